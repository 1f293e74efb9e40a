"""Steady intervals along a trace whose points each rest on a few chains."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Flags, Floats
from wassdiag.estimate import Estimate
from wassdiag.estimators.intervals import margin, root_mean_square


def with_pooled_errors(
    estimates: Sequence[Estimate],
    stationary: Flags,
    growth: Floats,
    blocks: tuple[int, int],
    ci_prob: float,
) -> list[Estimate]:
    """Return the estimates with their error pooled over the stationary points.

    `blocks` counts those behind one point and behind the pool. `growth` is zero for a settled
    point. Before that the true error is larger, so the pooled one is multiplied by `growth`, and
    the point keeps its own interval if that is wider still.
    """
    is_root = estimates[0].se is None
    value, low, high = np.array([[one.value, *one.ci] for one in estimates]).T
    if is_root:
        value, low, high = (np.sign(one) * np.sqrt(np.abs(one)) for one in (value, low, high))
        growth = np.sqrt(growth)
    own_quantile, pooled_quantile = (margin(1, count, (1 - ci_prob) / 2) for count in blocks)
    own = (high - low) / 2 / own_quantile
    pooled = root_mean_square(own[stationary]) * np.maximum(growth, 1)
    keeps_own = (growth > 0) & (own * own_quantile > pooled * pooled_quantile)
    errors = np.where(keeps_own, own, pooled)
    margins = errors * np.where(keeps_own, own_quantile, pooled_quantile)
    ends = np.c_[value - margins, value + margins]
    if is_root:
        ends *= np.abs(ends)
    return [
        Estimate(one.value, None if is_root else error, (start, stop))
        for one, error, (start, stop) in zip(estimates, errors.tolist(), ends.tolist(), strict=True)
    ]
