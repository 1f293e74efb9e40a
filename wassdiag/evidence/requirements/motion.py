"""Every chain moves, in every variable that is not constant.

A sound Metropolis chain may reject every move for a while. So a chain counts as stuck only if the
other chains show that so long a stay would not come by chance.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags, Floats, Indices, as_double, as_rows, slabs
from wassdiag.evidence.requirements.registry import of_values
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.evidence.stationarity.departures import mixes_within_chains
from wassdiag.evidence.stays import CREEP, SHORTEST_STAY, unlikely_stays
from wassdiag.findings import Finding
from wassdiag.measures.summary import SHORTEST_CHAIN, RunSummary
from wassdiag.workers import in_threads

# A discrete variable's moves come in bursts. It takes this many in a chain to show their rate.
_MANY_MOVES = 30
# A sound sampler that accepts one proposal in twenty stands still for so many steps once in 30,000.
_MANY_STEPS = 200
# Stays are sought at so many points of each chain, of which one of a notable length covers two.
_POINTS = 40
# Movement below this share is about the rounding of six digits, and is not taken for mixing.
_TREMOR = 1e-5


@of_values
def every_chain_moves(evidence: RunEvidence) -> Iterator[Finding]:
    """Find chains that do not move, or else variables that do not move in some chains."""
    summary = evidence.settled
    if summary.by_chain.shape[1] < SHORTEST_STAY:
        if not summary.variances.any() and summary.groups is not None:
            yield evidence.finding("low-ess", "one value", draws=len(summary.draws))
        return
    found = list(_stuck(evidence, summary))
    if not found and summary.stride > 1:
        # Thinning leaves too little of the stay in which a chain has died, so the ends are read.
        held = zip(summary.run.kept, summary.sampled.lengths, strict=True)
        ends = [chain[-2 * SHORTEST_CHAIN :] if count else chain[:0] for chain, count in held]
        found = [one for one in _stuck(evidence, summary.part(ends)) if one.chains]
    yield from found


def _stuck(evidence: RunEvidence, summary: RunSummary) -> Iterator[Finding]:
    numbers = np.flatnonzero(summary.sampled.lengths)
    if not evidence.is_aside and (finding := _whole_chains(evidence, summary, numbers)):
        yield finding
        return
    by_block = in_threads(lambda block: list(_stuck_in_block(summary, block)), summary.blocks)
    stuck = [one for block in by_block for one in block]
    stuck += [_Stuck(k, np.arange(len(numbers)), True) for k in _frozen_variables(summary).tolist()]
    is_sure = any(one.is_sure for one in stuck)
    stuck = [one for one in stuck if one.is_sure == is_sure]
    columns = evidence.run.parameters_first(np.array([one.column for one in stuck], np.intp))
    chains = numbers[np.unique([chain for one in stuck for chain in one.chains]).astype(np.intp)]
    if is_sure:
        are_all = len(chains) == len(numbers)
        yield evidence.finding(
            "chains-stuck",
            "variables",
            columns=columns,
            chains=() if are_all else chains,
            are_all=are_all,
            is_aside=evidence.is_aside,
        )
    elif stuck:
        yield evidence.finding("chains-disagree", "still", columns=columns, chains=chains)
    elif evidence.run.recording.samples_every_variable and not summary.variances.all():
        yield evidence.finding(
            "chains-stuck", "flat", columns=np.flatnonzero(summary.variances == 0)
        )


class _Stuck(NamedTuple):
    """A variable, and the chains in which it does not move."""

    column: int
    chains: Indices
    # If not, they get away again, move a little or rest on a discrete value.
    is_sure: bool


def _whole_chains(evidence: RunEvidence, summary: RunSummary, numbers: Indices) -> Finding | None:
    """Find the chains in which no variable moves."""
    draws, late = summary.draws, summary.by_chain[:, summary.by_chain.shape[1] // 2 :]
    is_telling = late[..., 0].size >= _MANY_STEPS
    if not is_telling and not summary.variances.any() and not (draws[0] % 1).any():
        # A few draws of a rare event can all be zero.
        return evidence.finding("low-ess", "one value", draws=len(draws))
    if is_telling or not summary.variances.any():
        covered, room = np.ptp(late, axis=1).max(axis=0), np.ptp(late[:, 0], axis=0)
        if not covered.any():
            return evidence.finding("chains-stuck", "all", is_creeping=False)
        if (covered <= CREEP * room).all():
            # Chains in very distant modes cover little of that room too, but mix where they are.
            widest = as_double(late[..., summary.variances.argmax()])
            if not mixes_within_chains(widest) or (covered <= _TREMOR * room).all():
                return evidence.finding("chains-stuck", "all", is_creeping=True)
    changes = [
        (now != before).any(axis=1)
        for now, before in zip(slabs(draws[1:]), slabs(draws[:-1]), strict=True)
    ]
    stays = unlikely_stays(np.concatenate([[True], *changes]), summary.starts, summary.stride)
    # Discrete chains may rest for other reasons, and are judged one variable at a time.
    if not stays or not (draws[summary.starts] % 1).any():
        return None
    chains, excluded = numbers[stays.chains], evidence.run.recording.excluded
    if stays.are_lasting:
        return evidence.finding("chains-stuck", "some", chains=chains, excluded=excluded)
    return evidence.finding("chains-disagree", "still", chains=chains)


def _stuck_in_block(summary: RunSummary, block: slice) -> Iterator[_Stuck]:
    """Yield the variables of a block that stay put, or nearly so, in some chains."""
    rows, starts = as_rows(summary.draws[:, block]), summary.starts
    ranges = np.maximum.reduceat(rows, starts, axis=1) - np.minimum.reduceat(rows, starts, axis=1)
    tolerances = CREEP * np.median(ranges, axis=1)
    is_narrow = ranges <= tolerances[:, None]
    may_creep = (is_narrow & (ranges > 0)).any(axis=1)
    may_rest = _may_rest(rows, starts)
    for row in np.flatnonzero(may_rest | may_creep).tolist():
        values, column = rows[row], block.start + row
        if may_rest[row] and (stuck := _resting(values, summary, column)):
            yield stuck
        elif may_creep[row]:
            stays = unlikely_stays(
                np.abs(np.diff(values, prepend=0)) > tolerances[row], starts, summary.stride
            )
            if stays and len(chains := stays.chains[is_narrow[row, stays.chains]]):
                yield _Stuck(column, chains, False)


def _may_rest(rows: Floats, starts: Indices) -> Flags:
    """Return which variables could have a stay that matters. This is a quick screen."""
    lengths = np.diff(starts, append=rows.shape[1])[:, None]
    count = min(_POINTS, int(lengths.max()) - 1)
    points = rows[:, starts[:, None] + (lengths - 1) * np.arange(count + 1) // count]
    is_same = points[..., 1:] == points[..., :-1]
    # Whole numbers come twice by chance, so there the stay must cover about half of the points.
    is_suspect = 2 * is_same.sum(axis=2) >= count - 2
    is_suspect |= (is_same & (points[..., 1:] != np.rint(points[..., 1:]))).any(axis=2)
    ends = rows[:, starts[:, None] + np.maximum(lengths - 1 - np.arange(SHORTEST_CHAIN), 0)]
    return np.asarray((is_suspect | (ends == ends[..., :1]).all(axis=2)).any(axis=1))


def _resting(values: Floats, summary: RunSummary, column: int) -> _Stuck | None:
    """Return the chains in which one variable keeps a value for longer than chance explains."""
    starts = summary.starts
    moved, edges = np.diff(values, prepend=np.nan) != 0, np.r_[starts, len(values)]
    if not (stays := unlikely_stays(moved, starts, summary.stride)):
        return None
    stuck, lengths = stays.chains, np.diff(edges)
    is_other = np.repeat(~np.isin(np.arange(len(starts)), stuck), lengths)
    resting = np.array([_mode(values[edges[k] : edges[k + 1]]) for k in stuck])
    if np.isin(resting, values[is_other]).all():
        # This is a discrete state. A few departures from it may all fall to some of the chains.
        moves = moved[is_other].sum() / (len(starts) - len(stuck))
        is_telling = moves >= min(_MANY_MOVES, lengths.max() / 2) and 2 * len(stuck) <= len(starts)
        return _Stuck(column, stuck, False) if is_telling and stays.are_lasting else None
    # A whole number may be such a state too, unless the other draws show that there is none.
    is_continuous = (resting % 1).any() or np.count_nonzero(values % 1) >= _MANY_MOVES
    return _Stuck(column, stuck, bool(is_continuous) and stays.are_lasting)


def _mode(values: Floats) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()])


def _frozen_variables(summary: RunSummary) -> Indices:
    """Return the variables that differ between the chains, and move in none of them."""
    draws = summary.by_chain
    firsts = draws[:, 0]
    columns = np.flatnonzero((firsts == draws[:, -1]).all(axis=0) & (np.ptp(firsts, axis=0) > 0))
    is_frozen = ~np.ptp(draws[..., columns], axis=1).any(axis=0)
    # A discrete variable may well keep one value in a short chain. A continuous one does not.
    is_long = draws.shape[1] * summary.stride >= _MANY_STEPS
    is_telling = draws.shape[1] >= SHORTEST_CHAIN or draws[..., 0].size >= _MANY_STEPS
    is_continuous = (firsts[:, columns] % 1 != 0).any(axis=0)
    return np.asarray(columns[is_frozen & is_telling & (is_continuous | is_long)])
