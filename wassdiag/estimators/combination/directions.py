"""The directions in which some draws of two runs differ most.

Let δ be the shift and S the second run's covariance, both in coordinates that make the first run
white. Along a unit vector u, means and spreads give a distance of (u·δ)² + (√(uᵀSu) - 1)².
"""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, squared_norms
from wassdiag.estimators.axes import independent_axes, rounding_spread
from wassdiag.estimators.distance.lines import quantile_gap, standard_quantiles
from wassdiag.measures.ranks import BLOM, normal_scores
from wassdiag.notable import NOTABLE_DISTANCE

# These are the kinds of direction, in the order in which `Directions` holds them.
FURTHEST, WIDEST, NARROWEST, SHIFTED = range(4)
# With more variables, a second search on winsorised draws is not worth its time.
_MOST_WINSORISED = 128
# The furthest direction is found among this many ratios of spreads, each by so many bisections.
# That comes within 0.5% of the greatest distance.
_RATIOS, _BISECTIONS = 33, 40


class WeightedCloud(NamedTuple):
    """Some draws of one run, each with a weight below 1 if it lies far out, and their moments."""

    draws: Floats
    weights: Floats
    mean: Floats
    covariance: Floats

    def shrunk(self) -> Floats:
        """Return the draws centred, and scaled so that their covariance is the weighted one."""
        scales = np.sqrt(self.weights / self.weights.mean())
        return np.asarray((self.draws - self.mean) * scales[:, None])


class Directions(NamedTuple):
    """Columns of weights, and the second run's shift and ratio of spreads along each.

    There is one of each kind, from `FURTHEST` to `SHIFTED`, and perhaps the most misshapen as the
    last. Each is turned so that its shift, or for the last its gain in skewness, is positive.
    """

    weights: Floats
    shifts: Floats
    ratios: Floats
    # The shape part of the distance, which is measured for the last alone.
    shapes: Floats

    @property
    def distances(self) -> Floats:
        """The distance along each direction, as a share of the first run's variance there."""
        return np.asarray(self.shifts**2 + (self.ratios - 1) ** 2 + self.shapes)


def find_directions(
    x: WeightedCloud, y: WeightedCloud, errors: Floats, with_shape: bool
) -> Directions:
    """Return a direction of each kind. Rounding may have moved each variable by `errors`."""
    shift, other = y.mean - x.mean, y.covariance
    whitening, count = _whitening(x.covariance, other, shift, errors), 4 + with_shape
    if not whitening.size:
        return Directions(
            np.zeros((len(shift), count)), np.zeros(count), np.ones(count), np.zeros(count)
        )
    variances, turn = np.linalg.eigh(whitening.T @ other @ whitening)
    variances, shifts = variances.clip(0), shift @ whitening @ turn
    narrowest, widest = np.eye(len(shifts))[[0, -1]]
    if 1 < len(shifts) <= _MOST_WINSORISED:
        axes = whitening @ turn
        narrowest, widest = _winsorised_extremes(x.shrunk() @ axes, y.shrunk() @ axes, variances)
    units = np.column_stack([_furthest(shifts, variances), widest, narrowest, _unit(shifts)])
    units *= np.where(shifts @ units < 0, -1, 1)
    gaps = np.zeros(count)
    if with_shape:
        axis, gaps[-1] = _most_misshapen(x, y, whitening @ turn)
        units = np.column_stack([units, axis])
    ratios = np.sqrt(variances @ units**2)
    return Directions(whitening @ (turn @ units), shifts @ units, ratios, gaps * ratios)


def _whitening(own: Floats, other: Floats, shift: Floats, errors: Floats) -> Floats:
    """Return columns that make the first run white, less any constraint that both runs hold."""
    variances, axes = np.linalg.eigh(own)
    floors = rounding_spread(axes, errors) ** 2
    thin = np.flatnonzero(variances <= floors)
    others = np.sum(axes[:, thin] * (other @ axes[:, thin]), axis=0) + (shift @ axes[:, thin]) ** 2
    held = thin[others <= 2 * floors[thin]]
    return np.asarray(np.delete(axes / np.sqrt(np.maximum(variances, floors)), held, axis=1))


def _unit(vectors: Floats) -> Floats:
    """Return the vectors with a length of 1. The last axis stands in for a vector of zeros."""
    vectors = vectors.copy()
    vectors[..., -1] += ~vectors.any(axis=-1)
    vectors /= np.abs(vectors).max(axis=-1, keepdims=True)
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def _furthest(shifts: Floats, variances: Floats) -> Floats:
    """Return the unit vector with the greatest distance, where S is diagonal.

    (√v - 1)² is the greatest of v (1 - 1/s) + 1 - s over s. For each s, the best vector is thus the
    first eigenvector of δδᵀ + (1 - 1/s) S, whose eigenvalue is the root of a secular equation.
    """
    least, most = np.sqrt(variances[[0, -1]]).clip(1e-6)
    spreads = np.geomspace(least, most, _RATIOS)
    diagonals = (1 - 1 / spreads)[:, None] * variances
    gaps = diagonals.max(axis=1, keepdims=True) - diagonals
    shifts = np.where(np.abs(shifts) > 1e-9, shifts, 1e-9)
    low, high = (np.full((_RATIOS, 1), end) for end in ((shifts**2).min(), shifts @ shifts))
    for _ in range(_BISECTIONS):
        middle = np.sqrt(low * high)
        is_low = (shifts**2 / (middle + gaps)).sum(axis=1, keepdims=True) > 1
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    vectors = _unit(shifts / (high + gaps))
    distances = (vectors @ shifts) ** 2 + (np.sqrt(vectors**2 @ variances) - 1) ** 2
    return np.asarray(vectors[distances.argmax()])


def _winsorised_extremes(x: Floats, y: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """Return the narrowest and widest direction once each run's radii are cut at their median.

    Where a shared scale varies, as in a funnel, a few draws would otherwise choose them.
    """
    units, covariances = np.sqrt(np.maximum(variances, 1)), []
    for draws in (x / units, y / units):
        squares = squared_norms(draws)
        limit = np.median(squares) or 1
        drawn_in = draws * np.sqrt(limit / np.maximum(squares, limit))[:, None]
        covariances.append(drawn_in.T @ drawn_in + 1e-12 * np.eye(len(units)))
    root = np.linalg.inv(np.linalg.cholesky(covariances[0])).T
    ends = root @ np.linalg.eigh(root.T @ covariances[1] @ root)[1][:, [0, -1]]
    narrowest, widest = _unit(ends.T / units)
    return narrowest, widest


def _most_misshapen(x: WeightedCloud, y: WeightedCloud, whitening: Floats) -> tuple[Floats, float]:
    """Return that one of both runs' least Gaussian axes on which they differ most, and its gap."""
    white = [one.shrunk() @ whitening for one in (x, y)]
    axes = np.hstack([independent_axes(one) for one in white])
    first, second = (standard_quantiles((one @ axes).T) for one in white)
    gaps = quantile_gap(first, second)
    # Shapes cannot differ along an axis on which both runs are normal, so its gap is only noise.
    normal = standard_quantiles(normal_scores(len(white[0]), BLOM)[None, 1::2])
    is_unusual = (
        np.maximum(*(quantile_gap(one, normal) for one in (first, second))) > NOTABLE_DISTANCE
    )
    best = np.lexsort((gaps, is_unusual))[-1]
    sign = 1 if np.sum(second[best] ** 3 - first[best] ** 3) >= 0 else -1
    return sign * axes[:, best], float(gaps[best])
