"""A test for a difference in joint shape that is spread so thin that no axis shows it.

This is a two-sample version of Mardia's multivariate skewness and kurtosis. Whiten the draws. Near
a Gaussian, the shape part of W2² is then about the variance times Σ E_k / k, where E_k is the sum
of the squared differences between the runs' Hermite moments of order k. No rotation changes E_k.

A few far draws would decide those moments, so each draw is split into its direction and its radius.
For directions of length √d, with s = x·y, E_3 and E_4 are the U-statistics with the kernels

    K_3 = (s³ - 3 s d² / (d + 2)) / 6        K_4 = (s⁴ - 6 s² d² / (d + 4)) / 24,

which are blind to means and covariances. The radii are compared by the spread of their logarithms.
The test detects a difference well, and measures it only roughly.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Singles, squared_norms
from wassdiag.estimators.axes import FLAT
from wassdiag.estimators.distance.moment_parts import balance
from wassdiag.estimators.intervals import standard_error, t_quantile
from wassdiag.estimators.pair import RunPair
from wassdiag.estimators.terms import Term
from wassdiag.measures.moments import DRAWS_PER_VARIABLE
from wassdiag.measures.summary import RunSummary
from wassdiag.workers import in_threads

# With fewer axes the assignments see any shape, and the directions hold little of it.
_FEWEST_AXES = 6
# With more variables, the noise of each run's own whitening hides any shape.
_MOST_WHITENED_APART = 400
# These bound the time, which is the square of the points times the axes.
_POINTS_PER_AXIS, _WORK = 50, 4000**2 * 128
# A mean over the pairs of two groups is about normal from this many points in each.
_FEWEST_IN_A_GROUP = 8
# Single precision may leave this much in E_k, for each axis.
_SINGLE = 1e-4


class HermiteSum(NamedTuple):
    """The variance times E_k / k. Its error and skewness are those of runs that are alike."""

    term: Term
    skewness: float
    # The number of pairs of groups behind it.
    pairs: int

    def lower(self, tail: float) -> float:
        """Return the lower confidence limit."""
        return float(self.term.value - self.term.below - self._margin(tail) - self.term.rounding)

    def upper(self, tail: float) -> float:
        """Return the upper confidence limit."""
        return float(self.term.value + self.term.below + self._margin(tail))

    def _margin(self, tail: float) -> float:
        """Return Student's margin, with the Cornish–Fisher correction for skewness."""
        t = float(t_quantile(self.pairs - 1, tail))
        return float(self.term.se) * (t + max(self.skewness, 0) * (t * t - 1) / 6)


class JointShape(NamedTuple):
    """The three measures of a difference in joint shape."""

    third: HermiteSum
    fourth: HermiteSum
    # The difference in the radii's relative spread, in standard errors.
    radial_errors: float
    # If the runs were made of independent factors, the radii would imply this value of `fourth`,
    # and this excess kurtosis for the factors of the run with the lighter tails.
    implied_fourth: float
    implied_kurtosis: float

    def radii_differ(self, level: float) -> bool:
        """Return whether the radii differ, with this chance of a false alarm."""
        return bool(self.radial_errors > t_quantile(len(self.third.term.influence) - 1, level / 2))

    def differs(self, level: float) -> bool:
        """Return whether any of the three shows a difference, with this chance of a false alarm."""
        is_above = max(self.third.lower(level / 3), self.fourth.lower(level / 3)) > 0
        return is_above or self.radii_differ(level / 3)


