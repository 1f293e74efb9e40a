"""Chains that never meet: stuck, relabelled, or in separate modes.

These look at the second half of the chains, which is where the chains have ended up.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from wassdiag.arrays import Floats, Values, as_double, means, slabs
from wassdiag.checks.chains.departures import mixes_within_chains
from wassdiag.checks.chains.series import LEVEL
from wassdiag.measures.labels import RelabelledStore, arrays_among, by_component
from wassdiag.measures.run import Run
from wassdiag.measures.summary import SHORTEST_CHAIN, RunSummary
from wassdiag.notices import NOTABLE_SHARE, Notice, chains_of

# If other chains move this many times, the chance that one never does is about e⁻³⁰.
_MANY_MOVES = 30
# Chains hardly move if they cover under this share of the room between them, in every variable.
_CREEP = 0.01
# This is the least gap between two groups' means, in standard deviations within the groups. A
# mixture of two normal laws has two modes from a gap of 2, and at 3 its trough is plain.
_MODE_GAP = 3
# These are the sd of the chains' means over that within them, before the components are ordered
# and after. They correspond to an R-hat of 1.4 and of under 1.1.
_APART, _TOGETHER = 1.0, 0.4
# Each array is tried as the key to order by, so longer ones are not taken for a mixture's.
_MOST_COMPONENTS = 32


def check_separation(summary: RunSummary) -> Notice | None:
    """Return the warning `chains-stuck`, `label-switching` or `separate-modes`, if one applies."""
    run, chains = summary.run, chains_of(summary.run.source)
    late = summary.by_chain[:, summary.by_chain.shape[1] // 2 :]
    if late.shape[1] < 2:
        return None
    if how := _stuck(late, summary):
        remedy = "Check the sampler's step size, its acceptance rate and its starting points."
        return Notice("chains-stuck", f"{chains} are stuck: {how}. {remedy}", undermines=True)
    if len(late) < 2:
        return None
    centres, variances = _chain_moments(late)
    spreads = np.sqrt(variances.mean(axis=0))

    def is_held(column: int, gap: float) -> bool:
        """Return whether something holds the chains so many standard deviations apart.

        Slow chains leave gaps too. Among k of them, one this wide has a chance of about
        (2 / gap)^(k - 2). A likelier gap counts only if each chain mixes well where it is.
        """
        chance = (2 / max(gap, 2)) ** (len(late) - 2) * summary.dimension
        return chance < LEVEL or mixes_within_chains(as_double(summary.by_chain[..., column]))

    apart = centres.std(axis=0) / np.where(spreads > 0, spreads, np.inf)
    names = _switched_arrays(centres, spreads, run)
    if names and is_held(int(apart.argmax()), float(apart.max()) / _TOGETHER):
        return _label_switching(f"{chains} differ", names, run)
    for column, below, gap in _wide_gaps(centres, variances, late.shape[1]):
        if not is_held(column, gap):
            continue
        how = f"in {run.names[column]}, {below} stay below and {len(late) - below} above a wide gap"
        message = (
            f"{chains} stay in separate modes: {how}. The distance depends on how many fell in "
            "each. Use a sampler that moves between them."
        )
        return Notice("separate-modes", message, undermines=True)
    return None


def check_labels_between(runs: Sequence[RunSummary]) -> list[Notice]:
    """Warn of two runs that each keep to one order of a mixture's components, but not the same."""
    first, second = (one.run for one in runs)
    spreads = np.sqrt(np.mean([one.variances for one in runs], axis=0))
    names = _switched_arrays(np.array([means(one.draws) for one in runs]), spreads, first)
    who = f"{first.source} and {second.source} differ"
    return [_label_switching(who, names, first)] if names else []


def _chain_moments(draws: Values) -> tuple[Floats, Floats]:
    """Return the means and the variances, each shaped (chain, variable)."""
    offsets = (some - as_double(draws[0, 0]) for some in slabs(draws))
    centres, variances = np.hstack([(one.mean(axis=1), one.var(axis=1)) for one in offsets])
    return centres + draws[0, 0], variances


