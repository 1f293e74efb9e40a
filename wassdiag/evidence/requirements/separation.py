"""Chains that never meet: relabelled, mirrored, or in separate modes.

These look at the second half of the chains, which is where the chains have ended up.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from wassdiag.arrays import Floats, Indices, Values, as_double, means, slabs
from wassdiag.evidence.requirements.registry import of_values
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.evidence.stationarity.departures import mixes_within_chains
from wassdiag.evidence.stationarity.series import LEVEL
from wassdiag.findings import Aspect, Finding
from wassdiag.measures.labels import RelabelledStore, arrays_among, by_component
from wassdiag.measures.run import Run
from wassdiag.measures.summary import SHORTEST_CHAIN, RunSummary
from wassdiag.notable import NOTABLE_SHARE
from wassdiag.parameters import parameter_of

# This is the least gap between two groups' means, in standard deviations within the groups. A
# mixture of two normal laws has two modes from a gap of 2, and at 3 its trough is plain.
MODE_GAP = 3
# These are the sd of the chains' means over that within them, before the components are ordered
# and after. They correspond to an R-hat of 1.4 and of under 1.1.
_APART, _TOGETHER = 1.0, 0.4
# Each array is tried as the key to order by, so longer ones are not taken for a mixture's.
_MOST_COMPONENTS = 32


@of_values
def chains_meet(evidence: RunEvidence) -> Iterator[Finding]:
    """Find chains that are held apart: by their labels, by their signs, or in separate modes."""
    found = (_separation(evidence, stretch) for stretch in evidence.settling.stretches)
    yield from islice(filter(None, found), 1)


def _separation(evidence: RunEvidence, summary: RunSummary) -> Finding | None:
    run, late = summary.run, summary.by_chain[:, summary.by_chain.shape[1] // 2 :]
    if late.shape[1] < 2 or len(late) < 2:
        return None
    centres, variances = chain_moments(late)
    # A variable that stands still in a notable share of the chains, as a slow indicator does, does
    # not mix well there.
    centres[:, (variances == 0).mean(axis=0) >= NOTABLE_SHARE] = 0
    spreads = np.sqrt(variances.mean(axis=0))

    starts = len(late) if summary.groups is None else len(np.unique(summary.groups))

    def is_held(column: int, gap: float) -> bool:
        """Return whether something holds the chains so many standard deviations apart.

        Slow chains leave gaps too. Among k with starts of their own, one this wide has a chance of
        about (2 / gap)^(k - 2). A likelier gap counts only if each chain mixes well where it is.
        """
        chance = (2 / max(gap, 2)) ** (starts - 2) * summary.dimension
        return chance < LEVEL or mixes_within_chains(as_double(summary.by_chain[..., column]))

    apart = centres.std(axis=0) / np.where(spreads > 0, spreads, np.inf)
    # These are the variables in which the chains lie furthest apart.
    order = run.parameters_first(np.argsort(-apart, kind="stable")[: np.count_nonzero(apart)])
    # The labels that a mixture gives to its observations change in value, and not in order.
    is_discrete = (late[:, :SHORTEST_CHAIN] % 1 == 0).all(axis=(0, 1))
    names = _switched_arrays(np.where(is_discrete, 0, centres), spreads, run)
    gaps = _wide_gaps(centres, variances, late.shape[1])
    held = {column: below for column, below, gap in gaps if is_held(column, gap)}
    # Ordering brings any slow chains' means closer, so something must also hold them apart.
    if names and (held or is_held(int(apart.argmax()), 0)):
        key = [k for k in order.tolist() if parameter_of(run.names[k]) == names[0]]
        return evidence.finding("label-switching", columns=key[:2], **_labels(names, run))
    if not held:
        return None
    lead = int(run.parameters_first(np.array(sorted(held, key=lambda k: -apart[k])))[0])
    if len(flipped := _flipped_variables(centres, spreads)) > 1:
        return _sign_switching([k for k in order.tolist() if k in flipped], evidence)
    by_centre = np.argsort(centres[:, lead], kind="stable")
    own, others = _minority_first(
        np.split(by_centre, [held[lead]]), summary, evidence.log_densities
    )
    is_few = len(own) < NOTABLE_SHARE * len(late)
    if is_few and not mixes_within_chains(as_double(summary.by_chain[own, :, lead])):
        # Of many chains, a few may lie far out in a long tail, where they move slowly.
        return evidence.finding(
            "chains-disagree",
            columns=[lead],
            chains=summary.chain_numbers[own],
            difference=Aspect("mean", run.names[lead]),
        )
    return evidence.finding(
        "separate-modes",
        columns=[lead, *order[order != lead][:1]],
        chains=summary.chain_numbers[own],
        own=float(np.median(centres[own, lead])),
        others=float(np.median(centres[others, lead])),
    )


def _minority_first(
    groups: list[Indices], summary: RunSummary, log_densities: Floats | None
) -> list[Indices]:
    """Order two groups of chains by their size, or else by their log density.

    This only chooses the chains to name. A lower density is not less mass, for a mode can be wide.
    """

    def key(group: Indices) -> tuple[int, float]:
        chains = summary.chain_numbers[group]
        return len(group), 0 if log_densities is None else float(log_densities[chains].mean())

    return sorted(groups, key=key)


def _flipped_variables(centres: Floats, spreads: Floats) -> set[int]:
    """Return the variables in which the chains lie apart, if their means differ only in sign.

    One such variable is a plain pair of modes. Several that flip together are a symmetry.
    """
    units = np.where(spreads > 0, spreads, np.inf)
    if (np.abs(centres).std(axis=0) / units).max() >= _TOGETHER:
        return set()
    return {*np.flatnonzero(centres.std(axis=0) / units >= _APART).tolist()}


def _sign_switching(flipped: list[int], evidence: RunEvidence) -> Finding:
    run = evidence.run
    firsts = {parameter_of(run.names[column]): column for column in reversed(flipped)}
    names = list(dict.fromkeys(parameter_of(run.names[column]) for column in flipped))
    lead, second = flipped[0], firsts[names[1]] if names[1:] else flipped[1]
    return evidence.finding("sign-switching", columns=(lead, second), arrays=tuple(names))


def check_labels_between(runs: Sequence[RunSummary]) -> list[Finding]:
    """Warn of two runs that each keep to one order of a mixture's components, but not the same."""
    first, second = (one.run for one in runs)
    spreads = np.sqrt(np.mean([one.variances for one in runs], axis=0))
    names = _switched_arrays(np.array([means(one.draws) for one in runs]), spreads, first)
    if not names:
        return []
    return [
        Finding.of("label-switching", runs=(first.source, second.source), **_labels(names, first))
    ]


def chain_moments(draws: Values) -> tuple[Floats, Floats]:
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
            width**2 > MODE_GAP**2 * within
            and min(below, chains - below) * length >= SHORTEST_CHAIN
        ):
            spread = max(
                centres[one, column].var() + variances[one, column].mean() for one in groups
            )
            gap = width / float(spread) ** 0.5 if spread else np.inf
            yield column, below, gap if gap > MODE_GAP else 0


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


def _labels(arrays: list[str], run: Run) -> dict[str, Any]:
    """Return the arrays whose labels switch, and those that --relabel already orders."""
    store = run.recording.store
    ordered = tuple(store.names) if isinstance(store, RelabelledStore) else ()
    return {"arrays": tuple(arrays), "ordered": ordered}
