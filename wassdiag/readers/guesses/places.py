"""Unnamed columns that number a table's chains and their draws, as Mplus writes them."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats

# No pattern in a shorter chain is beyond chance.
_FEWEST_DRAWS = 8


class Places(NamedTuple):
    """The column of each row's chain, and that of its draw if there is one."""

    chain: int
    draw: int | None = None


def unnamed_places(unnamed: Sequence[int], numbers: Callable[[int], Floats]) -> Places | None:
    """Find such columns among the first two and the last two that have no name.

    A column holds the chains if another counts up in each of them alike. Without such a counter, it
    must count up from 0 or 1 in stretches of equal length, which no discrete parameter does.
    """
    ends = {column: numbers(column) for column in (*unnamed[:2], *unnamed[-2:])}
    whole = {k: own for k, own in ends.items() if len(own) >= _FEWEST_DRAWS and _are_whole(own)}
    for chain, draw in itertools.permutations(whole, 2):
        # A file with one chain has a constant here, and so only the usual order is evidence.
        is_telling = np.ptp(whole[chain]) or (chain, draw) == (0, 1)
        if is_telling and _counts_in_each(whole[draw], whole[chain]):
            return Places(chain, draw)
    return next((Places(k) for k, own in whole.items() if _are_equal_stretches(own)), None)


def _are_whole(values: Floats) -> bool:
    return bool((values == np.floor(values)).all() and np.isfinite(values).all())


def _counts_in_each(draws: Floats, chains: Floats) -> bool:
    """Return whether every chain's draws count up from the same number, in the same steps."""
    order = np.argsort(chains, kind="stable")
    is_first = np.r_[True, np.diff(chains[order]) != 0]
    firsts, steps = draws[order][is_first], np.diff(draws[order])[~is_first[1:]]
    # Each draw's number would also count up the chains, if the columns were taken the other way.
    is_long = len(draws) >= len(firsts) * max(len(firsts), _FEWEST_DRAWS)
    return bool(is_long and not np.ptp(firsts) and steps[0] > 0 and not np.ptp(steps))


def _are_equal_stretches(values: Floats) -> bool:
    count = int(values[-1] - values[0]) + 1
    if values[0] not in (0, 1) or not 2 <= count <= len(values) // _FEWEST_DRAWS:
        return False
    return np.array_equal(values, values[0] + np.arange(count).repeat(len(values) // count))
