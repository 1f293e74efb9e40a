"""Shape from the assignments: each plug-in solve, centred on a baseline with the same moments.

Let y* be the half x under the Gaussian map that gives it exactly the mean and covariance of y.
Then S = W(x', y) - W(x', y*) has mean zero for two Gaussians, and tends to the shape as n grows.
Like U, it has a term of first order in the difference between the runs. That term changes sign
when the runs are exchanged, so the mean of both directions is free of it.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import (
    LOADED_VALUES,
    Floats,
    Values,
    as_double,
    cut,
    even_sample,
    means,
    projected,
    squared_distances,
    squared_norms,
)
from wassdiag.estimators.axes import widest_axes
from wassdiag.estimators.distance.moment_parts import Balance, balance
from wassdiag.estimators.intervals import block_means
from wassdiag.estimators.paper.bounds import Halves
from wassdiag.estimators.paper.solves import Potentials
from wassdiag.estimators.terms import Term
from wassdiag.transport import is_large, solve
from wassdiag.workers import Pool, in_threads

_MAPPED_ROWS = 512
# This only keeps a division finite: even 5000 variables leave a correlation above it.
_LEAST_RESOLUTION = 0.01


class Matching(NamedTuple):
    """What the assignments show of the shape."""

    # The mean of S both ways round, which sees only a share of the shape.
    seen: Term
    # The correlation of assigned points along the widest axis. It falls as the variables grow many.
    resolution: float
    # Whether the baselines lack the correlations between blocks, so that `seen` has those too.
    holds_correlations: bool

    @property
    def shape(self) -> Term:
        """The estimate of the whole shape: `seen`, over the share that n points can show.

        An assignment acts like entropic transport whose pairs have correlation ρ. That keeps
        k ρ^(k-1) (1 - ρ²) / (1 - ρ^2k) of a small difference in moments of order k. Correlations
        have k = 2. Shapes start at k = 3, where the share is at most 1.23 ρ, and have higher orders
        too, so their share is taken to be ρ.
        """
        rho = self.resolution
        return self.seen.times(1 / (2 * rho / (1 + rho**2) if self.holds_correlations else rho))

    def allowing_for_dependence(self, leftover_bias: float, time: float) -> "Matching":
        """Allow for the bias of S in clouds that have this autocorrelation time.

        A chain's sample covariance is widest where the chain happened to wander. A map to another
        covariance breaks that link, so y* is not quite like y. The bias is of the second order,
        like the `leftover_bias` of the correlations, which is four times as large for half the
        draws. Without this, the `alike` cell with 100 slow variables gets a false shape in a tenth
        of runs.
        """
        return self._replace(seen=self.seen.allowing(below=4 * leftover_bias * (1 - 1 / time)))


def match_shapes(
    halves: Halves,
    known: Sequence[Potentials] | None,
    blocks: Sequence[slice],
    groups: int,
    pool: Pool,
) -> Matching:
    """Measure the shape with four solves, of which two are the paper's plug-ins.

    `known` has the potentials of the paper's solves, if they have been made. The Gaussian map works
    within each of `blocks`.
    """
    x, x_other, y, y_other = halves
    plugins = [(x_other, y), (y_other, x)]
    baseline = swapped_baseline = None
    if known:
        clouds = plugins[0], (x_other, x), plugins[1], (y_other, y)
        forward, baseline, swapped, swapped_baseline = (
            _alignment(*pair, *potentials) for pair, potentials in zip(clouds, known, strict=True)
        )
    else:
        forward, swapped = pool.map(_solve_aligned, plugins, len(plugins), are_large=is_large(x))
    x_scatters, y_scatters = in_threads(lambda one: _scatters(one, blocks), (x, y))
    maps = in_threads(lambda one: balance(*one), list(zip(x_scatters, y_scatters, strict=True)))
    swapped_maps = [Balance(one.y, one.x) for one in maps]
    tasks = [
        ((x, x_other), y_other, _GaussianMap(blocks, maps, x_scatters), baseline),
        ((y, y_other), x_other, _GaussianMap(blocks, swapped_maps, y_scatters), swapped_baseline),
    ]
    (of_x, x_resolution), (of_y, y_resolution) = pool.map(
        _moved_baseline, tasks, len(tasks), are_large=is_large(x)
    )
    value = of_x.value + of_y.value - forward.value - swapped.value
    # Each half is in two solves, whose quadratic potentials cancel.
    on_x = np.concatenate([of_x.columns - swapped.columns, of_x.rows - forward.rows])
    on_y = np.concatenate([of_y.columns - forward.columns, of_y.rows - swapped.rows])
    by_half = (on_x + on_y).reshape(2, -1)
    influence = 2 * block_means((by_half - by_half.mean(axis=1, keepdims=True)).ravel(), groups)
    # The noise is that of the solves, whatever the shape.
    size = of_x.value + of_y.value
    return Matching(
        seen=Term(value, influence, size).rounded_as(size),
        resolution=max((x_resolution + y_resolution) / 2, _LEAST_RESOLUTION),
        holds_correlations=len(blocks) > 1,
    )


class _Alignment(NamedTuple):
    """A solve in terms of the inner products of centred points, which `balance` preserves.

    The potentials' means add up to the mean inner product under the best assignment.
    """

    rows: Floats
    columns: Floats

    @property
    def value(self) -> float:
        """The mean inner product of assigned points."""
        return float(self.rows.mean() + self.columns.mean())


def _alignment(x: Values, y: Values, phi: Floats, psi: Floats) -> _Alignment:
    x_mean, y_mean = means(x), means(y)
    rows, columns = squared_distances(x, y_mean), squared_distances(y, x_mean)
    return _Alignment((rows - phi) / 2, (columns - squared_norms(x_mean - y_mean) - psi) / 2)


def _solve_aligned(x: Values, y: Values) -> _Alignment:
    solved = solve(x, y)
    return _alignment(x, y, solved.phi, solved.psi)


class _GaussianMap(NamedTuple):
    """For each block of variables: what balances the halves x and y, and the scatter of x."""

    blocks: Sequence[slice]
    balances: Sequence[Balance]
    scatters: Sequence[Floats]


def _moved_baseline(
    own: tuple[Values, Values],
    y_other: Values,
    gaussian_map: _GaussianMap,
    baseline: _Alignment | None,
) -> tuple[_Alignment, float]:
    """Return the solve W(x', y*) and its resolution, for `own` = (x, x').

    `baseline` is the solve between x' and x, if that has been made.
    """
    x, x_other = own
    centre = means(x_other)
    moved, axis, growth = _move(x, y_other, gaussian_map, centre)
    # The map changes the assignment little, so the baseline's potentials are a good guess.
    guess = squared_distances(x_other, centre) - 2 * growth * baseline.rows if baseline else None
    solved = solve(x_other, moved, guess)
    aligned = _alignment(x_other, moved, solved.phi, solved.psi)

    return aligned, _correlation(projected(x_other, axis), projected(x, axis)[solved.assignment])


class _Moved(NamedTuple):
    points: Values
    # In the coordinates that balance the runs: the widest axis, and the factor by which the sum of
    # squares of x grows.
    axis: Floats
    growth: float


def _move(x: Values, y_other: Values, gaussian_map: _GaussianMap, centre: Floats) -> _Moved:
    """Return x under both halves' share of the map, so that its products with x' are balanced."""
    blocks, maps, scatters = gaussian_map
    # Taken from a half that is not in the solve, the axis cannot favour the assignment.
    sample = as_double(even_sample(y_other, max(LOADED_VALUES // len(centre), 2)))
    axis = widest_axes(_mapped(sample, blocks, [one.y for one in maps]), 1)[0][:, 0]
    matrices = [one.x @ one.x.T for one in maps]
    size = sum(float(np.vdot(*pair)) for pair in zip(matrices, scatters, strict=True))
    return _Moved(
        _mapped(x, blocks, matrices, centre),
        np.concatenate([one.x @ axis[block] for one, block in zip(maps, blocks, strict=True)]),
        size / (sum(map(np.trace, scatters)) or 1),
    )


def _scatters(points: Values, blocks: Sequence[slice]) -> list[Floats]:
    """Return the centred sums of products within each block."""

    def scatter(block: slice) -> Floats:
        centred = points[:, block] - means(points[:, block])
        return np.asarray(centred.T @ centred)

    return in_threads(scatter, blocks)


def _mapped(
    points: Values, blocks: Sequence[slice], matrices: Sequence[Floats], centre: Floats | float = 0
) -> Values:
    """Return the points under a block-diagonal map about their mean, which moves to `centre`."""
    mean = means(points)
    # Single precision is kept only where it leaves five digits of the spread.
    is_far = np.abs(centre).max() > 100 * np.abs(points[0] - mean).mean()
    result: Values = np.empty(points.shape, np.float64 if is_far else points.dtype)
    shift = np.broadcast_to(centre, mean.shape)

    def fill(tile: tuple[slice, tuple[slice, Floats]]) -> None:
        rows, (block, matrix) = tile
        result[rows, block] = (points[rows, block] - mean[block]) @ matrix + shift[block]

    strips = cut(slice(0, len(points)), _MAPPED_ROWS)
    in_threads(fill, list(itertools.product(strips, zip(blocks, matrices, strict=True))))
    return result


def _correlation(first: Floats, second: Floats) -> float:
    first, second = first - first.mean(), second - second.mean()
    size = np.linalg.norm(first) * np.linalg.norm(second)
    return float(np.vdot(first, second) / size) if size else 1.0
