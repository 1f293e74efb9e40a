"""The estimate of the distance along a trace, with the noise that its stationary stretch shows."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats, doubled
from wassdiag.diagnostics.converge.plan import Plan
from wassdiag.estimate import Estimate
from wassdiag.estimators.intervals import t_quantile
from wassdiag.estimators.split.moments import small_blocks
from wassdiag.estimators.trace.cloud_distances import Gauge, Reading
from wassdiag.estimators.trace.pooled_errors import root_mean_square

# Sorting sees the shape of single variables only, so the truth may be this much larger.
_UNSEEN_SHARE = 0.1
# An estimate this many errors from zero carries the noise of a real difference.
_DISTINCT_ERRORS = 2
# A distance this many errors from zero is seldom missed, and seldom mimicked by noise.
_VISIBLE_ERRORS = 4
# A window that is nearly the whole stretch says nothing of the bias, and must not magnify it.
_LARGEST_SHARE = 0.5


def open_gauges(plan: Plan) -> list[Gauge]:
    """First the target's, and last that of the chains' own stationary stretch, if it is another."""
    windows, reference = plan.windows, plan.target.reference
    points = windows.chains * windows.width
    effective = max(points / plan.settled.mixing.typical_time(), windows.chains)
    targets = [plan.settled.survey]
    if reference:
        targets.insert(0, reference.survey)
        effective = min(effective, reference.effective_count)
    blocks = small_blocks(len(windows.run.names), effective)
    return [Gauge(doubled(target), blocks, plan.groups, points) for target in targets]


class Curve:
    """Turns readings into estimates, given those of the stationary clouds against their own law.

    The mean of those is what the jackknife leaves of the bias, and all the bias of the shapes.
    """

    def __init__(self, stationary: Sequence[Reading], plan: Plan, ci_prob: float) -> None:
        self._residual = np.mean([one.value for one in stationary])
        self._own_residual = np.mean([one.own for one in stationary], axis=0)
        self._share = min(plan.windows.width / len(plan.settled.kept[0]), _LARGEST_SHARE)
        self._target_noise = self._share * plan.settled.stride
        self._gaps = np.mean([one.gaps / self._bias_factor(one) for one in stationary], axis=0)
        tail = (1 - ci_prob) / 2
        self._own_quantile = t_quantile(plan.groups, tail)
        self._pooled_quantile = t_quantile(plan.pooled_blocks(plan.groups), tail)
        # The jackknife misses the shapes' noise, and few stationary clouds may be independent.
        scatter = root_mean_square(np.array([self.value(one) for one in stationary]))
        errors = root_mean_square(np.array([one.se for one in stationary]))
        self.noise = float(max(scatter, errors))
        self.own_noise = root_mean_square(np.array([self.own_values(one) for one in stationary]))
        if reference := plan.target.reference:
            points = plan.windows.chains * max(plan.windows.width / plan.windows.time, 1)
            self._target_noise = points / reference.effective_count

    @property
    def least_visible(self) -> float:
        return _VISIBLE_ERRORS * self.noise

    @property
    def own_least_visible(self) -> Floats:
        return _VISIBLE_ERRORS * self.own_noise

    def _bias_factor(self, reading: Reading) -> float:
        """The noise of the cloud's quantiles and of the target's, less what they have in common.

        Summed over thousands of variables, the difference would pass for a transient.
        """
        return 1 + self._target_noise - 2 * self._share * reading.overlap

    def _shapes(self, reading: Reading) -> Floats:
        return np.asarray(reading.sizes * (reading.gaps - self._gaps * self._bias_factor(reading)))

    def value(self, reading: Reading) -> float:
        return float(reading.value - self._residual + self._shapes(reading).sum())

    def own_values(self, reading: Reading) -> Floats:
        """Each variable's own distance."""
        return np.asarray(reading.own - self._own_residual + self._shapes(reading))

    def estimate(self, reading: Reading) -> Estimate:
        value, se = self.value(reading), self.noise
        reach = self._pooled_quantile * se
        if value > _DISTINCT_ERRORS * se:
            own = reading.se
            se, reach = max(se, own), max(reach, self._own_quantile * own)
        high = max(value, 0) * (1 + _UNSEEN_SHARE) + reach
        return Estimate(max(value, 0.0), se, (max(value - reach, 0.0), high))
