"""No wide gap parts the chains. Whether they only differ by a symmetry is for an explanation.

This looks at the second half of the chains, which is where the chains have ended up.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from wassdiag.arrays import Floats, Indices, Values, as_double, slabs
from wassdiag.evidence.requirements.registry import of_values
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.evidence.stationarity.departures import mixes_within_chains
from wassdiag.evidence.stationarity.series import LEVEL
from wassdiag.findings import Aspect, Finding, Mode
from wassdiag.measures.summary import SHORTEST_CHAIN, RunSummary
from wassdiag.notable import NOTABLE_SHARE

# This is the least gap between two groups' means, in standard deviations within the groups. A
# mixture of two normal laws has two modes from a gap of 2, and at 3 its trough is plain.
MODE_GAP = 3


@of_values
def chains_meet(evidence: RunEvidence) -> Iterator[Finding]:
    """Find chains that are held apart, in separate modes."""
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
    gaps = _wide_gaps(centres, variances, late.shape[1])
    held = {column: below for column, below, gap in gaps if is_held(column, gap)}
    if not held:
        return None
    lead = int(run.parameters_first(np.array(sorted(held, key=lambda k: -apart[k])))[0])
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
        modes=tuple(
            Mode(
                tuple(sorted(map(run.recording.number_of, summary.chain_numbers[group]))),
                float(np.median(centres[group, lead])),
                None,
            )
            for group in (own, others)
        ),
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
