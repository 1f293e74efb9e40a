"""When a falling curve comes within a level for good, and how two such times compare."""

import math
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.estimate import Estimate
from wassdiag.estimators.intervals import margin
from wassdiag.measures.superchains import error_of_mean

# The W2² of t normal draws from their law falls as (log log t) / t (Bobkov and Ledoux, 2019), which
# for hundreds or thousands of draws is about this power of t.
_POWER = 0.95
# The expected variance between chains is worth as much as one seen between this many more.
_PRIOR_CHAINS = 6
# A curve says nothing about its future if, over its last factor of eight in length, it falls by
# less than this power. That is a little below the ½ at which a discrete variable's error falls.
_LEAST_POWER, _LOOK_BACK = 0.4, 8


class ErrorCurve(NamedTuple):
    """A curve of errors with its standard errors and limits."""

    values: Floats
    errors: Floats
    lows: Floats
    highs: Floats


def error_curve(
    by_chain: Floats,
    floor: float,
    freedom: float,
    shared: tuple[float, float],
    groups: Indices | None,
    ci_prob: float,
) -> ErrorCurve:
    """Return the mean error by length, from each chain's errors shaped (chain, length).

    One chain's noise varies like a chi-square with this `freedom`. The reference adds the same
    error to all chains, of which `shared` gives the mean and the variance. `groups` has each
    chain's superchain, if there are any.
    """
    chains, raw = len(by_chain), by_chain.mean(axis=0)
    own = np.maximum(raw - shared[0] - floor, raw / 100)
    expected = (2 * own + 4 * (floor + shared[0])) * own / freedom
    seen = error_of_mean(by_chain.T, groups) ** 2 if chains > 1 else 0
    errors = np.sqrt(np.maximum(expected / chains, seen) + shared[1])
    units = chains if groups is None else len(np.unique(groups))
    # Errors are skewed, so the interval is even in their logarithm.
    with np.errstate(invalid="ignore"):
        reach = np.nan_to_num(margin(errors / raw, units + _PRIOR_CHAINS, (1 - ci_prob) / 2))
    values, lows, highs = ((raw * np.exp(side * reach) - shared[0]).clip(0) for side in (0, -1, 1))
    return ErrorCurve(values, errors, lows, highs)


def arrival(lengths: Floats, values: Floats, level: float) -> float:
    """Return the length from which the values stay within the level, which may be infinite."""
    above = np.flatnonzero(values > level)
    if not len(above):
        return float(lengths[0])
    last = int(above[-1])
    if last + 1 == len(values):
        return math.inf
    drop = math.log(values[last] / max(values[last + 1], level / 100))
    share = math.log(values[last] / level) / drop
    return float(lengths[last] * (lengths[last + 1] / lengths[last]) ** share)


def projected(lengths: Floats, values: Floats, level: float, floor: float) -> float:
    """Return `arrival`, or the length past the end to which the fall towards the floor leads."""
    if values[-1] <= level:
        return arrival(lengths, values, level)
    if floor >= level:
        return math.inf
    return float(lengths[-1] * ((values[-1] - floor) / (level - floor)) ** (1 / _POWER))


def is_falling(lengths: Floats, values: Floats, floor: float) -> bool:
    """Return whether the curve falls steadily enough at its end to be projected."""
    earlier = int(np.searchsorted(lengths, lengths[-1] / _LOOK_BACK))
    gain = (lengths[-1] / lengths[earlier]) ** _LEAST_POWER
    return bool(gain > 1 and values[earlier] - floor > gain * (values[-1] - floor))


def ratio(better: Estimate, worse: Estimate, widening: float = 1) -> Estimate:
    """Return the ratio of two independent costs, with an interval that is wider by `widening`."""

    def reach(one: Estimate, side: int) -> float:
        return abs(math.log(one.ci[side] / one.value)) if one.ci[side] > 0 else math.inf

    value = worse.value / better.value
    below = widening * math.hypot(reach(worse, 0), reach(better, 1))
    above = widening * math.hypot(reach(worse, 1), reach(better, 0))
    return Estimate(value, None, (value * math.exp(-below), value * math.exp(above)))
