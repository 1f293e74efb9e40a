"""Whether tails are light enough for the intervals."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats, Values, doubled, squared_distances
from wassdiag.measures.run import Run
from wassdiag.notices import Notice

# A squared distance has a mean, and a variance, only if its Pareto shape is below these.
_FINITE_MEAN_SHAPE, _FINITE_VARIANCE_SHAPE = 1, 0.5
# Standard errors by which each shape must pass its limit: one-sided levels of about 5% and 1%.
_SQUARE_ERRORS, _ROOT_ERRORS = 1.7, 2.3
_FEWEST_IN_TAIL = 20
# Repeats are dropped and extremes cluster less than means do, so longer times count as this.
_LONGEST_TIME = 3


def check_tails(run: Run, clouds: Sequence[Values], time: float) -> list[Notice]:
    """Intervals need a finite fourth moment: a Pareto shape below ½ for the squared radius."""
    shape = _shape_above(_FINITE_VARIANCE_SHAPE, clouds, time)
    # Scores are bounded, so they have every moment.
    if shape is None or run.scores:
        return []
    message = (
        f"The tails of {run.source} are too heavy for the intervals (Pareto shape {shape:.2f} for "
        "squared distances, where below 0.5 is needed). Give --rank-normalize, or leave out the "
        "heavy-tailed variables."
    )
    return [Notice("heavy-tails", message, True)]


def lacks_variance(clouds: Sequence[Values], time: float) -> bool:
    return _shape_above(_FINITE_MEAN_SHAPE, clouds, time) is not None


def _shape_above(limit: float, clouds: Sequence[Values], time: float) -> float | None:
    """The Pareto shape of the squared radius, if it is clearly above the limit."""
    centre = np.median(doubled(clouds[0][:: max(len(clouds[0]) // 200, 1)]), axis=0)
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
    """The moment estimator of Dekkers, Einmahl and de Haan."""
    first, second = log_excess.mean(), np.mean(log_excess**2)
    return float(first + 1 - 0.5 / max(1 - first**2 / second, 1e-9))
