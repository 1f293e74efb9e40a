"""Estimates with intervals from independent blocks and Student's t."""

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.estimate import Estimate

_FEWEST_TO_PAIR = 10


def larger(first: Estimate, second: Estimate) -> Estimate:
    """The maximum of two estimates, with the interval of the larger."""
    return first if first.value >= second.value else second


def block_means(values: Floats, count: int) -> Floats:
    """Means over `count` contiguous blocks of the last axis, about the overall mean."""
    edges = block_edges(values.shape[-1], count)
    centred = values - values.mean(axis=-1, keepdims=True)
    return np.asarray(np.add.reduceat(centred, edges[:-1], axis=-1) / np.diff(edges))


class SortedBlocks:
    """`block_means` for rows that `order` has sorted, without putting them back."""

    def __init__(self, order: Indices, count: int) -> None:
        self._sizes = np.diff(block_edges(order.shape[1], count))
        self._cells = np.repeat(np.arange(count), self._sizes).take(order)
        self._cells += count * np.arange(len(order))[:, None]

    def means(self, values: Floats) -> Floats:
        sums = np.bincount(self._cells.ravel(), values.ravel()).reshape(len(values), -1)
        return np.asarray(sums / self._sizes - sums.sum(axis=1, keepdims=True) / values.shape[1])


def block_edges(n: int, count: int) -> Indices:
    return np.arange(count + 1) * n // count


def standard_errors(means: Floats) -> Floats:
    """Of the mean over the last axis."""
    # Scaled first, because the square of a squared distance can overflow.
    size = np.abs(means).max(axis=-1)
    size = np.where(size > 0, size, 1)
    return np.asarray(
        size * np.std(means / size[..., None], axis=-1, ddof=1) / np.sqrt(means.shape[-1])
    )


def standard_error(means: Floats) -> float:
    return float(standard_errors(means))


def batch_errors(means: Floats) -> Floats:
    """The error from consecutive batches, or from batches twice as long if that is larger.

    Batch means miss the correlation across their ends and the skew of squared distances, which
    both make intervals too narrow. A few batches give a wide interval as it is.
    """
    count = means.shape[-1]
    if count < _FEWEST_TO_PAIR:
        return standard_errors(means)
    return np.maximum(standard_errors(means), standard_errors(block_means(means, count // 2)))


def t_quantile(blocks: int, tail: float) -> float:
    """The value that Student's t exceeds with probability `tail`."""
    from scipy.special import stdtrit

    return -float(stdtrit(blocks - 1, tail))


def t_interval(
    value: float, se: float, blocks: int, ci_prob: float, rounding: float = 0
) -> Estimate:
    reach = t_quantile(blocks, (1 - ci_prob) / 2) * se + rounding
    return Estimate(float(value), se, (float(value - reach), float(value + reach)))
