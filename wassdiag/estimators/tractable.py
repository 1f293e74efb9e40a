"""The tractable lower bound: the larger of the Gaussian-fit and product-of-marginals distances."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.estimate import Estimate
from wassdiag.estimators.halves import Halves
from wassdiag.estimators.intervals import block_edges, larger, standard_error, t_interval

MAX_GAUSSIAN_DIMENSION = 512
_MOST_GROUPS, _MOST_WIDE_GROUPS = 16, 8


class Jackknife(NamedTuple):
    """A statistic of all the draws, of the draws less each group, and of two like samples."""

    whole: float
    partial: Floats
    # The statistic between the halves of each run, which is all bias.
    floor: float

    def estimate(self, ci_prob: float) -> Estimate:
        groups = len(self.partial)
        se = (groups - 1) * standard_error(self.partial - self.partial.mean())
        bias = (groups - 1) * (float(self.partial.mean()) - self.whole)
        # The jackknife removes only bias of order 1/n. With many variables or heavy tails the
        # rest can exceed the error, and then the floor, which overstates the bias, takes over.
        return t_interval(self.whole - max(bias, self.floor - se), se, groups, ci_prob)


def tractable_bound(halves: Halves, groups: int, ci_prob: float) -> Estimate | None:
    """None where there are so many variables that the bound would be nearly all bias."""
    n, dimension = halves.x.shape
    if dimension > 4 * n:
        return None
    bound = product_distance(halves, groups).estimate(ci_prob)
    if 1 < dimension <= min(n // 2, MAX_GAUSSIAN_DIMENSION):
        fits = GaussianFits(halves, groups)
        return larger(bound, fits.jackknife(gaussian_distance).estimate(ci_prob))
    return bound


def count_groups(halves: Halves, blocks: int) -> int:
    wide = halves.x.shape[1] > MAX_GAUSSIAN_DIMENSION
    most = _MOST_WIDE_GROUPS if wide else _MOST_GROUPS
    whole = (count for count in range(most, most // 2, -1) if blocks % count == 0)
    return blocks if blocks <= most else next(whole, most)


def product_distance(halves: Halves, groups: int) -> Jackknife:
    """The sum over variables of the one-dimensional W2²."""
    n = len(halves.x)
    edges = block_edges(n, groups)
    whole, partial, floor = 0.0, np.zeros(groups), 0.0
    for part in halves.parts():
        rows = halves.rows(part)
        whole += _sorted_distance(np.hstack(rows[:2]), np.hstack(rows[2:]))
        floor += (_sorted_distance(*rows[:2]) + _sorted_distance(*rows[2:])) / 2
        for group in range(groups):
            start, stop = edges[group : group + 2]
            pieces = [piece for half in rows for piece in (half[:, :start], half[:, stop:])]
            partial[group] += _sorted_distance(np.hstack(pieces[:4]), np.hstack(pieces[4:]))
    return Jackknife(whole, partial, floor)


def _sorted_distance(x: Floats, y: Floats) -> float:
    moves = np.sort(x)
    moves -= np.sort(y)
    return float(np.vdot(moves, moves) / moves.shape[1])


class Fit(NamedTuple):
    mean: Floats
    covariance: Floats


class GaussianFits:
    """Means and covariances of both runs: whole, less each group, and by half."""

    def __init__(self, halves: Halves, groups: int) -> None:
        edges = block_edges(len(halves.x), groups)
        self._sides = []
        for clouds in (halves[:2], halves[2:]):
            centre = clouds[0].mean(axis=0)
            # Second moments of (1, x), by half and group, hold the count and the sums too.
            padded = [np.c_[np.ones(len(cloud)), cloud - centre] for cloud in clouds]
            moments = [[rows.T @ rows for rows in np.split(half, edges[1:-1])] for half in padded]
            self._sides.append((centre, np.array(moments)))

    def jackknife(self, statistic: Callable[[Fit, Fit], float]) -> Jackknife:
        whole, partial, floor = [], [], 0.0
        for centre, moments in self._sides:
            total = moments.sum(axis=(0, 1))
            whole.append(_fit(centre, total))
            partial.append([_fit(centre, total - group) for group in moments.sum(axis=0)])
            floor += statistic(*(_fit(centre, half) for half in moments.sum(axis=1))) / 2
        values = np.array([statistic(*fits) for fits in zip(*partial, strict=True)])
        return Jackknife(statistic(*whole), values, floor)


def _fit(centre: Floats, moments: Floats) -> Fit:
    count, sums = moments[0, 0], moments[0, 1:]
    covariance = (moments[1:, 1:] - np.outer(sums, sums / count)) / max(count - 1, 1)
    return Fit(centre + sums / count, covariance)


def gaussian_distance(first: Fit, second: Fit) -> float:
    """W2² between two Gaussians, which bounds it below for any laws with these moments."""
    shift = first.mean - second.mean
    return float(shift @ shift) + bures(first.covariance, second.covariance)


def bures(first: Floats, second: Floats) -> float:
    # The least |A^½ - B^½ Q|² over rotations Q: a sum of squares, so nothing cancels.
    first_root, second_root = _root(first), _root(second)
    left, _, right = np.linalg.svd(second_root.T @ first_root)
    return float(np.sum((first_root - second_root @ (left @ right)) ** 2))


def _root(covariance: Floats) -> Floats:
    """A matrix R with R Rᵀ = covariance, accurate even where variables differ much in scale."""
    spread = np.sqrt(np.diag(covariance).clip(0))
    unit = np.where(spread > 0, spread, 1)
    values, vectors = np.linalg.eigh(covariance / unit / unit[:, None])
    return np.asarray(spread[:, None] * vectors * np.sqrt(values.clip(0)))
