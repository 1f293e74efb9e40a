"""Columns that keep count: clocks, rates of acceptance, and the numbers of walkers."""

import re
from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.readers.guesses.dependence import correlation, key_of
from wassdiag.readers.recording import Recording

_CLOCK = re.compile(r".*(time|clock|elapsed|seconds|secs|cpu).*")
_ACCEPTANCE = re.compile(r".*accept.*|acc(rate|ratio|frac|fraction|prob)?")
_MOST_ROWS, _FEWEST_ROWS, _SAMPLED_VALUES = 4096, 16, 1 << 21
CLOCK, CYCLE = "a clock or counter", "the numbers of walkers"


def counters(recording: Recording, columns: Sequence[int]) -> dict[int, tuple[str, bool]]:
    """Return the columns that keep count, each with its kind and whether that is certain."""
    most = int(np.clip(_SAMPLED_VALUES // len(recording.variables), 64, _MOST_ROWS))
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
        # The chance of accepting a move is often exactly 1.
        if _ACCEPTANCE.fullmatch(key) and (low == high or np.mean(values == 1) > 0.05):
            return "a rate of acceptance", True
        if _is_running_share(values):
            return "a rate of acceptance", bool(_ACCEPTANCE.fullmatch(key))
    if low in (0, 1) and 1 < high < len(values) / 4:
        walkers = int(high - low) + 1
        if np.array_equal(values, low + np.arange(len(values)) % walkers):
            return CYCLE, True
    steps = np.diff(values)
    if low < 0 or steps.min() < 0 or np.count_nonzero(steps) < _FEWEST_ROWS // 2:
        return None
    if _CLOCK.fullmatch(key):
        return CLOCK, True
    # A parameter that drifts can be as straight, so without such a name this is only a guess.
    is_straight = correlation(values, np.arange(len(values), dtype=np.float64)) > 0.995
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
    # Its steps shrink as one over the row's number, so those of the last quarter are 0.4 times
    # those of the second. A parameter's steps stop shrinking once it has left its start.
    if not 0 < last < min(first / 3, 0.7 * second):
        return False
    counts = np.diff(values * np.arange(1, len(values) + 1))[quarter:]
    return bool(
        counts.min() > -0.5 and counts.max() < 1.5 and counts.mean() > 0 and counts.std() > 0.01
    )
