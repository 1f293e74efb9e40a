"""Shape from the assignments: each plug-in solve, centred on a baseline with the same moments.

Let y* be the half x under the Gaussian map that gives it exactly the mean and covariance of y.
Then S = W(x', y) - W(x', y*) has mean zero for two Gaussians, and tends to the shape as n grows.
Like U, it has a term of first order in the difference between the runs. That term changes sign
when the runs are exchanged, so the mean of both directions is free of it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, squared_distances, squared_norms
from wassdiag.estimators.intervals import block_means
from wassdiag.estimators.split.gaussian import balance
from wassdiag.estimators.split.term import Term
from wassdiag.transport import solve

_POWER_ITERATIONS = 8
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


def alignment(x: Floats, y: Floats, phi: Floats, psi: Floats) -> Alignment:
    x_mean, y_mean = x.mean(axis=0), y.mean(axis=0)
    rows, columns = squared_distances(x, y_mean), squared_distances(y, x_mean)
    return Alignment((rows - phi) / 2, (columns - squared_norms(x_mean - y_mean) - psi) / 2)


class MovedBaseline(NamedTuple):
    alignment: Alignment
    # The correlation of assigned points along the widest axis, where the assignment sees best.
    resolution: float


def moved_baseline(
    own: tuple[Floats, Floats],
    other: tuple[Floats, Floats],
    blocks: Sequence[slice],
    baseline: Alignment,
) -> MovedBaseline:
    """W(x', y*), for `own` = (x, x') and `other` = (y, y'). `baseline` is that of x' and x."""
    maps = [balance(_scatter(own[0][:, b]), _scatter(other[0][:, b])) for b in blocks]
    # Taken from a half that is not in the solve, the axis cannot flatter the assignment.
    axis = _widest_axis(_mapped(other[1], blocks, [one.y for one in maps]))
    x, x_other = (_mapped(cloud, blocks, [one.x for one in maps]) for cloud in own)
    size = float(squared_distances(own[0], own[0].mean(axis=0)).sum())
    # The map changes the assignment little, so the baseline's potentials are a good guess.
    guess = squared_distances(own[1], own[1].mean(axis=0)) - 2 * baseline.rows
    solved = solve(x_other, x, guess * (np.vdot(x, x) / (size or 1)))
    aligned = alignment(x_other, x, solved.phi, solved.psi)

    widest = _correlation(x_other @ axis, (x @ axis)[solved.assignment])
    error = (1 - widest**2) / len(x) ** 0.5
    extent = float(np.linalg.norm(x_other) * np.linalg.norm(x))
    overall = len(x) * aligned.value / extent if extent else 1.0
    return MovedBaseline(aligned, max(widest - error, overall))


def _scatter(points: Floats) -> Floats:
    centred = points - points.mean(axis=0)
    return np.asarray(centred.T @ centred)


def _mapped(points: Floats, blocks: Sequence[slice], matrices: Sequence[Floats]) -> Floats:
    """Centred, and under a block-diagonal map."""
    result, mean = np.empty(points.shape), points.mean(axis=0)
    for block, matrix in zip(blocks, matrices, strict=True):
        np.matmul(points[:, block] - mean[block], matrix, out=result[:, block])
    return result


def _correlation(first: Floats, second: Floats) -> float:
    size = np.linalg.norm(first) * np.linalg.norm(second)
    return float(np.vdot(first, second) / size) if size else 1.0


def _widest_axis(centred: Floats) -> Floats:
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
