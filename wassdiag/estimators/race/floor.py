"""The mean W2² between the margins of two laws, from their pooled draws in normal scores.

Each margin is a vector of its quantile function's means in a few cells, so the distance is the
squared length of a difference. The jackknife over groups of draws gives nearly independent and
unbiased copies of each vector, from which the noise in that length is measured and taken out.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.estimate import Estimate
from wassdiag.estimators.intervals import t_quantile

# The cells are a quarter of a standard deviation wide, and the outer ones hold 0.25% of the draws.
_CELLS, _REACH = 24, 2.8
# The cells, and the scores' saturation, hide up to this share of a difference in spread.
_HIDDEN = 0.05
# Scores are counted in fine bins, which is quicker than sorting each version.
_BINS_PER_UNIT, _FURTHEST = 64, 6


class QuantileVector(NamedTuple):
    """A law's vector, and each group's deviation from it in units of the vector's own error."""

    mean: Floats
    deviations: Floats

    @property
    def noise(self) -> float:
        """The squared length that chance alone gives the vector's error."""
        return float(np.vdot(self.deviations, self.deviations))

    @property
    def squared_noise(self) -> float:
        """The trace of the square of its covariance, without bias for normal groups."""
        freedom, gram = len(self.deviations) - 1, self.deviations @ self.deviations.T
        if freedom < 2:
            return self.noise**2
        squares = float(np.vdot(gram, gram)) - self.noise**2 / freedom
        least = self.noise**2 / self.mean.size
        return max(squares * freedom**2 / ((freedom - 1) * (freedom + 2)), least)

    @property
    def freedom(self) -> float:
        """The degrees of freedom of a χ² that varies as much as the error's squared length does."""
        return max(self.noise**2 / self.squared_noise, 1) if self.squared_noise else 1.0

    @property
    def noise_by_variable(self) -> Floats:
        """Each variable's part of `noise`."""
        return np.asarray((self.deviations**2).sum(axis=0).reshape(-1, _CELLS).sum(axis=1))

    def of_variables(self, columns: Indices, factor: float = 1) -> "QuantileVector":
        """Return the part that some variables have, with its squared lengths times a factor."""
        places = (_CELLS * columns[:, None] + np.arange(_CELLS)).ravel()
        return QuantileVector(
            self.mean[places] * factor**0.5, self.deviations[:, places] * factor**0.5
        )

    def variance_along(self, direction: Floats) -> float:
        """Return the variance of the vector's inner product with a direction."""
        return float(np.sum((self.deviations @ direction) ** 2))


def quantile_vector(groups: Sequence[Floats], scale: float) -> QuantileVector:
    """Return the vector of two or more groups, each shaped (draw, variable), over this scale."""
    from scipy.special import ndtr

    edges = np.r_[0, ndtr(np.linspace(-_REACH, _REACH, _CELLS - 1)), 1]
    sizes = np.array([len(group) for group in groups])
    labels, scores = np.repeat(np.arange(len(groups)), sizes), np.concatenate(groups).T
    copies = np.empty((len(groups), len(scores), _CELLS))
    bins = 2 * _FURTHEST * _BINS_PER_UNIT + 1
    for column, own in enumerate(scores):
        places = np.rint((own.clip(-_FURTHEST, _FURTHEST) + _FURTHEST) * _BINS_PER_UNIT)
        places = places.astype(np.intp) + bins * labels
        # The draws, and their sum, in and below each bin: of all groups, then of all but each.
        counts, sums = (
            np.bincount(places, weights, bins * len(groups)).reshape(-1, bins).cumsum(axis=1)
            for weights in (None, own)
        )
        counts, sums = (np.vstack([one.sum(0), one.sum(0) - one]) for one in (counts, sums))
        # Laid end to end, all the versions take one interpolation.
        totals = counts[:, -1:]
        starts = np.cumsum(totals + 1, axis=0) - totals
        at, known = np.hstack([starts, starts + counts]), np.hstack([0 * totals, sums])
        below = np.interp(starts + edges * totals, at.ravel(), known.ravel()) / totals
        cells = np.diff(below, axis=1) / np.sqrt(np.diff(edges) * scale)
        copies[:, column] = cells[0] + (sizes.sum() / sizes[:, None] - 1) * (cells[0] - cells[1:])
    flat = copies.reshape(len(groups), -1)
    mean = flat.mean(axis=0)
    return QuantileVector(mean, (flat - mean) / math.sqrt(len(groups) * (len(groups) - 1)))


def floor_by_variable(run: QuantileVector, reference: QuantileVector) -> Floats:
    """Return each variable's part of the value that `floor_between` gives."""
    lengths = ((run.mean - reference.mean) ** 2).reshape(-1, _CELLS).sum(axis=1)
    return np.asarray(lengths - run.noise_by_variable - reference.noise_by_variable)


def floor_between(
    run: QuantileVector, reference: QuantileVector, ci_prob: float, *, is_one_of_many: bool = False
) -> Estimate:
    """Return the squared distance between two vectors, less the noise of both.

    The interval of one floor among many lies far out in the tail of that noise, where a χ² with
    the same variance is too light. No sum of squared normals has a heavier tail there than a single
    square has (Székely and Bakirov, 2003), so that is used instead.
    """
    from scipy.special import fdtri

    difference, both = run.mean - reference.mean, (run, reference)
    length, noise = float(difference @ difference), run.noise + reference.noise
    if not noise:
        return Estimate(length, 0.0, (length, length))
    value, tail = length - noise, (1 + ci_prob) / 2
    shared = float(np.sum((run.deviations @ reference.deviations.T) ** 2))
    squared = run.squared_noise + reference.squared_noise + 2 * shared
    groups = noise**2 / sum(one.noise**2 / (len(one.deviations) - 1) for one in both)
    # The variance where the laws are equal, and its growth with their distance.
    at_zero = 2 * squared * (1 + 1 / groups)
    along = sum(one.variance_along(difference) for one in both) / length if length else 0.0
    growth = 4 * max(along, squared / noise if value < noise else 0)
    freedom = 1 if is_one_of_many else max(noise**2 / squared, 1)
    chance = noise * (float(fdtri(freedom, freedom * groups, tail)) - 1)
    t = float(t_quantile(groups, 1 - tail))

    def limit(side: int, reach: float) -> float:
        """Return the distance from which the value lies just so many of its own errors away."""
        half = t**2 * growth / 2
        return value + half + side * math.sqrt(half**2 + 2 * half * max(value, 0) + reach**2)

    low = max(limit(-1, chance), 0) if value > chance else 0.0
    high = limit(1, t * math.sqrt(at_zero)) - min(value, 0)
    high += _HIDDEN * max(value, 0)
    se = math.sqrt(at_zero + growth * max(value, 0))
    return Estimate(max(value, 0), se, (low, high))
