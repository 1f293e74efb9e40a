"""Thinning that gives every side about the same effective size, and the batches that follow."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from wassdiag.measures.usable_draws import Side

# Autocorrelation times within this ratio count as even: their estimates are about this noisy.
EVEN = 1.3
_FEWEST_THINNED = 32
_BATCH_TIMES = 8
_FEWEST_BATCHES, _MOST_BATCHES = 8, 32


class Thinning(NamedTuple):
    thins: tuple[int, ...]
    n: int
    # The largest autocorrelation time that remains, over the smallest.
    unevenness: float


def choose_thinning(
    sides: Sequence[Side], fixed: Sequence[int | None], cap: int, *, together: bool = False
) -> Thinning:
    """The largest n at which the sides are even, or else the most even choice.

    With `together`, all sides take one thinning, which keeps coupled draws paired.
    """
    for side, thin in zip(sides, fixed, strict=True):
        side.require(thin or 1)
    least = [thin or 1 for thin in fixed]
    largest = _size(sides, least, cap)
    floor = min(largest, _FEWEST_THINNED)
    best = None
    target = max(side.mixing.typical_time(thin) for side, thin in zip(sides, least, strict=True))
    while best is None or best.unevenness > EVEN:
        thins = [
            thin or _thin_to(side, target, floor) for side, thin in zip(sides, fixed, strict=True)
        ]
        n = _size(sides, [max(thins)] * len(sides) if together else thins, cap)
        choice = _spend_surplus(sides, fixed, thins, n, together)
        if best is None or choice.unevenness < best.unevenness:
            best = choice
        if target < 1.05:
            break
        target /= 1.05
    return best


def _size(sides: Sequence[Side], thins: Sequence[int], cap: int) -> int:
    return min(cap, *(side.size(thin) for side, thin in zip(sides, thins, strict=True)))


def _widest(side: Side, n: int) -> int:
    """The largest thinning that leaves n points in each half."""
    return max(side.size() // n, 1)


def _thin_to(side: Side, target: float, floor: int) -> int:
    """The least thinning with an autocorrelation time of at most `target`."""
    low, high = 1, _widest(side, floor)
    while low < high:
        middle = (low + high) // 2
        reached = side.mixing.typical_time(middle) <= target
        low, high = (low, middle) if reached else (middle + 1, high)
    return low


def _spend_surplus(
    sides: Sequence[Side], fixed: Sequence[int | None], thins: list[int], n: int, together: bool
) -> Thinning:
    """Spread the points of a side that has draws to spare, as far as the sides stay even."""
    widest = [
        thin or max(_widest(side, n), least)
        for side, thin, least in zip(sides, fixed, thins, strict=True)
    ]
    if together:
        widest = [max(widest)] * len(sides)
    slowest = max(side.mixing.typical_time(thin) for side, thin in zip(sides, widest, strict=True))
    chosen = []
    for side, thin, most in zip(sides, fixed, widest, strict=True):
        if thin is None and not together and side.mixing.typical_time(most) * 1.1 < slowest:
            most = min(most, _thin_to(side, slowest, n))
        chosen.append(most)
    times = [side.mixing.typical_time(thin) for side, thin in zip(sides, chosen, strict=True)]
    return Thinning(tuple(chosen), n, max(times) / min(times))


def count_batches(sides: Sequence[Side], thinning: Thinning) -> int:
    """As many batches as can be long against the autocorrelation, or whole chains."""
    counts = []
    for side, thin in zip(sides, thinning.thins, strict=True):
        long = math.floor(thinning.n / (_BATCH_TIMES * side.mixing.slowest_time(thin)))
        counts.append(max(min(long, _MOST_BATCHES), _FEWEST_BATCHES, side.chains // 2))
    batches = min(*counts, thinning.n)
    # A multiple of the chains in a half keeps batches from straddling two chains.
    chains = max(side.chains // 2 for side in sides)
    aligned = batches - batches % chains if chains else batches
    return aligned if aligned >= _FEWEST_BATCHES else batches
