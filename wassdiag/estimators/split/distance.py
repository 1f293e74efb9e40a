"""The four parts together: which measure of the shape to take, and the interval for the sum."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from wassdiag.estimate import Estimate
from wassdiag.estimators.split.gaussian import MomentParts
from wassdiag.estimators.split.joint import Joint
from wassdiag.estimators.split.matching import Matching
from wassdiag.estimators.split.term import Term

# The assignments are far noisier than the sorted bounds, so they count in full only where they
# exceed those by this many errors, over the root of their resolution: the less they can see, the
# more a false call is magnified.
_CLEAR_ERRORS = 1.5
# Runs that differ in what is measured tend to differ in shape too, by about this share of that.
# Where it took a search to find some shape, as much again may be left.
_EXPECTED_SHARE, _EXPECTED_WHEN_HIDDEN = 1 / 3, 1
# With several variables no measure sees every shape, so the truth may be this much larger.
_UNSEEN_SHARE = 0.5
# The chance that the test of joint shape finds too much, in each of its three ways.
JOINT_TAIL = 0.003
# Its third order, and its fourth for heavy and for light tails, have been seen at up to these
# multiples of a known shape.
_THIRD_OVER, _HEAVY_OVER, _LIGHT_OVER = 1.25, 2.5, 0.5
# On a sphere of few axes the third order falls short, by this over their number. Where it is
# this likely to be real, the interval covers it.
_DAMPED, _LIKELY = 30, 0.05
# Tails are light below this excess kurtosis.
_LIGHT = -0.3
# Independent factors are ruled out by a fourth order below this share of what their radii imply.
_AS_IMPLIED = 0.6


class Shape(NamedTuple):
    """The measure of the shape that the estimate uses, and those that set its limits."""

    chosen: Term
    at_least: Sequence[Term]
    at_most: Sequence[Term]
    # Whether the assignments clearly show more than the sorted bounds.
    from_matching: bool = False
    # Whether the test of joint shape shows more than any measure does.
    is_understated: bool = False

    def plus(self, term: Term) -> "Shape":
        return self._replace(
            chosen=self.chosen + term, at_most=[one + term for one in self.at_most]
        )


def surest(shapes: Sequence[Term], moments: Term) -> Term:
    """The highest less its error, since the plain maximum of noisy terms is biased upward."""
    best = max(shapes, key=lambda term: term.value - term.below - (moments + term).se)
    # The larger of two like terms is still too high by about half an error.
    return best.allowing(below=best.se / 2) if len(shapes) > 1 else best


def choose_shape(
    moments: Term,
    bound: Term,
    matching: Matching | None,
    joint: Joint | None,
    search: Callable[[], Sequence[Term]],
    *,
    is_joint: bool,
) -> Shape:
    """`bound` is the best sorted one. `search` finds more such bounds, at a price."""
    at_least, share = [bound], _EXPECTED_SHARE
    if (matching and _exceeds(matching, bound)) or _unaccounted(joint, bound):
        share = _EXPECTED_WHEN_HIDDEN
        bound = surest([bound, *search()], moments)
        at_least.append(bound)
    if matching is None:
        shape = Shape(bound, at_least, [_generous(bound) if is_joint else bound])
    else:
        seen, is_clear = matching.rescaled(), _exceeds(matching, bound)
        chosen = seen if is_clear else _partly(seen, bound, share * (moments.value + bound.value))
        # Correlations that the blocks miss are common, so the limit allows for all they can hide.
        unnoticed = seen if matching.holds_correlations else matching.shape
        shape = Shape(chosen, [*at_least, matching.shape], [_generous(chosen), unnoticed], is_clear)
    return (
        _with_joint(shape, joint, shape.chosen if shape.from_matching else bound)
        if joint
        else shape
    )


def _with_joint(shape: Shape, joint: Joint, measured: Term) -> Shape:
    """The third order is a fair estimate of a skewed shape. The fourth only sets a limit."""
    third, chosen, at_most = joint.third, shape.chosen, list(shape.at_most)
    if third.lower(_LIKELY) > 0:
        at_most.append(third.term.times(_THIRD_OVER + _DAMPED / joint.axes))
    if limit := _unaccounted(joint, measured):
        chosen = third.term if third.lower(JOINT_TAIL) > max(chosen.value, 0) else chosen
        at_most.append(chosen.allowing(above=max(limit - chosen.value, 0)))
    return shape._replace(chosen=chosen, at_most=at_most, is_understated=bool(limit))


def _unaccounted(joint: Joint | None, measured: Term) -> float:
    """How large the shape may be, if the test shows more than was measured; otherwise 0."""
    if joint is None:
        return 0.0
    known, fourth, limits = max(measured.value, 0), joint.fourth, [0.0]
    if joint.third.lower(JOINT_TAIL) > _THIRD_OVER * known:
        limits.append((1 + _UNSEEN_SHARE) * joint.third.term.value)
    size = fourth.term.value if (least := fourth.lower(JOINT_TAIL)) > 0 else 0.0
    # The radii show light or heavy tails long before the fourth order rises above its noise.
    if joint.radii_differ(JOINT_TAIL) and fourth.upper(JOINT_TAIL) > _AS_IMPLIED * joint.implied:
        least, size = max(least, _AS_IMPLIED * joint.implied), max(size, joint.implied)
    is_light = joint.kurtosis < _LIGHT
    if least > (_LIGHT_OVER if is_light else _HEAVY_OVER) * known:
        # The shape is 3 times the fourth order for a uniform law, and 10 times for two points.
        limits.append(size * (5 + joint.kurtosis**4 / 2 if is_light else 1 + _UNSEEN_SHARE))
    return float(max(limits))


def _generous(shape: Term) -> Term:
    return shape.allowing(above=_UNSEEN_SHARE * max(shape.value, 0))


def _exceeds(matching: Matching, bound: Term) -> bool:
    seen, errors = matching.rescaled(), _CLEAR_ERRORS / math.sqrt(matching.resolution)
    return bool(seen.value - seen.below - errors * seen.se - seen.rounding > bound.value)


def _partly(seen: Term, bound: Term, expected: float) -> Term:
    """The bound, plus as much of an unclear excess as its noise leaves credible."""
    if expected <= 0 or seen.value - seen.below <= bound.value:
        return bound
    weight = (expected / math.hypot(expected, seen.se)) ** 2
    return bound.times(1 - weight) + seen.times(weight)


class Split(NamedTuple):
    moments: MomentParts
    shape: Shape
    # The best lower bound on the shape.
    bound: Term
    # Whether `moments.correlations` has them all. If not, it counts as shape.
    has_correlations: bool

    @property
    def total(self) -> Term:
        return self.moments.total() + self.shape.chosen

    def distance(self, ci_prob: float) -> Estimate:
        return self._limited(self.moments.total(), ci_prob)

    def parts(self, ci_prob: float) -> tuple[Estimate, Estimate, Estimate | None, Estimate]:
        """Means, spreads, correlations and shape, shrunk to add up where one was negative."""
        correlations = self.moments.correlations
        in_shape = correlations.times(0) if self.has_correlations else correlations
        own = (
            self.moments.means.total(),
            self.moments.spreads.total(),
            correlations.beyond(in_shape),
        )
        parts = [*(term.estimate(ci_prob) for term in own), self._limited(in_shape, ci_prob)]
        factor = self.total.estimate(ci_prob).value / (sum(part.value for part in parts) or 1)
        means, spreads, separate, shape = (_moved(part, factor * part.value) for part in parts)
        return means, spreads, separate if self.has_correlations else None, shape

    def tractable(self, ci_prob: float) -> Estimate:
        """A lower bound, so less any bias that may remain."""
        term = self.moments.total() + self.bound
        value, reach = float(term.value - term.below), float(term.reach((1 - ci_prob) / 2))
        return Estimate(value, float(term.se), (value - reach, value + reach))

    def _limited(self, rest: Term, ci_prob: float) -> Estimate:
        """The shape plus `rest`, between the limits that every measure of the shape allows."""
        tail, estimate = (1 - ci_prob) / 2, (rest + self.shape.chosen).estimate(ci_prob)
        low = max(0.0, *((rest + term).lower(tail) for term in self.shape.at_least))
        high = max(0.0, *((rest + term).upper(tail) for term in self.shape.at_most))
        return _moved(replace(estimate, ci=(float(low), float(high))), estimate.value)


def _moved(estimate: Estimate, value: float) -> Estimate:
    low, high = estimate.ci
    return Estimate(float(value), estimate.se, (float(min(low, value)), float(max(high, value))))


def gap(better: Term, worse: Term, ci_prob: float) -> Estimate:
    """Between two distances from one reference, whose noise partly cancels."""
    difference = worse.beyond(better)
    value = max(worse.value, 0) - max(better.value, 0)
    reach = difference.reach((1 - ci_prob) / 2)
    low, high = (
        value - reach - worse.below - better.above,
        value + reach + worse.above + better.below,
    )
    return Estimate(float(value), float(difference.se), (float(low), float(high)))
