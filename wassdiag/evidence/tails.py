"""Tails that are too heavy for a mean, a variance or an interval, as their Pareto shape shows."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import (
    LARGEST_VALUE,
    Floats,
    Values,
    as_rows,
    column_blocks,
    even_sample,
    squared_distances,
)
from wassdiag.findings import Finding
from wassdiag.measures.mixing import quantile
from wassdiag.measures.run import Run
from wassdiag.measures.summary import RunSummary

# A squared distance has a mean, and a variance, only if its Pareto shape is below these.
_FINITE_MEAN_SHAPE, _FINITE_VARIANCE_SHAPE = 1, 0.5
# Each shape must pass its limit by so many standard errors: one-sided levels of about 5% and 1%.
_SQUARE_ERRORS, _ROOT_ERRORS = 1.7, 2.3
# A shape from fewer draws than this has an error of over a fifth, and is not judged.
_FEWEST_IN_TAIL = 20
# Repeats are dropped and extremes cluster less than means do, so longer times count as this. With
# no cap, the heavy tails of a slow run would go unnoticed.
_LONGEST_TIME = 3
# Only variables with a higher kurtosis than an exponential law's are tested, and so many at most.
_KURTOSIS, _MOST_TESTED = 9, 100


def check_means(summary: RunSummary) -> list[Finding]:
    """Mention the variables whose variance looks infinite, so that a mean has no valid error."""
    run, shapes = summary.run, {}
    with np.errstate(over="ignore", invalid="ignore"):
        kurtosis = np.where(
            run.is_derived | (summary.variances > LARGEST_VALUE), 0, summary.kurtosis
        )
    columns = np.argsort(-kurtosis, kind="stable")[: np.count_nonzero(kurtosis > _KURTOSIS)]
    for column in columns[:_MOST_TESTED].tolist():
        own, time = summary.draws[:, [column]], float(summary.variable_times[column])
        # A probability has every moment, though one that is mostly small has a long tail.
        if not (own.min() >= 0 and own.max() <= 1):
            shapes[column] = _shape_above(_FINITE_MEAN_SHAPE, [own], time) or 0
    heavy = sorted(filter(shapes.get, shapes), key=lambda column: -shapes[column])
    if not heavy:
        return []
    # A variable's own shape is half that of its square.
    names, shape = [run.names[column] for column in heavy], shapes[heavy[0]] / 2
    return [
        Finding.of(
            "heavy-tails", run.source, "of a mean", variables=names, is_slight=True, shape=shape
        )
    ]


def check_tails(run: Run, clouds: Sequence[Values], time: float) -> list[Finding]:
    """Warn if the fourth moment looks infinite, since the intervals need it to be finite.

    `time` is the clouds' autocorrelation time.
    """
    shape = _shape_above(_FINITE_VARIANCE_SHAPE, clouds, time)
    # Scores are bounded, so they have every moment.
    if shape is None or run.scores:
        return []
    return [Finding.of("heavy-tails", run.source, shape=shape)]


def lacks_kurtosis(values: Values) -> bool:
    """Return whether the fourth moment of one variable's independent draws looks infinite."""
    return _shape_above(_FINITE_VARIANCE_SHAPE, [values[:, None]], 1) is not None


def lacks_variance(clouds: Sequence[Values], time: float) -> bool:
    """Return whether even the second moment looks infinite."""
    return _shape_above(_FINITE_MEAN_SHAPE, clouds, time) is not None


def _shape_above(limit: float, clouds: Sequence[Values], time: float) -> float | None:
    """Return the Pareto shape of the squared radius, if it is clearly above the limit."""
    sample = even_sample(clouds[0], 400)
    by_block = (np.sort(as_rows(sample[:, block])) for block in column_blocks(*sample.shape))
    centre = np.concatenate([quantile(ordered, 0.5) for ordered in by_block])
    radii = np.unique(np.concatenate([squared_distances(cloud, centre) for cloud in clouds]))
    # The length of the tail is that of Pareto-smoothed importance sampling.
    count = min(int(3 * np.sqrt(len(radii))), len(radii) // 5)
    if count < _FEWEST_IN_TAIL or radii[-count - 1] <= 0:
        return None
    excess = np.log(radii[-count:] / radii[-count - 1])
    shape, error = _pareto_shape(excess), np.sqrt(min(time, _LONGEST_TIME) / count)
    square_is_heavy = shape - _SQUARE_ERRORS * error > limit
    # In a small sample the square of an exponential tail passes for a power; its root does not.
    root_is_a_power = _pareto_shape(excess / 2) > _ROOT_ERRORS * error
    return shape if square_is_heavy and root_is_a_power else None


def _pareto_shape(log_excess: Floats) -> float:
    """Return the moment estimator of Dekkers, Einmahl and de Haan (1989)."""
    first, second = log_excess.mean(), np.mean(log_excess**2)
    return float(first + 1 - 0.5 / max(1 - first**2 / second, 1e-9))
