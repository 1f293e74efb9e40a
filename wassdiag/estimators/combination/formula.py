"""A combination of variables as a formula that a modeller can use."""

import bisect
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.estimators.axes import LEAST_ERROR
from wassdiag.rounding import number_format

# Terms are dropped for as long as this share of what the combination shows remains. Like the other
# constants here, it decides only how a finding is worded.
KEPT_SHARE = 0.93
# A longer formula is cut to its largest few terms.
_MOST_TERMS, _TERMS_OF_MANY = 6, 3
# Coefficients get digits until their rounding adds less than this to the combination's spread.
_BLUR = 0.3
# While there are more terms than this, an eighth of them go at once.
_ONE_BY_ONE = 100
# A term of a constraint has a larger pivot, whose removal would leave the inverse no digits.
_RIDGE, _SAFE_PIVOT = 1e-13, 1e9


def formula(names: Sequence[str], terms: Floats, spreads: Floats, narrowest: float) -> str:
    """Return words such as "intercept + 66 × height".

    `spreads` are the variables' standard deviations. `narrowest` is the least that the combination
    has in any run, and decides how many digits the coefficients need.
    """
    columns = np.argsort(-np.abs(terms * spreads), kind="stable")[: np.count_nonzero(terms)]
    shown = sorted(columns[: _TERMS_OF_MANY if len(columns) > _MOST_TERMS else None].tolist())
    words = []
    for column in sorted(shown, key=lambda k: abs(terms[k] - 1) > 0.02):
        name = names[column]
        size, room = abs(terms[column]), _BLUR * narrowest / math.sqrt(len(columns))
        # A format's last place is at most a tenth of the error that it is given.
        text = number_format(size, min(size, 20 * room / spreads[column]))(size)
        factor = text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text
        words += [
            "+" if terms[column] > 0 else "-",
            name if factor == "1" else f"{factor} × {name}",
        ]
    rest = f" + … ({len(columns):,} terms)" if len(columns) > len(shown) else ""
    return " ".join(words).removeprefix("+ ") + rest


def formula_of_axis(names: Sequence[str], axis: Floats, covariance: Floats, errors: Floats) -> str:
    """Return the shortest formula that is highly correlated with one run's draws along an axis."""
    terms, spread = terms_of_axis(axis, covariance, errors)
    return formula(names, terms, np.sqrt(np.diag(covariance).clip(0)), spread)


def terms_of_axis(axis: Floats, covariance: Floats, errors: Floats) -> tuple[Floats, float]:
    """Return the coefficients of that formula, most of which are 0, and its standard deviation."""
    spreads = np.sqrt(np.diag(covariance).clip(0))
    used = np.flatnonzero(spreads)
    errors = np.maximum(errors, LEAST_ERROR * spreads)
    metric, weights = (covariance + np.diag(errors**2))[np.ix_(used, used)], axis[used]

    def is_enough(fewer: Floats) -> bool:
        return bool(fewer @ metric @ fewer >= KEPT_SHARE**2 * (weights @ metric @ weights))

    terms = np.zeros(len(axis))
    terms[used] = fewest_terms(weights, metric, is_enough)
    terms /= leading_coefficient(terms, spreads)
    return terms, float(terms[used] @ metric @ terms[used]) ** 0.5


def leading_coefficient(terms: Floats, spreads: Floats) -> float:
    """Return the smaller coefficient of the two largest terms, by which a formula is divided."""
    first, second = terms[np.argsort(-np.abs(terms * spreads), kind="stable")[:2]].tolist()
    return float((second if 0 < abs(second) < 0.99 * abs(first) else first) or 1)


def fewest_terms(weights: Floats, metric: Floats, is_enough: Callable[[Floats], bool]) -> Floats:
    """Return the sparsest weights that `is_enough` accepts, by backward elimination.

    `metric` is a covariance matrix, in which the remaining terms are refitted after each step.
    """
    path = list(_eliminated(weights, metric))[::-1]
    return path[min(bisect.bisect(path, False, key=is_enough), len(path) - 1)]


def _eliminated(weights: Floats, metric: Floats) -> Iterator[Floats]:
    """Yield the weights, each time less the term that the others can best stand in for."""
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
