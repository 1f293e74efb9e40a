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
from wassdiag.findings import Finding
from wassdiag.measures.summary import SHORTEST_CHAIN, RunSummary
from wassdiag.workers import in_threads

# This is the chance that so many sound chains stay put. Their expected number is only roughly
# known, so they must also be this many times as many.
_LEVEL, _BEYOND_CHANCE = 1e-4, 10
# Rounding can repeat a value once or twice, so a stay counts from this many draws on.
_SHORTEST_STAY = 4
# A discrete variable's moves come in bursts. It takes this many in a chain to show their rate.
_MANY_MOVES = 30
# A sound sampler that accepts one proposal in twenty stands still for so many steps once in 30,000.
_MANY_STEPS = 200
# A chain hardly moves if it has under this share of the usual chain's moves, or of its range. All
# the chains hardly move if they cover under this share of the room between them.
_CREEP = 0.01
# Movement below this share is about the rounding of six digits, and is not taken for mixing.
_TREMOR = 1e-5


@of_values
def every_chain_moves(evidence: RunEvidence) -> Iterator[Finding]:
    """Find chains that do not move, or else variables that do not move in some chains."""
    summary = evidence.settled
    if summary.by_chain.shape[1] < _SHORTEST_STAY:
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
    # If not, they move a little or rest on a discrete value, as they could in another mode.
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
        if (covered <= _CREEP * room).all():
            # Chains in very distant modes cover little of that room too, but mix where they are.
            widest = as_double(late[..., summary.variances.argmax()])
            if not mixes_within_chains(widest) or (covered <= _TREMOR * room).all():
                return evidence.finding("chains-stuck", "all", is_creeping=True)
    changes = [
        (now != before).any(axis=1)
        for now, before in zip(slabs(draws[1:]), slabs(draws[:-1]), strict=True)
    ]
    stuck = _beyond_chance(np.concatenate([[True], *changes]), summary.starts)
    if not len(stuck):
        return None
    # Discrete chains may rest for other reasons, and are judged one variable at a time.
    if not (draws[summary.starts] % 1).any():
        return None
    return evidence.finding(
        "chains-stuck", "some", chains=numbers[stuck], excluded=evidence.run.recording.excluded
    )


def _stuck_in_block(summary: RunSummary, block: slice) -> Iterator[_Stuck]:
    """Yield the variables of a block that stay put, or nearly so, in some chains."""
    rows, starts = as_rows(summary.draws[:, block]), summary.starts
    lengths = np.diff(starts, append=rows.shape[1])
    moved = np.ones(rows.shape, bool)
    np.not_equal(rows[:, 1:], rows[:, :-1], out=moved[:, 1:])
    # A stay of half a chain covers its second or its third quarter. Few moves leave few in those.
    quarters = (starts[:, None] + lengths[:, None] * np.arange(4) // 4).ravel()
    edges = np.minimum(quarters + 1, rows.shape[1] - 1)
    moves = np.add.reduceat(moved, edges, axis=1, dtype=np.int32).reshape(len(rows), -1, 4)[
        ..., 1:3
    ]
    is_suspect = moves.min(axis=2) <= 1 + 4 * _CREEP * np.median(
        moves.sum(axis=2), axis=1, keepdims=True
    )
    ends = starts + lengths - 1
    is_suspect |= ~moved[:, np.maximum(ends[:, None] - np.arange(SHORTEST_CHAIN - 1), 0)].any(
        axis=2
    )
    ranges = np.maximum.reduceat(rows, starts, axis=1) - np.minimum.reduceat(rows, starts, axis=1)
    tolerances = _CREEP * np.median(ranges, axis=1)
    may_creep = ((ranges > 0) & (ranges <= tolerances[:, None])).any(axis=1)
    for row in np.flatnonzero((is_suspect.any(axis=1) & ~moved.all(axis=1)) | may_creep).tolist():
        values, column = rows[row], block.start + row
        if len(stuck := _beyond_chance(moved[row], starts)):
            is_own = np.repeat(np.isin(np.arange(len(starts)), stuck), lengths)
            resting = np.array([_mode(values[starts[k] : ends[k] + 1]) for k in stuck])
            is_shared = bool(np.isin(resting, values[~is_own]).all())
            # A few visits to a rare state may all fall to some of the chains.
            per_chain = moved[row, ~is_own].sum() / (len(starts) - len(stuck))
            if not is_shared or (
                per_chain >= min(_MANY_MOVES, lengths.max() / 2) and 2 * len(stuck) <= len(starts)
            ):
                # A whole number may be a discrete state, unless the others show that there is none.
                is_continuous = (resting % 1).any() or np.count_nonzero(values % 1) >= _MANY_MOVES
                yield _Stuck(column, stuck, bool(is_continuous) and not is_shared)
        elif may_creep[row]:
            stuck = _beyond_chance(np.abs(np.diff(values, prepend=0)) > tolerances[row], starts)
            if len(stuck := stuck[ranges[row, stuck] <= tolerances[row]]):
                yield _Stuck(column, stuck, False)


def _mode(values: Floats) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()])


