"""Shape on a line, where sorting finds the best coupling for samples of any two sizes.

For x and y with root mean squares a and b, W2² = (a - b)² + 2ab(1 - r), where r is the mean
product of their quantiles, each over its root mean square. The second term is the shape.
"""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices, sorted_with_order
from wassdiag.estimators.intervals import SortedBlocks
from wassdiag.estimators.split.term import Term


class LineShapes(NamedTuple):
    """For each line, 2ab(1 - r) between several samples."""

    whole: Floats
    # Between halves of different runs, and between the halves of one run, which is all bias.
    across: Floats
    within: Floats
    influence: Floats
    # The product ab.
    size: Floats

    def total(self) -> "LineShapes":
        return LineShapes(*(field.sum(axis=0) for field in self))

    def term(self, *, coupled: bool) -> Term:
        """With the bias removed in two ways, each of which is right at one extreme.

        Between like runs, `across` and `within` have one expectation. Between unlike ones the
        bias falls as 1/n, so that `across` has twice that of `whole`. For discrete values and
        heavy tails the first is too low and the second too high, so they bound the interval.
        """
        extrapolated = 2 * self.whole - self.across
        if coupled:
            below = self.whole.clip(0) / 2
            return Term(extrapolated, self.influence, self.whole, below).among(self.size)
        centred = self.across - self.within
        likeness = self.within / np.maximum(np.maximum(self.across, self.within), 1e-300)
        value = likeness * centred + (1 - likeness) * extrapolated
        return Term(
            value,
            self.influence,
            self.whole,
            below=value - np.minimum(centred, extrapolated),
            above=np.maximum(centred, extrapolated) - value,
        ).among(self.size)


def stacked(parts: list[LineShapes]) -> LineShapes:
    return LineShapes(*(np.concatenate(field) for field in zip(*parts, strict=True)))


def line_shapes(
    x: Floats, y: Floats, groups: int, *, coupled: bool, centre: bool = True
) -> LineShapes:
    """For each row of `x` against the same row of `y`. Radii are not centred."""
    (x, x_size), (y, y_size) = _normalised(x, centre), _normalised(y, centre)
    (x_sorted, x_order), (y_sorted, y_order) = sorted_with_order(x), sorted_with_order(y)
    whole = _gap(x_sorted, y_sorted)
    influence = sum(
        SortedBlocks(order, groups).means(_influence(own, other))
        for own, other, order in ((x_sorted, y_sorted, x_order), (y_sorted, x_sorted, y_order))
    )

    x_first, x_second = _halves(x_sorted, x_order, centre)
    y_first, y_second = _halves(y_sorted, y_order, centre)
    pairs = [(x_first, y_first), (x_second, y_second)]
    if not coupled:
        pairs += [(x_first, y_second), (x_second, y_first)]
    across = np.mean([_gap(*pair) for pair in pairs], axis=0)
    within = (_gap(x_first, x_second) + _gap(y_first, y_second)) / 2
    size = x_size * y_size
    return LineShapes(size * whole, size * across, size * within, size[:, None] * influence, size)


def _halves(ordered: Floats, order: Indices, centre: bool) -> list[Floats]:
    """The first and second half of each row's draws, sorted and normalised."""
    is_first = order < (order.shape[1] + 1) // 2
    halves = (ordered.take(np.flatnonzero(half)) for half in (is_first, ~is_first))
    return [_normalised(half.reshape(len(order), -1), centre)[0] for half in halves]


def standard_quantiles(rows: Floats, steps: int) -> Floats:
    """Each row's standardised quantiles, averaged over equal steps of probability."""
    return _rebinned(np.sort(_normalised(np.ascontiguousarray(rows), centre=True)[0]), steps)


def quantile_gap(x: Floats, y: Floats) -> Floats:
    """What 2(1 - r) comes to for two results of `standard_quantiles`."""
    return _mean_product(x - y, x - y)


def _normalised(rows: Floats, centre: bool) -> tuple[Floats, Floats]:
    """Rows with a root mean square of 1, or all zero; and what each was divided by."""
    if centre:
        rows = rows - rows[:, :1]  # makes a constant exactly zero
        rows -= rows.mean(axis=1, keepdims=True)
    size = np.sqrt(_mean_product(rows, rows))
    return rows * (1 / np.where(size > 0, size, 1))[:, None], size


def _mean_product(x: Floats, y: Floats) -> Floats:
    return np.asarray(np.vecdot(x, y) / x.shape[-1])


def _rebinned(quantiles: Floats, count: int) -> Floats:
    """The means of a quantile function over `count` equal steps of probability."""
    size = quantiles.shape[1]
    if size == count:
        return quantiles
    if size % count == 0:
        return np.asarray(quantiles.reshape(len(quantiles), count, -1).mean(axis=2))
    whole, fraction = np.divmod(np.arange(count + 1) * size / count, 1)
    edges = whole.astype(np.intp)
    padded = np.pad(quantiles, ((0, 0), (0, 1)))
    integral = (np.cumsum(padded, axis=1) - padded)[:, edges] + padded[:, edges] * fraction
    return np.asarray(np.diff(integral) * (count / size))


def _gap(x: Floats, y: Floats) -> Floats:
    """2(1 - r) for sorted, normalised rows."""
    return np.asarray(2 - 2 * _mean_product(x, _rebinned(y, x.shape[1]))).clip(0)


def _influence(own: Floats, other: Floats) -> Floats:
    """Of each sorted draw on 2ab(1 - r), over ab: z² less twice the integral of the best map."""
    targets = _rebinned(other, own.shape[1])
    influence = own**2
    influence[:, 1:] -= np.cumsum(np.diff(own) * (targets[:, 1:] + targets[:, :-1]), axis=1)
    return influence
