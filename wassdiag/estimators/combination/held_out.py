"""The directions from each half of the runs, measured on the other half as if they were variables.

That held-out measure falls short when the search is noisy. The in-sample measure, on the draws that
chose the direction, overshoots. Between them they give an interval, much as L and U do.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Values, projected
from wassdiag.estimate import Estimate
from wassdiag.estimators.axes import rounding_spread
from wassdiag.estimators.combination.directions import NARROWEST, SHIFTED, WIDEST, Directions
from wassdiag.estimators.combination.formula import leading_coefficient
from wassdiag.estimators.combination.search import DirectionSearch, Extent, Searched
from wassdiag.estimators.differences import Aspects, differing_aspects
from wassdiag.estimators.distance.moment_parts import moment_parts
from wassdiag.estimators.intervals import jackknife_error, margin, reaching, t_interval
from wassdiag.estimators.pair import RunPair
from wassdiag.estimators.regions import find_regions
from wassdiag.measures.moments import LEAST_SPREAD, WHOLE, mean_shifts

# Between like runs both halves measure nearly one statistic, so their mean is as noisy as either.
# That is √2 times the error that independent halves would give.
_NOISE = 2**0.5
# Pooling two directions that are off by different amounts makes a little shape of its own. Beside a
# mean or a spread, a shape is therefore named only if it is this share of the distance.
_NOTABLE_SHAPE = 0.25
# The scan for regions makes no allowance for that noise, and so is given little of the level.
_SHARE_OF_REGIONS = 0.1
# The reference holds a constraint if rounding accounts for this much of its spread, which is half
# of its variance.
_CONSTRAINED = 0.7


class WorstCombination(NamedTuple):
    """The combination in which two runs differ most."""

    # As a share of its own variance. The upper limit is for every combination that was searched.
    distance: Estimate
    mean_shift: Estimate
    sd_ratio: Estimate
    # Those of "mean", "spread" and "shape" that differ beyond noise.
    differs: tuple[str, ...]
    breaks_constraint: bool
    # In the variables' own units. `terms` is the same with only the terms that matter, if it
    # differs, and with a coefficient of 1 for one of the largest.
    weights: Floats
    terms: Floats
    # Whether all the variables were searched together, rather than in blocks.
    is_complete: bool


def worst_combination(
    pair: RunPair, effective: float, errors: Floats, level: float, ci_prob: float
) -> WorstCombination | None:
    """Return the worst combination, or None if fewer than two variables vary.

    Each run is worth at least `effective` independent draws, and rounding may have moved each
    variable by `errors`. `level` is the chance of finding a difference between runs that are alike.
    """
    search = DirectionSearch(pair, effective, errors)
    if not search.blocks:
        return None
    searched = search.run()
    held_out, in_sample = _HeldOut(pair, searched, search.errors), searched.whole
    # Counting draws in a region sees what the shape's distance cannot, such as a bridge.
    with_region = [
        one.column for one in find_regions(held_out.unclipped, _SHARE_OF_REGIONS * level)
    ]
    aspects = held_out.aspects(level)
    aspects["shape"][with_region] |= ~np.any(list(aspects.values()), axis=0)[with_region]
    differing = np.any(list(aspects.values()), axis=0)
    kind = int(np.lexsort((held_out.distances.value - held_out.distances.se, differing))[-1])

    distance = held_out.distances.estimates(ci_prob)[kind]
    highest = max(held_out.upper_limit(in_sample, (1 - ci_prob) / 2), distance.value)
    ratio = held_out.estimate(held_out.ratios[:, kind], in_sample.ratios[kind], ci_prob)
    weights = terms = in_sample.weights[:, kind]
    if differing[kind] and weights.any():
        terms = search.simplified(weights, distance.value**0.5 / np.clip(ratio.value, 1e-150, 1))
        if kind in with_region and not _has_region(pair, terms, level):
            terms = weights  # The terms that were dropped have blurred it.
    lead = leading_coefficient(terms, search.extent.width)
    sign = math.copysign(1, lead)
    shifts = sign * held_out.shifts[:, kind]
    return WorstCombination(
        distance=replace(distance, ci=(distance.ci[0] * bool(differing[kind]), highest)),
        mean_shift=held_out.estimate(shifts, sign * in_sample.shifts[kind], ci_prob),
        sd_ratio=replace(ratio, ci=(max(ratio.ci[0], 0.0), ratio.ci[1])),
        differs=tuple(aspect for aspect, flags in aspects.items() if flags[kind]),
        breaks_constraint=bool(differing[kind] and held_out.rounding[kind] > _CONSTRAINED),
        weights=sign * weights,
        terms=terms / lead,
        is_complete=len(search.blocks) == 1,
    )


def _has_region(pair: RunPair, weights: Floats, level: float) -> bool:
    along = (projected(run.draws, weights[:, None]) for run in pair.runs)
    return bool(find_regions(pair.derived(*along), level))


class _HeldOut:
    """Each kind of direction as a variable, in standard deviations of the reference."""

    def __init__(self, pair: RunPair, searched: Searched, errors: Floats) -> None:
        x, y = (np.split(run.draws, [len(run.draws) // 2]) for run in pair.runs)
        first = _along(x[0], y[0], searched.second_half.weights, errors)
        second = _along(x[1], y[1], searched.first_half.weights, errors)
        self._pair = pair.derived(np.vstack([first.x, second.x]), np.vstack([first.y, second.y]))
        self.unclipped = pair.derived(
            *map(np.vstack, zip(first.unclipped, second.unclipped, strict=True))
        )
        self.rounding: Floats = (first.rounding + second.rounding) / 2
        of_x, of_y = self._pair.moments
        unit = np.maximum(np.sqrt(of_x.variances), self.rounding.clip(LEAST_SPREAD))
        # These two are shaped (version, kind).
        self.shifts: Floats = mean_shifts(of_x, of_y) / unit
        self.ratios: Floats = np.sqrt(of_y.variances) / unit
        self._shapes, parts = self._pair.variable_shapes.terms(), moment_parts(of_x, of_y, [])
        total = parts.means + parts.spreads + self._shapes
        self.distances = replace(total, influence=_NOISE * total.influence)

    def aspects(self, level: float) -> Aspects:
        """Flag what differs along each direction, if any differs in the way that it was chosen for.

        Those are one-sided tests, one for each aspect, so each takes the level of a lone variable.
        """
        level *= 2 * len(self.rounding)
        found = differing_aspects(self._pair, level, rounding=self.rounding / 2, noise=_NOISE)
        shifts, ratios = self.shifts[WHOLE], self.ratios[WHOLE]
        is_confirmed = (
            (found["mean"][SHIFTED] and shifts[SHIFTED] > 0)
            or (found["spread"][WIDEST] and ratios[WIDEST] > 1)
            or (found["spread"][NARROWEST] and ratios[NARROWEST] < 1)
            or found["shape"].any()
        )
        is_alone = ~(found["mean"] | found["spread"])
        found["shape"] &= is_alone | (self._shapes.value > _NOTABLE_SHAPE * self.distances.value)
        return {aspect: flags & is_confirmed for aspect, flags in found.items()}

    def estimate(self, versions: Floats, in_sample: float, ci_prob: float) -> Estimate:
        """Return a held-out statistic, with an interval that reaches to its in-sample value."""
        se = _NOISE * float(jackknife_error(versions))
        return reaching(t_interval(versions[WHOLE], se, self._pair.groups, ci_prob), in_sample)

    def upper_limit(self, in_sample: Directions, tail: float) -> float:
        """Return the upper confidence limit on the distance of any combination.

        On the root scale, a search in all the draws overshoots by half as much as one in half of
        them falls short, so the truth is about a third of the way from the first to the second.
        """
        high = in_sample.distances.max() ** 0.5
        low = min((self.distances.value - self._shapes.value).clip(0).max() ** 0.5, high)
        error = max(jackknife_error(self.shifts).max(), jackknife_error(self.ratios).max())
        root = (2 * high + low) / 3 + margin(error, self._pair.groups, tail)
        return float(max(max(root, high) ** 2, self.distances.upper(tail).max()))


class _Along(NamedTuple):
    """Both runs along each direction, and the share of its spread that may be rounding."""

    x: Floats
    y: Floats
    rounding: Floats
    # Clipping piles each run's far values up at a place of its own, which would look like a region.
    unclipped: tuple[Floats, Floats]


def _along(x: Values, y: Values, weights: Floats, errors: Floats) -> _Along:
    """Project both runs, clip the far values, and standardise by the first run."""
    origin = x[0] @ weights
    runs = [projected(draws, weights) - origin for draws in (x, y)]
    quantiles = [np.quantile(run, [0.01, 0.5, 0.99], axis=0, method="nearest") for run in runs]
    medians, far, _ = Extent.of(np.stack(quantiles))
    first, second = map(np.clip, runs, medians - far, medians + far)
    rounding = rounding_spread(weights, errors)
    units = np.maximum(first.std(axis=0), rounding)
    units[units == 0] = 1
    centre = first.mean(axis=0)
    return _Along(
        (first - centre) / units,
        (second - centre) / units,
        rounding / units,
        ((runs[0] - centre) / units, (runs[1] - centre) / units),
    )
