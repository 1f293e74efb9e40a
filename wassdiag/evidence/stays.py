"""Stays, which are stretches in which a chain keeps one value, and whether chance explains them."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags, Indices
from wassdiag.measures.summary import SHORTEST_CHAIN
from wassdiag.notable import NOTABLE_SHARE

# This is the chance that so many sound chains stay put. Their expected number is only roughly
# known, so they must also be this many times as many.
_LEVEL, _BEYOND_CHANCE = 1e-4, 10
# Rounding can repeat a value once or twice, so a stay counts from this many draws on.
SHORTEST_STAY = 4
# A chain hardly moves if it has under this share of the usual chain's moves, or of its range.
CREEP = 0.01


class Stays(NamedTuple):
    """The chains that stay put for longer than chance explains, counted among those given."""

    chains: Indices
    # Whether they all do so for half of their draws, or to their end. If not, they got away again.
    are_lasting: bool


def unlikely_stays(moved: Flags, starts: Indices, stride: int) -> Stays | None:
    """Return the chains that stay put for longer than chance explains, given the others' moves.

    `moved` flags the draws that differ from the one before, for chains that are laid end to end and
    thinned by the `stride`. Two groups are tried: the chains that never move, and those whose
    longest stay is twice that of any other.
    """
    moved = moved.copy()
    moved[starts] = True
    lengths, arrivals = np.diff(starts, append=len(moved)), np.flatnonzero(moved)
    firsts = arrivals.searchsorted(starts)
    longest = np.maximum.reduceat(np.diff(arrivals, append=len(moved)), firsts)
    moves = np.diff(firsts, append=len(arrivals)) - 1
    is_long, last_stays = (
        longest * stride >= SHORTEST_CHAIN,
        starts + lengths - arrivals[firsts + moves],
    )
    is_lasting = (2 * longest >= lengths) | (moves <= CREEP * np.median(moves))
    is_lasting |= is_long & (last_stays == longest)
    is_idle = is_lasting | (is_long & (longest >= NOTABLE_SHARE * lengths))
    is_idle &= longest >= SHORTEST_STAY
    if not is_idle.any():
        return None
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
            return Stays(np.flatnonzero(is_stuck), bool(is_lasting[is_stuck].all()))
    return None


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
