"""Which leading axis of unlabelled arrays holds the chains, and which the draws."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.errors import InputError
from wassdiag.findings import Finding
from wassdiag.readers.chains import with_chains
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Axes

CHAINS_FIRST, DRAWS_FIRST, ONE_CHAIN = ("chain", "draw"), ("draw", "chain"), ("draw",)
_CHOICES = "--axes chain,draw, --axes draw,chain or, for one chain, --axes draw"
# An axis shorter than this cannot show its order.
_SHORTEST = 8
_SAMPLED_VALUES, _SAMPLED_VARIABLES, _LONGEST = 1 << 21, 8, 256
# Chains look ordered by chance in at most one run in 100,000.
_TAIL = 5e-6
_CLEARLY_MORE = 3
_MOST_WALKERS, _FEW_DRAWS, _FEWEST_STEPS = 1024, 64, 100
# Logarithms of the ratio of spreads: from the coldest to the hottest, and for one step up.
_HOTTER, _RUNG = 0.25, 0.02


def parse_axes(option: str, axes: str | Sequence[str] | None) -> Axes | None:
    if axes is None:
        return None
    text = axes if isinstance(axes, str) else ",".join(map(str, axes))
    parsed = tuple(axis.strip() for axis in text.split(","))
    if parsed not in (CHAINS_FIRST, DRAWS_FIRST, ONE_CHAIN):
        raise InputError(f"{option} takes chain,draw or draw,chain or draw, not {text!r}.")
    return parsed


def guess_axes(source: str, shapes: Sequence[tuple[int, ...]], *, named: bool) -> Axes:
    """Guess from the shapes alone whether the arrays hold one chain or have chains first.

    A tall matrix is refused as ambiguous, unless it is named and its rows are long enough to be
    chains.
    """
    if not shapes or min(map(len, shapes)) < 2:
        return ONE_CHAIN
    firsts, seconds = {shape[0] for shape in shapes}, {shape[1] for shape in shapes}
    if min(firsts) > max(seconds) and len(firsts) == 1 < len(seconds):
        return ONE_CHAIN
    if are_tall_matrices(shapes) and (not named or max(seconds) < _SHORTEST):
        raise InputError(
            f"{source} has shape {shapes[0]}, which could be (draw, variable) or (chain, draw). "
            f"Say which with {_CHOICES}."
        )
    return CHAINS_FIRST


def are_tall_matrices(shapes: Sequence[tuple[int, ...]]) -> bool:
    """Return whether all the arrays are matrices of one shape, with more rows than columns."""
    return len({*shapes}) == 1 and len(shapes[0]) == 2 and shapes[0][0] > shapes[0][1]


def check_given_axes(runs: Sequence[Recording], options: Sequence[Axes | None]) -> list[Recording]:
    """Return the runs with a warning for each whose values contradict its --axes.

    One --axes serves all the runs of a command, and may have been meant for only some of them.
    """
    used = [
        axes if axes == run.leading_axes else None for run, axes in zip(runs, options, strict=True)
    ]
    has_long_chains = any(
        axes == DRAWS_FIRST and run.draws >= run.chains
        for run, axes in zip(runs, used, strict=True)
    )
    checked = list(runs)
    for number, (run, axes) in enumerate(zip(runs, used, strict=True)):
        if axes is None or axes == ONE_CHAIN or run.chains < _SHORTEST or not run.draws:
            continue
        across, along = _orders(run)
        look_swapped = across > _CLEARLY_MORE * along
        is_for_another = axes == DRAWS_FIRST and has_long_chains and run.chains > run.draws
        if look_swapped or (is_for_another and not along):
            facts = {"shape": (run.chains, run.draws), "axes": axes, "look_swapped": look_swapped}
            checked[number] = run.with_findings(
                Finding("doubtful-axes", run.source, "given", facts=facts)
            )
    return checked


def check_axes(recording: Recording, shapes: Sequence[tuple[int, ...]]) -> list[Finding]:
    """Return warnings if a run that was read as (chain, draw, ...) seems to have other axes."""
    chains, draws = recording.chains, recording.draws
    source, shape = recording.source, (chains, draws)
    all_matrices = max(map(len, shapes)) == 2
    if _has_steps_third(recording, shapes):
        return [Finding.of("doubtful-axes", source, "temperatures", shape=shape)]
    if chains < _SHORTEST or not draws:
        return []
    across, along = _orders(recording)
    look_swapped = across > _CLEARLY_MORE * along
    if look_swapped or (chains > draws > 1 and not along and (all_matrices or draws < _SHORTEST)):
        return [
            Finding.of("doubtful-axes", source, "assumed", shape=shape, look_swapped=look_swapped)
        ]
    if chains > draws and all_matrices:
        return [Finding.of("doubtful-shape", source, "chains", shape=shape)]
    return []


def with_axes_confirmed(recording: Recording) -> Recording:
    """Return the recording without the doubts about its axes that its superchains dispel."""
    doubts = [
        one
        for one in recording.findings
        if (one.code, one.case) in (("doubtful-axes", "assumed"), ("doubtful-shape", "chains"))
    ]
    if not doubts or recording.superchains is None:
        return recording
    across, along = _orders(recording)
    if across > _CLEARLY_MORE * along:
        return recording
    return replace(
        recording, findings=tuple(one for one in recording.findings if one not in doubts)
    )


def _has_steps_third(recording: Recording, shapes: Sequence[tuple[int, ...]]) -> bool:
    """Return whether the axes may be (temperature, walker, step, ...).

    There are two signs: the draws spread out along the first axis, and they are autocorrelated
    along the third. A run that shows both is refused.
    """
    walkers, steps = recording.draws, min(shape[2] if len(shape) > 2 else 0 for shape in shapes)
    inner = math.prod(shapes[0][3:])
    if steps < max(2 * walkers, _FEWEST_STEPS) or steps * inner > len(recording.variables):
        return False
    late = np.arange(max(steps - _LONGEST, 0), steps)
    columns = (late[:, None] * inner + np.arange(inner)[:4]).ravel()
    if not 1 < walkers <= _MOST_WALKERS or not len(columns):
        return False
    block = recording.store.read(
        range(min(recording.chains, _SHORTEST)), np.arange(walkers), columns
    )
    block = block.reshape(len(block), walkers, len(late), -1)
    if _order(block[0]):
        return False
    with np.errstate(all="ignore"):
        rises = np.diff(np.log(block.std(axis=1).mean(axis=1)).mean(axis=1))
    heats_up = bool(rises.sum() > _HOTTER and rises[0] > _RUNG and rises.min() > -_RUNG)
    is_ordered = bool(_order(block[0].swapaxes(0, 1)))
    if heats_up and is_ordered:
        raise InputError(
            f"{recording.source} has shape {shapes[0]}, and its draws spread out along the first "
            f"axis, as they do up a ladder of temperatures. If its axes are (temperature, walker, "
            "step, ...), give only the first temperature, array[0]. If not, give --axes chain,draw."
        )
    return heats_up or (is_ordered and 8 * walkers <= steps and walkers <= _FEW_DRAWS)


def _orders(recording: Recording) -> tuple[float, float]:
    """Return the serial dependence across the chains, and that along them, in a sample."""
    if (groups := recording.superchains) is not None:
        # Neighbouring chains are alike if they share a start, but those of one group have no order.
        recording = with_chains(recording, np.flatnonzero(groups == 0).tolist())
    width = len(recording.variables)
    side = int(np.clip(math.isqrt(_SAMPLED_VALUES // width), 2 * _SHORTEST, _LONGEST))
    count = min(width, _SAMPLED_VARIABLES)
    block = recording.store.read(
        range(min(recording.chains, side)),
        np.arange(min(recording.draws, side)),
        np.arange(count) * width // count,
    )
    return _order(block), _order(block.swapaxes(0, 1))


def _order(block: Floats) -> float:
    """Measure serial dependence along the first axis, or return 0 if it could be chance.

    The measure is how much more often a slice is nearer to its neighbour than to a distant slice.
    Chains can be shuffled without changing their law, so along their axis it is 0 whatever they do.
    """
    from scipy.special import stdtrit

    length = len(block)
    if length < _SHORTEST:
        return 0.0
    with np.errstate(all="ignore"):
        if block.shape[1] > 2:
            # Chains that were started in order of size must not count as draws.
            block = block - block.mean(axis=1, keepdims=True)
            block = block / np.abs(block).mean(axis=1, keepdims=True)
        near, far = (np.abs(np.roll(block, step, axis=0) - block) for step in (1, length // 2))
        leads = np.nan_to_num(np.sign(far - near)).mean(axis=(1, 2))
    # Neighbouring leads share a slice, which can double the variance of their mean.
    error = leads.std(ddof=1) * math.sqrt(2 / length)
    lead = abs(float(leads.mean()))
    return lead if lead > -stdtrit(length - 1, _TAIL) * error else 0.0
