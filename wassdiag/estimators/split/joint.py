"""A difference in joint shape that is spread so thin that no axis shows it.

Whiten the draws. Near a Gaussian, the shape part is about the variance times Σ E_k / k, where E_k
is the sum of the squared differences of all Hermite moments of order k. No rotation changes it.
For points of length √d, with s = x·y, E_3 and E_4 have the kernels

    K_3 = (s³ - 3 s d² / (d + 2)) / 6        K_4 = (s⁴ - 6 s² d² / (d + 4)) / 24,

which are blind to means and covariances. So the directions are compared by those, which heavy
tails cannot upset, and the radii apart. This detects a difference, and measures it only roughly.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Singles, squared_norms
from wassdiag.estimators.intervals import standard_error, t_quantile
from wassdiag.estimators.split.gaussian import balance
from wassdiag.estimators.split.shape_bounds import Pooled
from wassdiag.estimators.split.term import Term
from wassdiag.workers import in_threads

# With fewer variables the assignments see any shape.
FEWEST_AXES = 6
_POINTS_PER_AXIS, _WORK = 50, 4000**2 * 128
_FEWEST_IN_A_GROUP = 8
# Axes with less than this share of the largest variance count as constant.
_FLAT = 1e-10
# A few close pairs must not decide, so s is cut at this many of its standard deviations.
_FURTHEST = 6
# The spreads of the radii differ by up to this share through their whitening alone.
_RADIAL_SLACK = 0.05
_BIAS_MARGIN = 0.3
# What single precision may leave in E_k, for each axis.
_SINGLE = 1e-4


class Order(NamedTuple):
    """The variance times E_k / k. Its error and skew are those of runs that are alike."""

    term: Term
    skew: float
    pairs: int

    def reach(self, tail: float) -> float:
        t = t_quantile(self.pairs, tail)
        return float(self.term.se) * (t + max(self.skew, 0) * (t * t - 1) / 6)

    def lower(self, tail: float) -> float:
        return float(self.term.value - self.term.below - self.reach(tail) - self.term.rounding)

    def upper(self, tail: float) -> float:
        return float(self.term.value + self.term.below + self.reach(tail))


class Joint(NamedTuple):
    third: Order
    fourth: Order
    # The difference in the radii's relative spread, beyond its slack, in errors.
    radial: float
    # For independent factors, the fourth order that this would mean, and the lower excess kurtosis.
    implied: float
    kurtosis: float
    axes: int

    def radii_differ(self, tail: float) -> bool:
        return self.radial > t_quantile(len(self.third.term.influence), tail / 2)

    def differs(self, level: float) -> bool:
        is_above = max(self.third.lower(level / 3), self.fourth.lower(level / 3)) > 0
        return is_above or self.radii_differ(level / 3)


def joint_shape(x: Pooled, y: Pooled, most: int, *, moments_differ: bool) -> Joint | None:
    """From up to `most` draws of each run, for runs with one span of covariances.

    Runs with like moments get one and the same whitening, whose noise then cannot set them apart.
    """
    span, groups = x.moments.spans[0], x.moments.groups
    first, second = (next(run.moments.whole_covariances([span])) for run in (x, y))
    means, share = [x.moments.mean, y.moments.mean], x.effective / (x.effective + y.effective)
    if moments_differ:
        maps = tuple(balance(first, second))
        variances = np.einsum("ij,ij->j", maps[0], first @ maps[0])
    else:
        variances, axes = np.linalg.eigh(share * first + (1 - share) * second)
        variances, maps = variances[::-1], (axes[:, ::-1],) * 2
        means = [share * means[0] + (1 - share) * means[1]] * 2
    count, variance = _telling_axes(variances)
    points = min(len(x.draws), len(y.draws), most, _POINTS_PER_AXIS * count)
    points = min(points, math.isqrt(_WORK // max(count, 1))) // groups * groups
    if count < FEWEST_AXES or points < _FEWEST_IN_A_GROUP * groups:
        return None
    clouds = [
        (run.draws[np.arange(points) * len(run.draws) // points] - mean)
        @ (own[:, :count] / np.sqrt(variances[:count]))
        for run, mean, own in zip((x, y), means, maps, strict=True)
    ]
    radii = [np.sqrt(squared_norms(cloud)).clip(1e-6) for cloud in clouds]
    directions = [
        (cloud * (count**0.5 / own)[:, None]).astype(np.float32).reshape(groups, -1, count)
        for cloud, own in zip(clouds, radii, strict=True)
    ]
    contrasts, shared, copies = _kernel_means(np.hstack(directions))
    biases, doubts, slack = np.zeros(2), np.zeros(2), _RADIAL_SLACK
    if moments_differ:
        biases, doubts, blur = _whitening_biases(
            directions, [points / len(x.draws), points / len(y.draws)]
        )
        doubts, slack = doubts + blur * shared.clip(0), slack + blur
    third, fourth = (
        _order(own - bias, doubt, copies, variance / k, count)
        for own, bias, doubt, k in zip(contrasts, biases, doubts, (3, 4), strict=True)
    )
    radial, (low, high) = _radial(radii, groups, slack, count)
    return Joint(
        third, fourth, radial / copies**0.5, variance * count * (high - low) ** 2 / 96, low, count
    )


def _telling_axes(variances: Floats) -> tuple[int, float]:
    """The widest axes that can hold the most shape, and their harmonic mean variance."""
    varying = variances[variances > _FLAT * max(variances[0], 0)]
    if len(varying) < FEWEST_AXES:
        return 0, 0.0
    counts = np.arange(1, len(varying) + 1)
    means = counts / np.cumsum(varying[0] / varying)
    # A few of many axes hold few of the moments, hence the square.
    best = FEWEST_AXES - 1 + int((counts**2 * means)[FEWEST_AXES - 1 :].argmax())
    return best + 1, float(means[best] * varying[0])


def _kernel_means(points: Singles) -> tuple[Floats, Floats, float]:
    """For each order: K(x, x') + K(y, y') - K(x, y') - K(y, x') by two groups, and the last two.

    Then the factor on the errors for draws that stand in several groups, as resampled ones do.
    Each group holds the first run's points and then the second's. Neighbouring groups, whose draws
    are not independent, get NaN.
    """
    groups, size, width = points.shape
    runs = np.repeat(np.eye(2, dtype=np.float32), size // 2, axis=1) / (size // 2)
    cap, found = _FURTHEST * width**0.5, np.full((3, groups, groups, 2, 2), np.nan)

    def fill(group: int) -> None:
        for other in range(group + 2, groups):
            s, twins = points[group] @ points[other].T, np.zeros((2, 2))
            if max(s.max(), -s.min()) > min(cap, 0.999 * width):
                # A draw that stands twice in a run says nothing about its law.
                is_twin = s > 0.999 * width
                s[is_twin], twins = 0, runs @ is_twin @ runs.T
                s.clip(-cap, cap, out=s)
            squares = s * s
            s *= squares - np.float32(3 * width**2 / (width + 2))
            squares *= squares - np.float32(6 * width**2 / (width + 4))
            both = runs @ s @ runs.T / 6, runs @ squares @ runs.T / 24, twins
            found[:, group, other] = found[:, other, group] = both

    in_threads(fill, range(groups))
    across = found[..., 0, 1] + found[..., 1, 0]
    # The fourth kernel was spared its constant, which cancels in the contrast.
    constants = np.array([0, width**4 / (4 * (width + 2) * (width + 4))])
    contrasts = found[..., 0, 0] + found[..., 1, 1] - across
    copies = 1 + max(float(np.nanmean(contrasts[2])), 0) * groups * size / 2
    return contrasts[:2], np.nanmean(across[:2], axis=(1, 2)) + constants, copies


def _whitening_biases(
    runs: Sequence[Singles], shares: Sequence[float]
) -> tuple[Floats, Floats, float]:
    """What each run's own whitening adds to E_3 and E_4, how much more it may, and its blur.

    Errors m and C in the mean and covariance add |m|² |C|² / 2 and |C|⁴ / 8. Those of the points
    at hand bound the errors of all the draws, of which they are these shares.
    """
    least, most, blur = np.zeros(2), np.zeros(2), 0.0
    for points, share in zip(runs, shares, strict=True):
        groups, size, width = points.shape
        of_mean, of_covariance = (
            float(own.var(axis=0, ddof=1).sum()) / groups
            for own in (points.mean(axis=1), points.mT @ points / size)
        )
        bias = np.array([of_mean * of_covariance / 2, of_covariance**2 / 8])
        least, most, blur = least + share**2 * bias, most + bias, blur + of_covariance / width
    return least, (1 + _BIAS_MARGIN) * most - least, blur


def _order(contrasts: Floats, doubt: float, copies: float, factor: float, count: int) -> Order:
    is_pair = ~np.isnan(contrasts)
    pairs, value, size = int(is_pair.sum()) // 2, np.nanmean(contrasts), np.nanstd(contrasts)
    scaled = np.where(is_pair, (contrasts - value) / (size or 1), 0)
    # Only triangles of groups give the mean a skew.
    skew = float(np.sum(scaled @ scaled * scaled)) / pairs**1.5
    rows = scaled.sum(axis=1)
    influence = rows * copies * size / math.sqrt(pairs - 1) / (standard_error(rows) or 1)
    term = Term(float(value), influence, abs(float(value)), doubt, rounding=_SINGLE * count)
    return Order(term.times(factor), skew, pairs)


def _radial(
    radii: Sequence[Floats], groups: int, slack: float, count: int
) -> tuple[float, list[float]]:
    """With the excess kurtoses of independent factors that would give those spreads, in order."""
    logs = [np.log(own) for own in radii]
    spreads = [np.abs(own - np.median(own)).reshape(groups, -1).mean(axis=1) for own in logs]
    first, second = (float(own.mean()) for own in spreads)
    gap, error = (
        abs(first - second) - slack * max(first, second),
        math.hypot(*map(standard_error, spreads)),
    )
    # The variance of the logarithm is (2 + kurtosis) / 4d, or π/2 times its squared mean deviation.
    kurtoses = sorted(2 * math.pi * count * spread**2 - 2 for spread in (first, second))
    return gap / error if error > 1e-9 else 0.0, kurtoses
