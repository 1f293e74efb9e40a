"""The directions from each half of the runs, measured on the other half as if they were variables.

That measurement falls short when the search is noisy, while the same measure on the draws that
chose the direction overshoots. Between them they give an interval, much as L and U do.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags, Floats, Values, projected
from wassdiag.estimate import Estimate
from wassdiag.estimators.combination.directions import (
    NARROWEST,
    SHIFTED,
    WIDEST,
    Directions,
    least_spread,
)
from wassdiag.estimators.combination.search import BOTH, FIRST, SECOND, Draws, Extent, Search
from wassdiag.estimators.differences import differing_aspects
from wassdiag.estimators.intervals import t_quantile
from wassdiag.estimators.split.gaussian import moment_parts
from wassdiag.estimators.split.moments import Moments, mean_shifts
from wassdiag.estimators.split.shape_bounds import Pooled, variable_shapes
from wassdiag.estimators.split.term import WHOLE, jackknife_error

# Between like runs, both halves measure nearly one statistic, so their mean is no less noisy.
_NOISE = 2**0.5
# Pooling two directions that are off by different amounts makes a little shape of its own.
_NOTABLE_SHAPE = 0.25
# The reference holds a constraint if rounding accounts for this much of its spread.
_CONSTRAINED = 0.7


class Worst(NamedTuple):
    # As a share of its own variance. The upper limit is for every combination that was searched.
    distance: Estimate
    mean_shift: Estimate
    sd_ratio: Estimate
    differs: tuple[str, ...]
    breaks_constraint: bool
    # In the variables' own units. Then the same with only the terms that matter, if it differs,
    # and with a coefficient of 1 for one of the largest.
    weights: Floats
    terms: Floats
    # Whether all the variables were searched together, rather than in blocks.
    is_complete: bool


def worst_combination(
    x: Draws, y: Draws, errors: Floats, groups: int, level: float, ci_prob: float, coupled: bool
) -> Worst | None:
    """None if under two variables vary. Rounding may have moved each variable by `errors`."""
    search = Search(x, y, errors)
    if not search.blocks:
        return None
    found = search.run()
    held_out, whole = _HeldOut(x, y, found, search.errors, groups, coupled), found[BOTH]
    aspects = held_out.aspects(level)
    differing = np.any(list(aspects.values()), axis=0)
    kind = int(np.lexsort((held_out.distances.value - held_out.distances.se, differing))[-1])

    tail = (1 - ci_prob) / 2
    distance = held_out.distances.estimates(ci_prob)[kind]
    highest = max(held_out.upper_limit(whole, tail), distance.value)
    sd_ratio = held_out.estimate(held_out.ratios[:, kind], whole.ratios[kind], tail)
    weights = terms = whole.weights[:, kind]
    if differing[kind] and weights.any():
        terms = search.terms(weights, distance.value**0.5 / np.clip(sd_ratio.value, 1e-150, 1))
    lead = search.lead(terms)
    sign = math.copysign(1, lead)
    return Worst(
        replace(distance, ci=(distance.ci[0] * bool(differing[kind]), highest)),
        held_out.estimate(sign * held_out.shifts[:, kind], sign * whole.shifts[kind], tail),
        replace(sd_ratio, ci=(max(sd_ratio.ci[0], 0.0), sd_ratio.ci[1])),
        tuple(aspect for aspect, flags in aspects.items() if flags[kind]),
        bool(differing[kind] and held_out.floors[kind] > _CONSTRAINED),
        sign * weights,
        terms / lead,
        len(search.blocks) == 1,
    )


class _HeldOut:
    """Each kind of direction as a variable, in standard deviations of the reference."""

    def __init__(
        self,
        x: Draws,
        y: Draws,
        found: list[Directions],
        errors: Floats,
        groups: int,
        coupled: bool,
    ) -> None:
        self._groups, self._coupled = groups, coupled
        halves = zip(*(np.array_split(run.values, 2) for run in (x, y)), strict=True)
        *along, floors = zip(
            *(
                _projected(first, second, found[fold].weights, errors)
                for (first, second), fold in zip(halves, (SECOND, FIRST), strict=True)
            ),
            strict=True,
        )
        # The share of that standard deviation for which rounding could account.
        self.floors: Floats = np.mean(floors, axis=0)
        self._x, self._y = (
            Pooled(Moments.of(draws, self._groups, []), draws, run.effective)
            for draws, run in zip(map(np.vstack, along), (x, y), strict=True)
        )
        first, second = self._x.moments, self._y.moments
        unit = np.maximum(np.sqrt(first.variances), self.floors.clip(1e-6))
        # Shaped (version, kind).
        self.shifts: Floats = mean_shifts(first, second) / unit
        self.ratios: Floats = np.sqrt(second.variances) / unit
        self._shapes = variable_shapes(self._x, self._y, coupled=coupled).term(coupled=coupled)
        parts = moment_parts(first, second, [], 0)
        total = parts.means + parts.spreads + self._shapes
        self.distances = replace(total, influence=_NOISE * total.influence)

    def aspects(self, level: float) -> dict[str, Flags]:
        """Nothing differs unless some direction does in the way that it was chosen for.

        Those are one-sided tests, one to an aspect, so each takes the level of a lone variable.
        """
        level *= 2 * len(self.floors)
        found = differing_aspects(
            self._x,
            self._y,
            self._shapes,
            self.floors / 2,
            level,
            coupled=self._coupled,
            noise=_NOISE,
        )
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

    def estimate(self, versions: Floats, flattered: float, tail: float) -> Estimate:
        """With an interval that reaches to what the search itself saw."""
        value, se = float(versions[WHOLE]), _NOISE * float(jackknife_error(versions))
        reach = t_quantile(self._groups, tail) * se
        return Estimate(
            value, se, (float(min(value - reach, flattered)), float(max(value + reach, flattered)))
        )

    def upper_limit(self, whole: Directions, tail: float) -> float:
        """On any combination's distance.

        On the root scale, a search in all the draws overshoots by half as much as one in half of
        them falls short, so a third of the way between the two is about right.
        """
        moments = (self.distances.value - self._shapes.value).clip(0)
        flattered, honest = whole.distances.max() ** 0.5, moments.max() ** 0.5
        error = max(jackknife_error(self.shifts).max(), jackknife_error(self.ratios).max())
        root = (2 * flattered + min(honest, flattered)) / 3 + t_quantile(self._groups, tail) * error
        return float(max(max(root, flattered) ** 2, self.distances.upper(tail).max()))


def _projected(x: Values, y: Values, weights: Floats, errors: Floats) -> tuple[Floats, ...]:
    """Both runs along each direction with far values clipped, and the floor on their spread."""
    origin = x[0] @ weights
    runs = [projected(draws, weights) - origin for draws in (x, y)]
    medians, reach, _ = Extent.of(*runs)
    first, second = map(np.clip, runs, medians - reach, medians + reach)
    floors = least_spread(weights, errors)
    units = np.maximum(first.std(axis=0), floors)
    units[units == 0] = 1
    centre = first.mean(axis=0)
    return (first - centre) / units, (second - centre) / units, floors / units
