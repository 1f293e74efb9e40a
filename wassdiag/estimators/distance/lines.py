"""Shape on a line, where sorting finds the best coupling for samples of any two sizes.

For x and y with root mean squares a and b, W2² = (a - b)² + 2ab(1 - r), where r is the mean
product of their quantiles, each over its root mean square. The second term is the shape.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Values, as_rows, column_blocks
from wassdiag.estimators.intervals import SortedBlocks
from wassdiag.estimators.terms import Term
from wassdiag.measures.ranks import Ranking
from wassdiag.workers import in_threads

# Quantiles are compared in at most this many steps. More would add more noise than shape.
QUANTILE_STEPS = 64


class LineShapes(NamedTuple):
    """The shape on each of several lines, as measured between different samples."""

    # Between the whole runs.
    whole: Floats
    # Between halves of different runs, and between the halves of one run, which is all bias.
    across: Floats
    within: Floats
    influence: Floats
    # The product ab.
    size: Floats
    coupled: bool

    @classmethod
    def stacked(cls, parts: Sequence["LineShapes"]) -> "LineShapes":
        """Join the shapes of several sets of lines."""
        whole, across, within, influence, size, _ = zip(*parts, strict=True)
        fields = map(np.concatenate, (whole, across, within, influence, size))
        return cls._make([*fields, parts[0].coupled])

    def total(self) -> Term:
        """Return the sum over the lines, less its bias."""
        fields = self.whole, self.across, self.within, self.influence, self.size
        return LineShapes._make([*(field.sum(axis=0) for field in fields), self.coupled]).terms()

    def terms(self) -> Term:
        """Return each line's shape, with its bias removed.

        There are two ways to remove it. Between like runs, `across` and `within` have one
        expectation. Between unlike ones the bias falls as 1/n, so that `across` has twice that of
        `whole`. The value blends them by how alike the runs are. For discrete values and heavy
        tails the first is too low and the second too high, so together they bound the interval.
        """
        extrapolated = 2 * self.whole - self.across
        if self.coupled:
            below = self.whole.clip(0) / 2
            return Term(extrapolated, self.influence, self.whole, below).rounded_as(self.size)
        centred = self.across - self.within
        likeness = self.within / np.maximum(np.maximum(self.across, self.within), 1e-300)
        value = likeness * centred + (1 - likeness) * extrapolated
        return Term(
            value,
            self.influence,
            self.whole,
            below=value - np.minimum(centred, extrapolated),
            above=np.maximum(centred, extrapolated) - value,
        ).rounded_as(self.size)


def line_shapes(
    x: Ranking, y: Ranking, groups: int, *, coupled: bool, centre: bool = True
) -> LineShapes:
    """Return the shape between each row of `x` and the same row of `y`. Radii are not centred."""
    (x_sorted, x_size), (y_sorted, y_size) = (_normalised(one.values, centre) for one in (x, y))
    whole = _gap(x_sorted, y_sorted)
    influence = SortedBlocks(x.order, groups).means(_influence(x_sorted, y_sorted))
    influence += SortedBlocks(y.order, groups).means(_influence(y_sorted, x_sorted))

    (x_first, x_second), (y_first, y_second) = _halves(x, centre), _halves(y, centre)
    pairs = [(x_first, y_first), (x_second, y_second)]
    if not coupled:
        pairs += [(x_first, y_second), (x_second, y_first)]
    across = np.mean([_gap(*pair) for pair in pairs], axis=0)
    within = (_gap(x_first, x_second) + _gap(y_first, y_second)) / 2
    size = x_size * y_size
    return LineShapes(
        whole=size * whole,
        across=size * across,
        within=size * within,
        influence=size[:, None] * influence,
        size=size,
        coupled=coupled,
    )


def column_shapes(
    x: Values, y: Values, groups: int, *, coupled: bool, centre: bool = True
) -> LineShapes:
    """Sort each column of two runs, and return the shape part of its distance between them."""

    def measure(block: slice) -> LineShapes:
        first, second = (Ranking.of(as_rows(run[:, block])) for run in (x, y))
        return line_shapes(first, second, groups, coupled=coupled, centre=centre)

    return LineShapes.stacked(in_threads(measure, column_blocks(max(len(x), len(y)), x.shape[1])))


def _halves(ranking: Ranking, centre: bool) -> list[Floats]:
    """Return the first and the second half of each row's draws, sorted and normalised."""
    is_first = ranking.order < (ranking.order.shape[1] + 1) // 2
    halves = (ranking.values.take(np.flatnonzero(half)) for half in (is_first, ~is_first))
    return [_normalised(half.reshape(len(is_first), -1), centre)[0] for half in halves]


def standard_quantiles(rows: Values, steps: int = QUANTILE_STEPS) -> Floats:
    """Return each row's standardised quantiles, averaged over equal steps of probability."""

    def measure(block: slice) -> Floats:
        ordered = _normalised(as_rows(rows[block].T), centre=True)[0]
        ordered.sort()
        return _rebinned(ordered, steps)

    return np.vstack(in_threads(measure, column_blocks(*rows.shape[::-1])))


def quantile_gap(x: Floats, y: Floats) -> Floats:
    """Return 2(1 - r) for two results of `standard_quantiles`."""
    return _mean_product(x - y, x - y)


def _normalised(rows: Floats, centre: bool) -> tuple[Floats, Floats]:
    """Return rows with a root mean square of 1, or all zero, and what each was divided by."""
    if centre:
        rows = rows - rows[:, :1]  # makes a constant exactly zero
        rows -= rows.mean(axis=1, keepdims=True)
    size = np.sqrt(_mean_product(rows, rows))
    return rows * (1 / np.where(size > 0, size, 1))[:, None], size


def _mean_product(x: Floats, y: Floats) -> Floats:
    return np.asarray(np.vecdot(x, y) / x.shape[-1])


def _rebinned(quantiles: Floats, count: int) -> Floats:
    """Return the means of a quantile function over `count` equal steps of probability."""
    size = quantiles.shape[1]
    if size == count:
        return quantiles
    if size % count == 0:
        return np.asarray(quantiles.reshape(len(quantiles), count, -1).mean(axis=2))
    # Each edge lies within a step, of which the part beyond the edge is taken off again.
    edges = np.arange(count + 1) * size / count
    steps = np.minimum(edges.astype(np.intp), size - 1)
    integral = np.cumsum(quantiles, axis=1).take(steps, axis=1)
    integral -= quantiles.take(steps, axis=1) * (steps + 1 - edges)
    return np.asarray(np.diff(integral) * (count / size))


def _gap(x: Floats, y: Floats) -> Floats:
    """Return 2(1 - r) for sorted, normalised rows."""
    return np.asarray(2 - 2 * _mean_product(x, _rebinned(y, x.shape[1]))).clip(0)


def _influence(own: Floats, other: Floats) -> Floats:
    """Return each sorted draw's influence on 2(1 - r): z² less twice the best map's integral."""
    targets = _rebinned(other, own.shape[1])
    influence = own**2
    influence[:, 1:] -= np.cumsum(np.diff(own) * (targets[:, 1:] + targets[:, :-1]), axis=1)
    return influence
