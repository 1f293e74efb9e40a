"""Each variable's shift and ratio of spreads between two runs, from all their draws."""

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.estimate import Estimate
from wassdiag.estimators.split.moments import Moments, mean_shifts
from wassdiag.estimators.split.term import WHOLE, jackknife_error, jackknife_reach

# The least share of a spread that leaving out a group is taken to leave.
_LEAST_SHARE = 1e-6


def floored_spreads(x: Moments, y: Moments) -> tuple[Floats, Floats]:
    """Kept above zero, which a rare event's spread reaches when its group is left out."""
    floors = [
        np.where(run.variances[WHOLE] > 0, _LEAST_SHARE**2 * run.variances[WHOLE], 1)
        for run in (x, y)
    ]
    return np.sqrt(np.maximum(x.variances, floors[0])), np.sqrt(np.maximum(y.variances, floors[1]))


def shifts_in_sd(x: Moments, y: Moments, ci_prob: float) -> list[Estimate | None]:
    """Each mean's shift over the first run's standard deviation."""
    shifts = mean_shifts(x, y) / floored_spreads(x, y)[0]
    value, reach = shifts[WHOLE], jackknife_reach(shifts, (1 - ci_prob) / 2)
    return _estimates(x, y, value, jackknife_error(shifts), value - reach, value + reach)


def sd_ratios(x: Moments, y: Moments, ci_prob: float) -> list[Estimate | None]:
    """With intervals that are symmetric in the logarithm."""
    x_spreads, y_spreads = floored_spreads(x, y)
    logs = np.log(y_spreads) - np.log(x_spreads)
    collapsed = (y.variances[WHOLE] == 0) & (x.variances[WHOLE] > 0)
    value = np.where(collapsed, 0, np.exp(logs[WHOLE]))
    factor = np.exp(np.minimum(jackknife_reach(logs, (1 - ci_prob) / 2), -np.log(_LEAST_SHARE)))
    return _estimates(x, y, value, value * jackknife_error(logs), value / factor, value * factor)


def _estimates(x: Moments, y: Moments, *columns: Floats) -> list[Estimate | None]:
    """None where the first run is constant, which leaves no yardstick, and the second is not it."""
    same_constant = (y.variances[WHOLE] == 0) & (mean_shifts(x, y)[WHOLE] == 0)
    defined = (x.variances[WHOLE] > 0) | same_constant
    return [
        Estimate(value, se, (low, high)) if known else None
        for known, (value, se, low, high) in zip(
            defined, np.transpose(columns).tolist(), strict=True
        )
    ]
