"""Standard errors and confidence intervals.

Every error comes from cutting the draws into blocks that are nearly independent, and every interval
is Student's t on those blocks. A block's influence is what its draws add to a statistic. It comes
from the potentials of a solve, or from the jackknife.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wassdiag.arrays import Floats, Indices, even_edges
from wassdiag.estimate import Estimate
from wassdiag.measures.moments import LESS_A_GROUP, WHOLE

# Batches are paired only from this many on, since fewer than five pairs give no usable error.
_FEWEST_TO_PAIR = 10


def t_quantile(freedom: ArrayLike, tail: float) -> Any:
    """Return the value that Student's t exceeds with probability `tail`."""
    from scipy.special import stdtrit

    return -stdtrit(np.asarray(freedom, np.float64), tail)


def margin(se: Any, blocks: int, tail: float) -> Any:
    """Return the margin of error that is exceeded on one side with probability `tail`."""
    return _t_of_blocks(blocks, tail) * se


@lru_cache(64)
def _t_of_blocks(blocks: int, tail: float) -> float:
    return float(t_quantile(blocks - 1, tail))


def t_intervals(
    values: ArrayLike, errors: ArrayLike, blocks: int, ci_prob: float, rounding: float = 0
) -> list[Estimate]:
    """Return each value with its symmetric interval, which is wider by `rounding` on both sides."""
    margins = margin(np.asarray(errors), blocks, (1 - ci_prob) / 2) + rounding
    return as_estimates(values, errors, np.subtract(values, margins), np.add(values, margins))


def t_interval(
    value: float, se: float, blocks: int, ci_prob: float, rounding: float = 0
) -> Estimate:
    """Return one value with its symmetric interval from Student's t."""
    return t_intervals(value, se, blocks, ci_prob, rounding)[0]


def as_estimates(*columns: ArrayLike) -> list[Estimate]:
    """Return estimates from their values, standard errors, lower limits and upper limits."""
    rows = np.array(columns, np.float64).reshape(4, -1).T.tolist()
    return [Estimate(value, se, (low, high)) for value, se, low, high in rows]


def larger(first: Estimate, second: Estimate) -> Estimate:
    """Return the larger of two estimates, with its own interval."""
    return first if first.value >= second.value else second


def signed_square(root: Estimate) -> Estimate:
    """Return the square of an estimate and of its limits, keeping their signs."""
    low, high = root.ci
    return Estimate(root.value * abs(root.value), None, (low * abs(low), high * abs(high)))


def reaching(estimate: Estimate, value: float) -> Estimate:
    """Return the estimate with its interval widened, if need be, to hold this value."""
    low, high = estimate.ci
    return Estimate(estimate.value, estimate.se, (min(low, float(value)), max(high, float(value))))


def block_means(values: Floats, count: int) -> Floats:
    """Return the means over `count` consecutive blocks of the last axis, less the overall mean."""
    edges = even_edges(values.shape[-1], count)
    centred = values - values.mean(axis=-1, keepdims=True)
    return np.asarray(np.add.reduceat(centred, edges[:-1], axis=-1) / np.diff(edges))


class SortedBlocks:
    """`block_means` for rows that `order` has sorted, without putting them back."""

    def __init__(self, order: Indices, count: int) -> None:
        self._sizes = np.diff(even_edges(order.shape[1], count))
        self._cells = np.repeat(np.arange(count), self._sizes).take(order)
        self._cells += count * np.arange(len(order))[:, None]

    def means(self, values: Floats) -> Floats:
        """Return the block means of values that are in sorted order."""
        sums = np.bincount(self._cells.ravel(), values.ravel()).reshape(len(values), -1)
        return np.asarray(sums / self._sizes - sums.sum(axis=1, keepdims=True) / values.shape[1])


def standard_errors(means: Floats) -> Floats:
    """Return the standard error of the mean over the last axis."""
    # The means are scaled first, because the square of a squared distance can overflow.
    size = np.abs(means).max(axis=-1)
    size = np.where(size > 0, size, 1)
    return np.asarray(
        size * np.std(means / size[..., None], axis=-1, ddof=1) / np.sqrt(means.shape[-1])
    )


def standard_error(means: Floats) -> float:
    """Return the standard error of the mean of some block means."""
    return float(standard_errors(means))


def batch_errors(means: Floats) -> Floats:
    """Return the error from consecutive batches, or from batches twice as long if that is larger.

    Batch means miss the correlation across their ends and the skew of squared distances, which
    both make intervals too narrow. A few batches give a wide interval as it is.
    """
    count = means.shape[-1]
    if count < _FEWEST_TO_PAIR:
        return standard_errors(means)
    return np.maximum(standard_errors(means), standard_errors(block_means(means, count // 2)))


def root_mean_square(values: Floats) -> Floats:
    """Return the root mean square over the first axis, without squaring anything large."""
    return np.asarray(np.hypot.reduce(np.abs(values), axis=0) / np.sqrt(len(values)))


def pseudo_values(versions: Floats) -> Floats:
    """Return the jackknife's influence of each group, on the last axis.

    `versions` is a statistic in the versions that `measures/moments.py` describes.
    """
    partial = np.moveaxis(versions[LESS_A_GROUP], 0, -1)
    return np.asarray((partial.shape[-1] - 1) * (partial.mean(axis=-1, keepdims=True) - partial))


def jackknife_bias(versions: Floats) -> Floats:
    """Return the jackknife's estimate of a statistic's bias."""
    partial = versions[LESS_A_GROUP]
    return np.asarray((len(partial) - 1) * (partial.mean(axis=0) - versions[WHOLE]))


def jackknife_error(versions: Floats) -> Floats:
    """Return the jackknife's standard error of a statistic."""
    return standard_errors(pseudo_values(versions))


def jackknife_margin(versions: Floats, tail: float) -> Floats:
    """Return the `margin` that goes with that error."""
    return np.asarray(margin(jackknife_error(versions), len(versions[LESS_A_GROUP]), tail))
