"""The estimate of the distance from many small clouds to one target, which needs no solve.

It is the moment parts plus the shapes of single variables. Clouds from the stationary stretch have
a true distance of zero, so they show both the bias that remains and the noise.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Values, cut, even_edges, even_sample
from wassdiag.estimate import Estimate
from wassdiag.estimators.distance.lines import QUANTILE_STEPS, quantile_gap, standard_quantiles
from wassdiag.estimators.distance.moment_parts import correlation_part
from wassdiag.estimators.intervals import (
    jackknife_bias,
    jackknife_error,
    margin,
    root_mean_square,
)
from wassdiag.measures.moments import DRAWS_PER_VARIABLE, WHOLE, Moments

# A comparison that is made many times measures correlations within blocks of up to 64 variables,
# and not at all above 512, which holds its time to that of the solves.
_SMALL_BLOCK, _MOST_IN_SMALL_BLOCKS = 64, 512
# More draws than this add little precision to so few steps of the quantiles.
_MOST_SORTED = 8192
# An estimate this many errors from zero is a real difference, and so has more noise than zero has.
_DISTINCT_ERRORS = 2
# A distance this many errors from zero is missed, or mimicked by noise, in about 2% of runs.
_VISIBLE_ERRORS = 4


def small_blocks(dimension: int, effective: float) -> list[slice]:
    """Return the blocks within which clouds of so many effective draws have their correlations."""
    widest = min(int(effective / DRAWS_PER_VARIABLE), _SMALL_BLOCK)
    if min(widest, dimension) < 2 or dimension > _MOST_IN_SMALL_BLOCKS:
        return []
    return cut(slice(0, dimension), widest)


class RawDistance(NamedTuple):
    """One cloud against the target, before the bias that stationary clouds show is taken away."""

    # The means, spreads and correlations together, with the jackknife's error.
    moments: float
    se: float
    # Each variable's own means and spreads.
    by_variable: Floats
    # Each variable's shape is the gap between standardised quantiles times the product of the sds.
    gaps: Floats
    sizes: Floats
    # The share of the cloud that is a part of the target too.
    overlap: float = 0.0


class DistanceToTarget:
    """Measures clouds of `points` draws against a target shaped (chain, draw, variable).

    A group of chains leaves the cloud and the target together, so the jackknife holds even for a
    cloud that is a part of the target.
    """

    def __init__(self, target: Values, blocks: Sequence[slice], groups: int, points: int) -> None:
        self._blocks, self._groups, self._steps = blocks, groups, min(points, QUANTILE_STEPS)
        moments, self._quantiles = self._describe(target)
        self._means, self._spreads = moments.centre + moments.offsets, np.sqrt(moments.variances)
        self._covariances = [moments.covariances(block, moments.for_jackknife) for block in blocks]

    def __call__(self, cloud: Floats) -> RawDistance:
        """Measure a cloud shaped (chain, draw, variable)."""
        moments, quantiles = self._describe(cloud)
        spreads = np.sqrt(moments.variances)
        own = (moments.centre + moments.offsets - self._means) ** 2 + (spreads - self._spreads) ** 2
        total = own.sum(axis=1)
        versions = moments.for_jackknife
        for block, target in zip(self._blocks, self._covariances, strict=True):
            covariances = moments.covariances(block, versions)
            total[versions] += correlation_part(target, covariances, is_rough=True)
        return RawDistance(
            moments=float(total[WHOLE] - jackknife_bias(total)),
            se=float(jackknife_error(total)),
            by_variable=own[WHOLE] - jackknife_bias(own),
            gaps=quantile_gap(quantiles, self._quantiles),
            sizes=spreads[WHOLE] * self._spreads[WHOLE],
        )

    def _describe(self, draws: Values) -> tuple[Moments, Floats]:
        """Return the moments, in groups of whole chains if there are enough, and the quantiles."""
        chains, length, dimension = draws.shape
        rows = draws.reshape(-1, dimension)
        groups = (
            length * even_edges(chains, self._groups) if chains >= self._groups else self._groups
        )
        quantiles = standard_quantiles(even_sample(rows, _MOST_SORTED).T, self._steps)
        return Moments.of(rows, groups, self._blocks), quantiles


class CloudSampling(NamedTuple):
    """How the clouds of a trace relate to its stationary stretch and to its target."""

    # The share of the stationary stretch that one cloud is.
    share: float
    # The sampling variance of the stretch's quantiles, and of the target's, over that of a cloud's.
    stretch_noise: float
    target_noise: float
    # The groups behind one cloud's error, and what those of all the stationary clouds are worth.
    groups: int
    pooled_groups: int


class TraceEstimator:
    """Turns raw distances into estimates, given those of stationary clouds from their own law."""

    def __init__(
        self, stationary: Sequence[RawDistance], sampling: CloudSampling, ci_prob: float
    ) -> None:
        self._sampling, self._tail = sampling, (1 - ci_prob) / 2
        self._bias = np.mean([one.moments for one in stationary])
        self._own_bias = np.mean([one.by_variable for one in stationary], axis=0)
        self._target_noise = sampling.stretch_noise
        self._gaps = np.mean([one.gaps / self._bias_factor(one) for one in stationary], axis=0)
        # The jackknife misses the shapes' noise, and few stationary clouds may be independent.
        scatter = root_mean_square(np.array([self.value(one) for one in stationary]))
        errors = root_mean_square(np.array([one.se for one in stationary]))
        # These are the errors at stationarity: of the distance, and of each variable's own.
        self.noise = float(max(scatter, errors))
        self._own_noise = root_mean_square(np.array([self.by_variable(one) for one in stationary]))
        self._target_noise = sampling.target_noise

    @property
    def least_visible(self) -> float:
        """The least distance that stands out from the noise."""
        return _VISIBLE_ERRORS * self.noise

    @property
    def shared_variance(self) -> float:
        """The share of a window's variance that the target gives, and so all windows have alike."""
        return self._target_noise / (1 + self._target_noise)

    @property
    def least_visible_by_variable(self) -> Floats:
        """The least distance that stands out from the noise, for each variable on its own."""
        return _VISIBLE_ERRORS * self._own_noise

    def value(self, raw: RawDistance) -> float:
        """Return the distance less its bias, which noise can make negative."""
        return float(raw.moments - self._bias + self._shapes(raw).sum())

    def by_variable(self, raw: RawDistance) -> Floats:
        """Return each variable's own distance less its bias."""
        return np.asarray(raw.by_variable - self._own_bias + self._shapes(raw))

    def estimate(self, raw: RawDistance) -> Estimate:
        """Return the distance with its interval."""
        value, se = self.value(raw), self.noise
        noise = float(margin(se, self._sampling.pooled_groups, self._tail))
        low, high = max(value - noise, 0.0), max(value, 0.0) + noise
        if value > _DISTINCT_ERRORS * se:
            # The error of a square grows with it, so the interval is even in its root.
            reach = float(margin(raw.se, self._sampling.groups, self._tail)) / (2 * value)
            low = min(low, value * max(1 - reach, 0) ** 2)
            high, se = max(high, value * (1 + reach) ** 2), max(se, raw.se)
        return Estimate(max(value, 0.0), se, (low, high))

    def _shapes(self, raw: RawDistance) -> Floats:
        return np.asarray(raw.sizes * (raw.gaps - self._gaps * self._bias_factor(raw)))

    def _bias_factor(self, raw: RawDistance) -> float:
        """Return the noise of the cloud's quantiles and the target's, less what they share.

        Summed over thousands of variables, the difference would pass for a transient.
        """
        return 1 + self._target_noise - 2 * self._sampling.share * raw.overlap