def joint_shape(pair: RunPair, most: int, *, moments_differ: bool) -> JointShape | None:
    """Compare up to `most` draws of each run. Return None if there are too few to whiten them."""
    whitened = _whitened(pair, most, moments_differ=moments_differ)
    if whitened is None:
        return None
    clouds, variance = whitened
    (points, axes), groups = clouds[0].shape, pair.groups
    radii = [np.sqrt(squared_norms(cloud)).clip(1e-6) for cloud in clouds]
    directions = [
        (cloud * (axes**0.5 / own)[:, None]).astype(np.float32).reshape(groups, -1, axes)
        for cloud, own in zip(clouds, radii, strict=True)
    ]
    kernels = _kernel_means(np.hstack(directions))
    biases, allowances, blur = np.zeros(2), np.zeros(2), 0.0
    if moments_differ:
        shares = [points / len(run.draws) for run in pair.runs]
        biases, allowances, blur = _whitening_biases(directions, shares)
        allowances = allowances + blur * kernels.in_common.clip(0)
    third, fourth = (
        _hermite_sum(contrasts - bias, allowance, kernels.copies, variance / k, axes)
        for k, contrasts, bias, allowance in zip(
            (3, 4), kernels.contrasts, biases, allowances, strict=True
        )
    )
    radial_errors, (low, high) = _compare_radii(radii, groups, blur, axes)
    return JointShape(
        third=third,
        fourth=fourth,
        radial_errors=radial_errors / kernels.copies**0.5,
        # Each axis adds the square of its difference in kurtosis over 4! to E_4.
        implied_fourth=variance * axes * (high - low) ** 2 / (4 * 24),
        implied_kurtosis=low,
    )


