"""A combination with as few terms as still show its difference."""

import bisect
from collections.abc import Iterator

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.estimators.combination.directions import (
    QUANTILE_STEPS,
    Sample,
    least_spread,
    mean_shift,
)
from wassdiag.estimators.split.lines import quantile_gap, standard_quantiles

_KEPT_SHARE = 0.93
# While there are more terms than this, an eighth of them go at once.
_ONE_BY_ONE = 100
# A term of a constraint has a larger pivot, whose removal would leave the inverse no digits.
_RIDGE, _SAFE_PIVOT = 1e-13, 1e9


def pruned(weights: Floats, x: Sample, y: Sample, errors: Floats, honest: float) -> Floats:
    """`honest` is the root of the distance on draws outside the search, in the narrower run's sd.

    Whatever the search saw beyond that is noise, which lies in the terms that do not matter.
    """
    runs, shift = (x.shrunk, y.shrunk), mean_shift(x, y)

    def separation(weights: Floats) -> float:
        first, second = ((run @ weights)[None] for run in runs)
        a, b = first.std(), second.std()
        gap = quantile_gap(*(standard_quantiles(one, QUANTILE_STEPS) for one in (first, second)))
        distance = (shift @ weights) ** 2 + (a - b) ** 2 + a * b * gap[0]
        return float(distance**0.5 / max(min(a, b), float(least_spread(weights, errors)), 1e-150))

    target = _KEPT_SHARE * min(honest, separation(weights))
    path = list(_eliminated(weights, _metric(weights, x, y, errors)))[::-1]
    enough = bisect.bisect(path, False, key=lambda one: separation(one) >= target)
    return path[min(enough, len(path) - 1)]


def _metric(weights: Floats, x: Sample, y: Sample, errors: Floats) -> Floats:
    """In which a small change of the weights is a small change to the combination in both runs."""
    ridged = [one.covariance + np.diag(errors**2) for one in (x, y)]
    variances = [weights @ one @ weights for one in ridged]
    shift = mean_shift(x, y)
    moved = np.outer(shift, shift) / (variances[0] + (shift @ weights) ** 2)
    return np.asarray(ridged[0] / variances[0] + ridged[1] / variances[1] + moved)


def _eliminated(weights: Floats, metric: Floats) -> Iterator[Floats]:
    """The weights, and then each time less the term that the others can best stand in for."""
    scales = np.sqrt(np.diag(metric))
    metric = metric / np.outer(scales, scales) + _RIDGE * np.eye(len(weights))
    inverse, left, current = np.linalg.inv(metric), np.arange(len(weights)), weights * scales
    while len(left):
        full = np.zeros(len(weights))
        full[left] = current
        yield full / scales
        pivots = np.diag(inverse).clip(1)
        order = np.argsort(current**2 / pivots, kind="stable")
        is_safe = pivots[order[: len(left) // 8 + 1]].max() < _SAFE_PIVOT
        gone, kept = np.split(order, [len(left) // 8 if is_safe and len(left) > _ONE_BY_ONE else 1])
        between = inverse[np.ix_(gone, kept)]
        refit = np.linalg.solve(inverse[np.ix_(gone, gone)], between)
        left, current = left[kept], current[kept] - current[gone] @ refit
        if is_safe:
            inverse = inverse[np.ix_(kept, kept)] - between.T @ refit
        else:
            inverse = np.linalg.inv(metric[np.ix_(left, left)])
