"""Shape from the assignments: each plug-in solve, centred on a baseline with the same moments.

Let y* be the half x under the Gaussian map that gives it exactly the mean and covariance of y.
Then S = W(x', y) - W(x', y*) has mean zero for two Gaussians, and tends to the shape as n grows.
Like U, it has a term of first order in the difference between the runs. That term changes sign
when the runs are exchanged, so the mean of both directions is free of it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import (
    Floats,
    Values,
    cut,
    means,
    projected,
    squared_distances,
    squared_norms,
)
from wassdiag.estimators.intervals import block_means
from wassdiag.estimators.split.gaussian import balance
from wassdiag.estimators.split.term import Term
from wassdiag.transport import solve
from wassdiag.workers import in_threads

_POWER_ITERATIONS, _POWER_VALUES = 8, 1 << 22
_MAPPED_ROWS = 512
_LEAST_RESOLUTION = 0.01


class Alignment(NamedTuple):
    """A solve in terms of the inner products of centred points, which `balance` preserves.

    The potentials' means add up to the mean inner product under the best assignment.
    """

    rows: Floats
    columns: Floats

    @property
    def value(self) -> float:
        return float(self.rows.mean() + self.columns.mean())


def alignment(x: Values, y: Values, phi: Floats, psi: Floats) -> Alignment:
    x_mean, y_mean = means(x), means(y)
    rows, columns = squared_distances(x, y_mean), squared_distances(y, x_mean)
    return Alignment((rows - phi) / 2, (columns - squared_norms(x_mean - y_mean) - psi) / 2)


class MovedBaseline(NamedTuple):
    alignment: Alignment
    # The correlation of assigned points along the widest axis, where the assignment sees best.
    resolution: float


def moved_baseline(
    own: tuple[Values, Values],
    other: tuple[Values, Values],
    blocks: Sequence[slice],
    baseline: Alignment,
) -> MovedBaseline:
    """W(x', y*), for `own` = (x, x') and `other` = (y, y'). `baseline` is that of x' and x."""
    x, x_other = own
    centre = means(x_other)
    moved, axis, extent, growth = _move(own, other, blocks, centre)
    # The map changes the assignment little, so the baseline's potentials are a good guess.
    guess = squared_distances(x_other, centre) - 2 * growth * baseline.rows
    solved = solve(x_other, moved, guess)
    aligned = alignment(x_other, moved, solved.phi, solved.psi)

    widest = _correlation(projected(x_other, axis), projected(x, axis)[solved.assignment])
    error = (1 - widest**2) / len(x) ** 0.5
    overall = len(x) * aligned.value / extent if extent else 1.0
    return MovedBaseline(aligned, max(widest - error, overall))


class _Moved(NamedTuple):
    points: Values
    # In the coordinates that balance the runs: the widest axis, the product of the norms of x and
    # x', and the factor by which the sum of squares of x grows.
    axis: Floats
    extent: float
    growth: float


def _move(
    own: tuple[Values, Values],
    other: tuple[Values, Values],
    blocks: Sequence[slice],
    centre: Floats,
) -> _Moved:
    """x, with both halves' share of the map, so that its inner products with x' are balanced."""
    scatters = [_scatters(half, blocks) for half in own]
    maps = list(map(balance, scatters[0], _scatters(other[0], blocks)))
    # Taken from a half that is not in the solve, the axis cannot flatter the assignment.
    sample = other[1][:: -(-own[0].size // _POWER_VALUES)].astype(np.float64)
    axis = _widest_axis(_mapped(sample, blocks, [one.y for one in maps]))
    size, other_size = (
        sum(float(np.vdot(one.x, scatter @ one.x)) for one, scatter in zip(maps, half, strict=True))
        for half in scatters
    )
    return _Moved(
        _mapped(own[0], blocks, [one.x @ one.x.T for one in maps], centre),
        np.concatenate([one.x @ axis[block] for one, block in zip(maps, blocks, strict=True)]),
        max(size * other_size, 0) ** 0.5,
        size / (sum(map(np.trace, scatters[0])) or 1),
    )


def _scatters(points: Values, blocks: Sequence[slice]) -> list[Floats]:
    def scatter(block: slice) -> Floats:
        centred = points[:, block] - means(points[:, block])
        return np.asarray(centred.T @ centred)

    return in_threads(scatter, blocks)


def _mapped(
    points: Values, blocks: Sequence[slice], matrices: Sequence[Floats], centre: Floats | float = 0
) -> Values:
    """Under a block-diagonal map about their mean, which moves to `centre`."""
    result, mean = np.empty_like(points), means(points)

    def fill(rows: slice) -> None:
        centred = points[rows] - mean
        for block, matrix in zip(blocks, matrices, strict=True):
            centred[:, block] = centred[:, block] @ matrix
        result[rows] = centred + centre

    in_threads(fill, cut(slice(0, len(points)), _MAPPED_ROWS))
    return result


def _correlation(first: Floats, second: Floats) -> float:
    first, second = first - first.mean(), second - second.mean()
    size = np.linalg.norm(first) * np.linalg.norm(second)
    return float(np.vdot(first, second) / size) if size else 1.0


def _widest_axis(centred: Values) -> Floats:
    axis = centred[squared_norms(centred).argmax()]
    for _ in range(_POWER_ITERATIONS):
        axis = centred.T @ (centred @ (axis / (np.abs(axis).max() or 1)))
    return np.asarray(axis / (np.abs(axis).max() or 1))


class Matching(NamedTuple):
    shape: Term
    resolution: float
    # Whether the baseline lacks the correlations between blocks, so that `shape` has those too.
    holds_correlations: bool

    def rescaled(self) -> Term:
        """`shape` over the share of a difference that n points can show.

        An assignment acts like entropic transport whose pairs have correlation ρ. That keeps
        k ρ^(k-1) (1 - ρ²) / (1 - ρ^2k) of a small difference in moments of order k. Shapes start
        at k = 3, where it is at most 1.23 ρ, and have higher orders too, so the share is ρ.
        """
        rho = self.resolution
        return self.shape.times(1 / (2 * rho / (1 + rho**2) if self.holds_correlations else rho))

    def allowing_for_dependence(self, remainder: float, time: float) -> "Matching":
        """Giving a chain another's sample covariance deforms its steps too, which biases S.

        That bias is of the order of the moments' `remainder` for half the draws, from two solves.
        """
        return self._replace(shape=self.shape.allowing(below=8 * remainder * (1 - 1 / time)))


def matching_shape(
    plugins: Sequence[Alignment],
    baselines: Sequence[MovedBaseline],
    groups: int,
    holds_correlations: bool,
) -> Matching:
    """The mean of S both ways round. Each argument has the forward solve, then the swapped one."""
    (forward, swapped), (of_x, of_y) = plugins, (one.alignment for one in baselines)
    value = of_x.value + of_y.value - forward.value - swapped.value
    # Each half is in two solves, whose quadratic potentials cancel.
    on_x = np.concatenate([of_x.columns - swapped.columns, of_x.rows - forward.rows])
    on_y = np.concatenate([of_y.columns - forward.columns, of_y.rows - swapped.rows])
    halves = (on_x + on_y).reshape(2, -1)
    influence = 2 * block_means((halves - halves.mean(axis=1, keepdims=True)).ravel(), groups)
    resolution = max(float(np.mean([one.resolution for one in baselines])), _LEAST_RESOLUTION)
    # The noise is that of the solves, whatever the shape.
    size = of_x.value + of_y.value
    return Matching(Term(value, influence, size).among(size), resolution, holds_correlations)