def _stuck(draws: Values, summary: RunSummary) -> str | None:
    """Return words for the chains that do not move, if that cannot be chance."""
    chains = len(draws)
    moves = np.concatenate([(one[:, 1:] != one[:, :-1]).any(axis=2).sum(1) for one in slabs(draws)])
    stuck = np.flatnonzero(moves == 0)
    if len(stuck) == chains:
        return "none of them moves"
    if (np.ptp(draws, axis=1).max(axis=0) <= _CREEP * np.ptp(draws[:, 0], axis=0)).all():
        return "they hardly move"
    if len(stuck) < NOTABLE_SHARE * chains or np.median(moves[moves > 0]) < _MANY_MOVES:
        return None
    if len(stuck) > 1:
        return f"{len(stuck)} of {chains} do not move"
    return f"chain {summary.chain_numbers[stuck[0]] + 1} does not move"


def _wide_gaps(centres: Floats, variances: Floats, length: int) -> Iterator[tuple[int, int, float]]:
    """Yield each variable in which a wide gap parts the chains.

    With it come the number of chains below the gap, and its width in their standard deviations.
    """
    chains = len(centres)
    order = np.argsort(centres, axis=0)
    centres, variances = (np.take_along_axis(one, order, 0) for one in (centres, variances))
    gaps = np.diff(centres, axis=0)
    overall = np.sqrt(centres.var(axis=0) + variances.mean(axis=0))
    for column in np.flatnonzero(gaps.max(axis=0) > overall).tolist():
        below = int(gaps[:, column].argmax()) + 1
        groups = slice(below), slice(below, None)
        spread = max(centres[one, column].var() + variances[one, column].mean() for one in groups)
        gap = float(gaps[below - 1, column]) / float(spread) ** 0.5 if spread else np.inf
        # One short chain far out is a heavy tail, not a mode.
        if gap > _MODE_GAP and min(below, chains - below) * length >= SHORTEST_CHAIN:
            yield column, below, gap


def _switched_arrays(centres: Floats, spreads: Floats, run: Run) -> list[str]:
    """Return the array to order by and those that follow it, if that brings all the means together.

    `centres` has a row of means for each chain, or for each run.
    """
    units = np.where(spreads > 0, spreads, np.inf)
    before = centres.std(axis=0) / units
    if before.max() < _APART:
        return []
    variables = run.recording.columns
    arrays = arrays_among([variables[column] for column in run.columns])
    keys = [key for key, array in arrays.items() if 2 <= len(array) <= _MOST_COMPONENTS]
    for key in sorted(keys, key=lambda key: -before[arrays[key]].max()):
        count = len(arrays[key])
        order = np.argsort(centres[:, arrays[key].reshape(count, -1)[:, :1]], axis=1)
        after, names = before.copy(), []
        for name in dict.fromkeys([key, *arrays]):
            if (table := by_component(arrays[name], count)) is not None:
                ordered = np.take_along_axis(centres[:, table], order, axis=1)
                mended = ordered.std(axis=0) / np.hypot.reduce(units[table], axis=0) * count**0.5
                if mended.max() < before[table].max() / 2:
                    after[table] = mended
                    names.append(name)
        if key in names and after.max() < _TOGETHER:
            return names
    return []


def _label_switching(who: str, names: list[str], run: Run) -> Notice:
    store = run.recording.store
    advice = f"If so, give --relabel {','.join(names)} to order them by {names[0]} in each draw."
    if isinstance(store, RelabelledStore):
        missing = [name for name in names if name not in store.names]
        advice = f"Add {','.join(missing)} to --relabel." if missing else f"Name {names[0]} first."
    message = f"{who} only in the order of the elements of {', '.join(names)}, as a mixture's "
    return Notice("label-switching", f"{message}components can. {advice}", undermines=True)
