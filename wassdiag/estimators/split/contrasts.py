"""How single variables and pairs differ between two runs, from the moments of all their draws."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags, Floats
from wassdiag.estimate import Estimate
from wassdiag.estimators.intervals import standard_errors, t_quantile
from wassdiag.estimators.split.moments import Moments, mean_shifts
from wassdiag.estimators.split.term import LESS_A_GROUP, WHOLE, Term, pseudo_values

# Each family's share of the chance of naming anything in runs that are alike. They add up to much
# less than 1, because skewed variables in runs of unequal size stretch the tails of Student's t.
_MEANS, _SPREADS, _SHAPES, _PAIRS = 0.08, 0.04, 0.15, 0.1
# Smaller differences, in standard deviations or in correlation, may be rounding.
_ROUNDING = 1e-6
# Correlations are shown to two decimals.
_VISIBLE = 0.01


def _error(versions: Floats) -> Floats:
    """The jackknife's, for a statistic with its versions on the first axis."""
    return standard_errors(pseudo_values(np.moveaxis(versions[LESS_A_GROUP], 0, -1)))


def _reach(versions: Floats, tail: float) -> Floats:
    return t_quantile(len(versions[LESS_A_GROUP]), tail) * _error(versions)


def _spreads(x: Moments, y: Moments) -> tuple[Floats, Floats]:
    """Kept above zero, which a rare event's spread reaches when its group is left out."""
    floors = [
        np.where(run.variances[WHOLE] > 0, _ROUNDING**2 * run.variances[WHOLE], 1) for run in (x, y)
    ]
    return np.sqrt(np.maximum(x.variances, floors[0])), np.sqrt(np.maximum(y.variances, floors[1]))


def shifts_in_sd(x: Moments, y: Moments, ci_prob: float) -> list[Estimate | None]:
    """Each mean's shift over the first run's standard deviation."""
    shifts = mean_shifts(x, y) / _spreads(x, y)[0]
    value, reach = shifts[WHOLE], _reach(shifts, (1 - ci_prob) / 2)
    return _estimates(x, y, value, _error(shifts), value - reach, value + reach)


def sd_ratios(x: Moments, y: Moments, ci_prob: float) -> list[Estimate | None]:
    """With intervals that are symmetric in the logarithm."""
    x_spreads, y_spreads = _spreads(x, y)
    logs = np.log(y_spreads) - np.log(x_spreads)
    collapsed = (y.variances[WHOLE] == 0) & (x.variances[WHOLE] > 0)
    value = np.where(collapsed, 0, np.exp(logs[WHOLE]))
    factor = np.exp(np.minimum(_reach(logs, (1 - ci_prob) / 2), -np.log(_ROUNDING)))
    return _estimates(x, y, value, value * _error(logs), value / factor, value * factor)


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


def differing_aspects(x: Moments, y: Moments, shapes: Term, level: float) -> dict[str, Flags]:
    """The variables whose mean, spread or shape differs, by Bonferroni's rule."""
    tail = level / len(x.centre)
    variance = np.maximum(x.variances[WHOLE], y.variances[WHOLE])

    def differs(versions: Floats, share: float, unit: Floats) -> Flags:
        limit = _reach(versions, share * tail / 2) + _ROUNDING * unit
        return np.asarray(np.abs(versions[WHOLE]) > limit)

    return {
        "mean": differs(mean_shifts(x, y), _MEANS, np.sqrt(variance)),
        # A difference, unlike a ratio, cannot be made significant by a few extreme draws.
        "spread": differs(y.variances - x.variances, _SPREADS, variance),
        "shape": shapes.lower(_SHAPES * tail) > _ROUNDING * variance,
    }


def moment_scores(x: Moments, y: Moments) -> dict[str, Floats]:
    """Each variable's difference in mean and in variance, over its error."""
    gaps = {"mean": mean_shifts(x, y), "spread": y.variances - x.variances}
    with np.errstate(all="ignore"):
        return {kind: np.nan_to_num(gap[WHOLE] / _error(gap)) for kind, gap in gaps.items()}


class PairContrast(NamedTuple):
    first: int
    second: int
    reference: float
    approximation: float


def differing_pairs(x: Moments, y: Moments, level: float, most: int) -> list[PairContrast]:
    """The correlations that differ, by Bonferroni's rule, with the largest difference first."""
    tests = sum((span.stop - span.start) * (span.stop - span.start - 1) // 2 for span in x.spans)
    varying = (x.variances[WHOLE] > 0) & (y.variances[WHOLE] > 0)
    spreads, found = _spreads(x, y), []
    for span in x.spans if tests else ():
        rows, columns = np.nonzero(np.triu(np.outer(varying[span], varying[span]), 1))
        first, second = (
            run.covariances(span)[:, rows, columns] / sd[:, span][:, rows] / sd[:, span][:, columns]
            for run, sd in zip((x, y), spreads, strict=True)
        )
        gaps = second - first
        limits = np.maximum(_reach(gaps, _PAIRS * level / tests / 2), _VISIBLE)
        clear = np.flatnonzero(np.abs(gaps[WHOLE]) > limits)
        worst = clear[np.argsort(-np.abs(gaps[WHOLE, clear]), kind="stable")[:most]]
        found += [
            PairContrast(
                span.start + int(rows[k]),
                span.start + int(columns[k]),
                *np.clip([first[WHOLE, k], second[WHOLE, k]], -1, 1).tolist(),
            )
            for k in worst
        ]
    return sorted(found, key=lambda pair: -abs(pair.approximation - pair.reference))[:most]