def _whitened(
    pair: RunPair, most: int, *, moments_differ: bool
) -> tuple[list[Floats], float] | None:
    """Return an even sample of each run along its widest axes, made white, and their mean variance.

    Runs with like moments get one and the same whitening, whose noise then cannot set them apart.
    """
    (x, y), dimension = pair.moments, pair.x.dimension
    effective = [run.effective_count for run in pair.runs]
    enough = min(effective) if moments_differ else sum(effective)
    if dimension < _FEWEST_AXES or len(x.spans) > 1 or DRAWS_PER_VARIABLE * dimension > enough:
        return None
    if moments_differ and dimension > _MOST_WHITENED_APART:
        return None
    first, second = x.covariance(x.spans[0]), y.covariance(x.spans[0])
    if moments_differ:
        means, maps = [x.mean, y.mean], list(balance(first, second))
        variances = np.einsum("ij,ij->j", maps[0], first @ maps[0])
    else:
        share = effective[0] / sum(effective)
        variances, axes = np.linalg.eigh(share * first + (1 - share) * second)
        variances, maps = variances[::-1], [axes[:, ::-1]] * 2
        means = [share * x.mean + (1 - share) * y.mean] * 2
    count, variance = _count_axes(variances)
    points = min(len(pair.x.draws), len(pair.y.draws), most, _POINTS_PER_AXIS * count)
    points = min(points, math.isqrt(_WORK // max(count, 1))) // pair.groups * pair.groups
    if points < _FEWEST_IN_A_GROUP * pair.groups:
        return None

    def whiten(own: tuple[RunSummary, Floats, Floats]) -> Floats:
        run, mean, matrix = own
        sample = run.draws[np.arange(points) * len(run.draws) // points]
        return np.asarray((sample - mean) @ (matrix[:, :count] / np.sqrt(variances[:count])))

    clouds = in_threads(whiten, list(zip(pair.runs, means, maps, strict=True)))
    return clouds, variance


def _count_axes(variances: Floats) -> tuple[int, float]:
    """Return how many of the widest axes can hold the most shape, and their harmonic mean variance.

    Whitening magnifies narrow axes, in which a difference adds little to W2².
    """
    varying = variances[variances > FLAT * max(variances[0], 0)]
    if len(varying) < _FEWEST_AXES:
        return 0, 0.0
    counts = np.arange(1, len(varying) + 1)
    means = counts / np.cumsum(varying[0] / varying)
    # A few of many axes hold few of the moments, hence the square.
    best = _FEWEST_AXES - 1 + int((counts**2 * means)[_FEWEST_AXES - 1 :].argmax())
    return best + 1, float(means[best] * varying[0])


class _KernelMeans(NamedTuple):
    """The first axis of each array is for the third order and the fourth."""

    # K(x, x') + K(y, y') - K(x, y') - K(y, x') between each two groups, which estimates E_k. It is
    # NaN for neighbouring groups, whose draws are not independent.
    contrasts: Floats
    # The mean of K(x, y') + K(y, x'), which is large if both runs are far from Gaussian.
    in_common: Floats
    # The factor on the errors for draws that stand in several groups, as resampled ones do.
    copies: float


def _kernel_means(points: Singles) -> _KernelMeans:
    """Average the kernels over groups that each hold the first run's points, then the second's."""
    groups, size, width = points.shape
    runs = np.repeat(np.eye(2, dtype=np.float32), size // 2, axis=1) / (size // 2)
    found = np.full((3, groups, groups, 2, 2), np.nan)

    def fill(group: int) -> None:
        for other in range(group + 2, groups):
            s, copies = points[group] @ points[other].T, np.zeros((2, 2))
            if s.max() > 0.999 * width:
                # A draw that stands twice in a run says nothing about its law.
                is_copy = s > 0.999 * width
                s[is_copy], copies = 0, runs @ is_copy @ runs.T
            squares = s * s
            s *= squares - np.float32(3 * width**2 / (width + 2))
            squares *= squares - np.float32(6 * width**2 / (width + 4))
            means = runs @ s @ runs.T / 6, runs @ squares @ runs.T / 24, copies
            found[:, group, other] = found[:, other, group] = means

    in_threads(fill, range(groups))
    across = found[..., 0, 1] + found[..., 1, 0]
    contrasts = found[..., 0, 0] + found[..., 1, 1] - across
    # The fourth kernel was spared its constant, which cancels in the contrast.
    constants = np.array([0, width**4 / (4 * (width + 2) * (width + 4))])
    return _KernelMeans(
        contrasts=contrasts[:2],
        in_common=np.nanmean(across[:2], axis=(1, 2)) + constants,
        copies=1 + max(float(np.nanmean(contrasts[2])), 0) * groups * size / 2,
    )


def _whitening_biases(
    runs: Sequence[Singles], shares: Sequence[float]
) -> tuple[Floats, Floats, float]:
    """Return what each run's own whitening adds to E_3 and E_4, and how much more it may add.

    Errors m and C in the mean and covariance add |m|² |C|² / 2 and |C|⁴ / 8. Those of the points
    at hand bound the errors of all the draws, of which they are these `shares`. The last result is
    the relative blur |C|² / d, which acts on whatever shape the runs have in common.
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
    return least, most - least, blur


def _hermite_sum(
    contrasts: Floats, allowance: float, copies: float, factor: float, axes: int
) -> HermiteSum:
    """Return `factor` times the mean of the contrasts between pairs of groups."""
    is_pair = ~np.isnan(contrasts)
    pairs, value, size = int(is_pair.sum()) // 2, np.nanmean(contrasts), np.nanstd(contrasts)
    scaled = np.where(is_pair, (contrasts - value) / (size or 1), 0)
    # Between like runs the pairs are uncorrelated, and only triangles of groups give a skewness.
    skewness = float(np.sum(scaled @ scaled * scaled)) / pairs**1.5
    # Each group's influence is scaled to give the error of the mean of uncorrelated pairs.
    rows = scaled.sum(axis=1)
    influence = rows * copies * size / math.sqrt(pairs - 1) / (standard_error(rows) or 1)
    term = Term(float(value), influence, abs(float(value)), allowance, rounding=_SINGLE * axes)
    return HermiteSum(term.times(factor), skewness, pairs)


def _compare_radii(
    radii: Sequence[Floats], groups: int, blur: float, axes: int
) -> tuple[float, list[float]]:
    """Return the difference in the spread of the log radii in errors, and the implied kurtoses."""
    logs = [np.log(own) for own in radii]
    spreads = [np.abs(own - np.median(own)).reshape(groups, -1).mean(axis=1) for own in logs]
    first, second = (float(own.mean()) for own in spreads)
    gap = abs(first - second) - blur * max(first, second)
    error = math.hypot(*map(standard_error, spreads))
    # For independent factors, the variance of the logarithm is (2 + excess kurtosis) / 4d. It is
    # also π/2 times the square of the mean deviation.
    kurtoses = sorted(2 * math.pi * axes * spread**2 - 2 for spread in (first, second))
    return gap / error if error > 1e-9 else 0.0, kurtoses
