"""Chains that never meet: relabelled, mirrored, or in separate modes.

These look at the second half of the chains, which is where the chains have ended up.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from wassdiag.arrays import Floats, Values, as_double, means, slabs
from wassdiag.evidence.chains.cause import Cause
from wassdiag.evidence.chains.departures import mixes_within_chains
from wassdiag.evidence.chains.series import LEVEL
from wassdiag.measures.labels import RelabelledStore, arrays_among, by_component
from wassdiag.measures.run import Run
from wassdiag.measures.summary import SHORTEST_CHAIN, RunSummary
from wassdiag.notices import Notice
from wassdiag.parameters import parameter_of
from wassdiag.phrases import with_and

# This is the least gap between two groups' means, in standard deviations within the groups. A
# mixture of two normal laws has two modes from a gap of 2, and at 3 its trough is plain.
_MODE_GAP = 3
# These are the sd of the chains' means over that within them, before the components are ordered
# and after. They correspond to an R-hat of 1.4 and of under 1.1.
_APART, _TOGETHER = 1.0, 0.4
# Each array is tried as the key to order by, so longer ones are not taken for a mixture's.
_MOST_COMPONENTS = 32


def separated_chains(summary: RunSummary) -> Cause | None:
    """Find chains that are held apart: by their labels, by their signs, or in separate modes."""
    run, late = summary.run, summary.by_chain[:, summary.by_chain.shape[1] // 2 :]
    if late.shape[1] < 2 or len(late) < 2:
        return None
    centres, variances = _chain_moments(late)
    # A variable that stands still in some chain, as a slow indicator does, does not mix well there.
    centres[:, (variances == 0).any(axis=0)] = 0
    spreads = np.sqrt(variances.mean(axis=0))

    def is_held(column: int, gap: float) -> bool:
        """Return whether something holds the chains so many standard deviations apart.

        Slow chains leave gaps too. Among k of them, one this wide has a chance of about
        (2 / gap)^(k - 2). A likelier gap counts only if each chain mixes well where it is.
        """
        chance = (2 / max(gap, 2)) ** (len(late) - 2) * summary.dimension
        return chance < LEVEL or mixes_within_chains(as_double(summary.by_chain[..., column]))

    apart = centres.std(axis=0) / np.where(spreads > 0, spreads, np.inf)
    # These are the variables in which the chains lie furthest apart.
    order = run.parameters_first(np.argsort(-apart, kind="stable")[: np.count_nonzero(apart)])
    # The labels that a mixture gives to its observations change in value, and not in order.
    is_discrete = (late[:, :SHORTEST_CHAIN] % 1 == 0).all(axis=(0, 1))
    names = _switched_arrays(np.where(is_discrete, 0, centres), spreads, run)
    if names and is_held(int(apart.argmax()), float(apart.max()) / _TOGETHER):
        key = [k for k in order.tolist() if parameter_of(run.names[k]) == names[0]]
        return _label_switching("the chains", names, run)._replace(columns=tuple(key[:2]))
    gaps = _wide_gaps(centres, variances, late.shape[1])
    held = {column: below for column, below, gap in gaps if is_held(column, gap)}
    if not held:
        return None
    lead = int(run.parameters_first(np.array(sorted(held, key=lambda k: -apart[k])))[0])
    if len(flipped := _flipped_variables(centres, spreads)) > 1:
        return _sign_switching([k for k in order.tolist() if k in flipped], run)
    below, others = held[lead], [k for k in order.tolist() if k != lead]
    return Cause(
        "separate-modes",
        "fail",
        "the chains stay in separate modes",
        f"In {run.names[lead]}, {below} stay below and {len(late) - below} above a wide gap, so "
        "the modes' weights depend on where the chains began.",
        "Use a sampler that moves between them, such as tempering, or rule a false mode out by the "
        "prior or the starting points.",
        columns=(lead, *others[:1]),
    )


def mode_at_start(summary: RunSummary, draws: int) -> int | None:
    """Return any variable in which a chain spends a transient of so many draws in another mode."""
    # The transient's end is only estimated, so its last tenth may lie after the jump.
    early, late = np.split(summary.by_chain, [9 * draws // summary.stride // 10], axis=1)
    if early.shape[1] < SHORTEST_CHAIN:
        return None
    (centres, variances), (settled, spreads) = _chain_moments(early), _chain_moments(late)
    variances = np.maximum(variances, np.median(spreads, axis=0))
    gaps = (centres - np.median(settled, axis=0)) ** 2 / np.where(variances > 0, variances, np.inf)
    chain, column = np.unravel_index(gaps.argmax(), gaps.shape)
    is_apart = gaps[chain, column] > _MODE_GAP**2
    is_mode = is_apart and mixes_within_chains(as_double(early[chain, :, column])[None])
    return int(column) if is_mode else None


def _flipped_variables(centres: Floats, spreads: Floats) -> set[int]:
    """Return the variables in which the chains lie apart, if their means differ only in sign.

    One such variable is a plain pair of modes. Several that flip together are a symmetry.
    """
    units = np.where(spreads > 0, spreads, np.inf)
    if (np.abs(centres).std(axis=0) / units).max() >= _TOGETHER:
        return set()
    return {*np.flatnonzero(centres.std(axis=0) / units >= _APART).tolist()}


def _sign_switching(flipped: list[int], run: Run) -> Cause:
    firsts = {parameter_of(run.names[column]): column for column in reversed(flipped)}
    names = list(dict.fromkeys(parameter_of(run.names[column]) for column in flipped))
    lead, second = flipped[0], firsts[names[1]] if names[1:] else flipped[1]
    return Cause(
        "sign-switching",
        "fail",
        f"the chains differ only in the sign of {with_and(names, 3)}",
        "They agree once their signs are aligned, so the model fits both ways alike, as a factor "
        "model does.",
        f"Fix the sign, for example by constraining {run.names[lead]} to be positive, or align the "
        "signs in each draw afterwards.",
        columns=(lead, second),
    )


def check_labels_between(runs: Sequence[RunSummary]) -> list[Notice]:
    """Warn of two runs that each keep to one order of a mixture's components, but not the same."""
    first, second = (one.run for one in runs)
    spreads = np.sqrt(np.mean([one.variances for one in runs], axis=0))
    names = _switched_arrays(np.array([means(one.draws) for one in runs]), spreads, first)
    if not names:
        return []
    cause = _label_switching(f"{first.source} and {second.source}", names, first)
    return [
        Notice(cause.code, f"{cause.finding}. {cause.evidence} {cause.remedy}", undermines=True)
    ]


