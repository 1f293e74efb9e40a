"""Each variable of two runs as a modeller would compare it: shifts, ratios and probabilities."""

import numpy as np

from wassdiag.arrays import Flags, Floats, as_double
from wassdiag.estimate import Estimate
from wassdiag.estimators.intervals import (
    as_estimates,
    jackknife_error,
    jackknife_margin,
    t_intervals,
)
from wassdiag.estimators.pair import RunPair
from wassdiag.measures.moments import LEAST_SPREAD, WHOLE, Moments, mean_shifts

# A variable is listed value by value if it has no more values than a report has room for, and so
# many draws of each that it cannot be a continuous variable in a short run.
_MOST_VALUES, _FEWEST_REPEATS = 10, 8
# The middle tenth of the draws spans 0.08 of the 90% interval of a normal law, and 0.11 of that of
# a uniform one. Over this share, it spans a gap.
_GAP = 0.25


def shifts_in_sd(x: Moments, y: Moments, ci_prob: float) -> list[Estimate | None]:
    """Return each mean's shift over the first run's standard deviation."""
    shifts = mean_shifts(x, y) / x.spreads()
    return _where_defined(
        x, y, t_intervals(shifts[WHOLE], jackknife_error(shifts), x.groups, ci_prob)
    )


def sd_ratios(x: Moments, y: Moments, ci_prob: float) -> list[Estimate | None]:
    """Return each ratio of standard deviations, with an interval symmetric in its logarithm."""
    logs = np.log(y.spreads()) - np.log(x.spreads())
    is_collapsed = (y.variances[WHOLE] == 0) & (x.variances[WHOLE] > 0)
    value = np.where(is_collapsed, 0, np.exp(logs[WHOLE]))
    factor = np.exp(np.minimum(jackknife_margin(logs, (1 - ci_prob) / 2), -np.log(LEAST_SPREAD)))
    estimates = as_estimates(value, value * jackknife_error(logs), value / factor, value * factor)
    return _where_defined(x, y, estimates)


def _where_defined(x: Moments, y: Moments, estimates: list[Estimate]) -> list[Estimate | None]:
    """Put None where the first run is constant, unless the second is the same constant."""
    is_same_constant = (y.variances[WHOLE] == 0) & (mean_shifts(x, y)[WHOLE] == 0)
    is_defined = (x.variances[WHOLE] > 0) | is_same_constant
    return [one if known else None for one, known in zip(estimates, is_defined, strict=True)]


def quantiles_as_saved(pair: RunPair) -> Floats:
    """Return the 5%, 50% and 95% quantiles, shaped (variable, run, 3), with any --log undone."""
    quantiles = np.stack([run.quantiles(0.05, 0.5, 0.95).T for run in pair.runs], axis=1)
    logged = pair.x.run.logged
    quantiles[logged] = np.exp(quantiles[logged])
    return quantiles


def has_split_median(pair: RunPair) -> Flags:
    """Flag the variables whose median, in either run, lies in a gap between two modes."""
    quantiles = np.stack([run.quantiles(0.05, 0.45, 0.55, 0.95) for run in pair.runs])
    low, lower, upper, high = quantiles.swapaxes(0, 1)
    return np.asarray((upper - lower > _GAP * (high - low)).any(axis=0))


def probabilities(pair: RunPair) -> dict[int, list[list[float]]]:
    """Return, for each variable with a few values, rows of a value and its share in each run."""
    most = min(_MOST_VALUES, min(len(run.draws) for run in pair.runs) // _FEWEST_REPEATS)
    counts, found = np.maximum(*(run.distinct_counts for run in pair.runs)), {}
    for column in np.flatnonzero((counts > 1) & (counts <= most)).tolist():
        runs = [as_double(run.draws[:, column]) for run in pair.runs]
        if len(values := np.union1d(*runs)) <= most:
            shares = [(draws == values[:, None]).mean(axis=1) for draws in runs]
            saved = np.exp(values) if column in pair.x.run.logged else values
            found[column] = np.transpose([saved, *shares]).tolist()
    return found