def _beyond_chance(moved: Flags, starts: Indices) -> Indices:
    """Return the chains that stay put for longer than chance explains, given the others' moves.

    `moved` flags the draws that differ from the one before, for chains laid end to end. Two groups
    are tried: the chains that never move, and those whose longest stay is twice that of any other.
    """
    moved = moved.copy()
    moved[starts] = True
    lengths, arrivals = np.diff(starts, append=len(moved)), np.flatnonzero(moved)
    firsts = arrivals.searchsorted(starts)
    longest = np.maximum.reduceat(np.diff(arrivals, append=len(moved)), firsts)
    moves = np.diff(firsts, append=len(arrivals)) - 1
    is_idle = (2 * longest >= lengths) | (moves <= _CREEP * np.median(moves))
    # A chain may also have died at any time.
    last_stays = starts + lengths - arrivals[firsts + moves]
    is_idle |= (last_stays == longest) & (longest >= SHORTEST_CHAIN)
    is_idle &= longest >= _SHORTEST_STAY
    if not is_idle.any():
        return np.empty(0, np.intp)
    ordered = np.sort(longest)
    gaps = ordered[1:][ordered[1:] >= 2 * ordered[:-1]]
    groups = [longest >= stay for stay in gaps if is_idle[longest >= stay].all()]
    groups.append(is_idle & (moves == 0))
    for is_stuck in (group for group in groups if 0 < group.sum() < len(group)):
        others = ~is_stuck
        expected = _expected_stays(
            int(longest[is_stuck].min()),
            lengths[others],
            moves[others],
            int(longest[others].max()),
            len(starts),
        )
        if _are_too_many(int(is_stuck.sum()), expected):
            return np.flatnonzero(is_stuck)
    return np.empty(0, np.intp)


def _expected_stays(
    stay: int, lengths: Indices, moves: Indices, longest: int, chains: int
) -> float:
    """Return how many of so many chains should stay put for so many draws, going by the others.

    Of two estimates the larger is taken. One lets each chain reject at its own rate. The other
    allows for rejections that come in bursts: if the longest of n stays has L draws, a stay of k L
    draws should come n^(1 - k) times.
    """
    steps = np.maximum(lengths - 1, 1)
    pooled = (steps.sum() - moves.sum() + 1) / (steps.sum() + 2)
    rates = np.maximum(1 - moves / steps, pooled)[lengths > 1]
    at_own_rates = chains * float(np.mean(rates ** (stay - 1))) if len(rates) else chains
    return max(at_own_rates, float(moves.sum() + len(moves)) ** min(1 - stay / longest, 1))


def _are_too_many(count: int, expected: float) -> bool:
    from scipy.special import pdtrc

    return bool(count > _BEYOND_CHANCE * expected and pdtrc(count - 1, expected) < _LEVEL)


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
