"""Columns that keep count: clocks, rates of acceptance, and the numbers of walkers."""

import re
from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.readers.guesses.dependence import correlation, key_of
from wassdiag.readers.recording import Recording

_CLOCK = re.compile(r".*(time|clock|elapsed|seconds|secs|cpu).*")
_ACCEPTANCE = re.compile(r".*accept.*|acc(rate|ratio|frac|fraction|prob)?")
# A shorter column shows no pattern beyond chance.
_FEWEST_ROWS = 16
# These only bound the time taken: the rows that are read, at the most and the least, and the
# values.
_MOST_ROWS, _LEAST_READ, _SAMPLED_VALUES = 4096, 64, 1 << 21
# A parameter is hardly ever exactly 1, where the chance of accepting a move is in this share or
# more.
_OFTEN_ONE = 0.05
# The numbers of walkers must come round so many times.
_FEWEST_CYCLES = 4
# A clock follows the row's number with this correlation, if its steps vary no more than their size.
_STRAIGHT = 0.995
# The steps of a running share shrink as one over the row's number. So those of the last quarter are
# a small part of those of the first, and 0.4 times those of the second. These leave room for noise.
_OF_FIRST, _OF_SECOND = 1 / 3, 0.7
# A count grows by 0 to 1 in each row, give or take this much for rounding. It varies by at least
# the second figure, which a smooth decay does not.
_ROUNDING, _IRREGULAR = 0.5, 0.01
CLOCK, CYCLE = "a clock or counter", "the numbers of walkers"


def counters(recording: Recording, columns: Sequence[int]) -> dict[int, tuple[str, bool]]:
    """Return the columns that keep count, each with its kind and whether that is certain."""
    most = int(np.clip(_SAMPLED_VALUES // len(recording.variables), _LEAST_READ, _MOST_ROWS))
    rows = np.arange(min(recording.lengths[0], most))
    if not len(rows) or not columns:
        return {}
    values = recording.store.read(range(1), rows, np.array(columns))[0]
    found = {}
    for column, own in zip(columns, np.ascontiguousarray(values.T), strict=True):
        if np.isfinite(own).all() and (
            kind := _kind(own, key_of(recording.variables[column].name))
        ):
            found[column] = kind
    return found


def _kind(values: Floats, key: str) -> tuple[str, bool] | None:
    low, high = values.min(), values.max()
    if len(values) < _FEWEST_ROWS:
        return None
    if 0 <= low <= high <= 1:
        if _ACCEPTANCE.fullmatch(key) and (low == high or np.mean(values == 1) > _OFTEN_ONE):
            return "a rate of acceptance", True
        if _is_running_share(values):
            return "a rate of acceptance", bool(_ACCEPTANCE.fullmatch(key))
    if low in (0, 1) and 1 < high < len(values) / _FEWEST_CYCLES:
        walkers = int(high - low) + 1
        if np.array_equal(values, low + np.arange(len(values)) % walkers):
            return CYCLE, True
    steps = np.diff(values)
    if low < 0 or steps.min() < 0 or np.count_nonzero(steps) < _FEWEST_ROWS // 2:
        return None
    if _CLOCK.fullmatch(key):
        return CLOCK, True
    # A parameter that drifts can be as straight, so without such a name this is only a guess.
    is_straight = correlation(values, np.arange(len(values), dtype=np.float64)) > _STRAIGHT
    return (CLOCK, False) if is_straight else None


def _is_running_share(values: Floats) -> bool:
    """Return whether the values look like a running proportion, such as an acceptance rate.

    Each value, times its row's number, is then a count that grows by 0 to 1 in each row.
    """
    steps = np.abs(np.diff(values))
    quarter = len(steps) // 4
    first, second, last = (
        one.mean() for one in (steps[:quarter], steps[quarter : 2 * quarter], steps[-quarter:])
    )
    # A parameter's steps stop shrinking once it has left its start.
    if not 0 < last < min(_OF_FIRST * first, _OF_SECOND * second):
        return False
    counts = np.diff(values * np.arange(1, len(values) + 1))[quarter:]
    is_a_count = counts.min() > -_ROUNDING and counts.max() < 1 + _ROUNDING
    return bool(is_a_count and counts.mean() > 0 and counts.std() > _IRREGULAR)