def _chain_moments(draws: Values) -> tuple[Floats, Floats]:
    """Return the means and the variances, each shaped (chain, variable)."""
    offsets = (some - as_double(some[:, :1]) for some in slabs(draws))
    centres, variances = np.hstack([(one.mean(axis=1), one.var(axis=1)) for one in offsets])
    return centres + draws[:, 0], variances


def _wide_gaps(centres: Floats, variances: Floats, length: int) -> Iterator[tuple[int, int, float]]:
    """Yield each variable in which a wide gap parts the chains.

    The gap is wide against the spread within the chains. With it come the number of chains below
    it, and its width against the spread of the groups on either side. That is given as zero if it
    is small, as it is when a group holds several modes.
    """
    chains = len(centres)
    order = np.argsort(centres, axis=0)
    centres, variances = (np.take_along_axis(one, order, 0) for one in (centres, variances))
    gaps = np.diff(centres, axis=0)
    for column in np.flatnonzero(gaps.max(axis=0) ** 2 > variances.mean(axis=0)).tolist():
        below = int(gaps[:, column].argmax()) + 1
        groups = slice(below), slice(below, None)
        width = float(gaps[below - 1, column])
        within = max(variances[one, column].mean() for one in groups)
        # One short chain far out is a heavy tail, not a mode.
        if (
            width**2 > _MODE_GAP**2 * within
            and min(below, chains - below) * length >= SHORTEST_CHAIN
        ):
            spread = max(
                centres[one, column].var() + variances[one, column].mean() for one in groups
            )
            gap = width / float(spread) ** 0.5 if spread else np.inf
            yield column, below, gap if gap > _MODE_GAP else 0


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


def _label_switching(who: str, names: list[str], run: Run) -> Cause:
    store = run.recording.store
    remedy = (
        f"Give --relabel {','.join(names)} to order them by {names[0]} in each draw, or constrain "
        f"{names[0]} to be ordered in the model."
    )
    if isinstance(store, RelabelledStore):
        missing = [name for name in names if name not in store.names]
        remedy = f"Add {','.join(missing)} to --relabel." if missing else f"Name {names[0]} first."
    finding = f"{who} differ only in the order of the elements of {with_and(names, 9)}"
    evidence = "A mixture's components can swap their labels in that way."
    return Cause("label-switching", "fail", finding, evidence, remedy)
