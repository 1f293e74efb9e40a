"""The choice of the shape part, which no single measure sees whole.

There are three kinds of measure.

- Sorted bounds are precise, and never too high. They see a shape only along their own axes.
- The assignments see any shape, but are noisy, and the more so the more variables there are.
- The test of joint shape notices a shape that is spread over many variables, and sizes it roughly.

`choose_shape` starts from the first kind, and moves up where the others show more.

Each measure is a `Term`: a value with its standard error, and with allowances `below` and `above`
that widen its interval for what the error cannot show. The joint test's third order is the squared
difference in the runs' third moments, and its fourth order is the same for their fourth moments.
The cells that comments name are settings of the calibration study, in `tests/calibration/`.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from wassdiag.estimators.distance.joint import JointShape
from wassdiag.estimators.distance.matching import Matching
from wassdiag.estimators.terms import Term
from wassdiag.notable import NOTABLE_SHARE

# What no measure has shown clearly may still be this share of what has been measured. Without that
# allowance, the intervals of the `distance` cells for a banana and a funnel hold in only 80 to 85%.
_UNSEEN_SHARE = 0.5
# Where it took a search to find a shape, as much again may be left. With the share above, the
# estimate in the `unit-free` cell for a banana in ten variables is only 0.76 of the truth.
_UNSEEN_AFTER_SEARCH = 1.0
# The assignments clearly exceed a bound if they do so by this many errors over the root of their
# resolution. That is two errors where the resolution is `_LEAST_RESOLUTION`, and more below it. The
# `alike` cell with 100 slow variables checks that it finds no false shape.
_CLEAR_ERRORS = 1.5
# Below this resolution, the assignments see under half of a difference in fourth moments, by the
# formula in `Matching.shape`.
_LEAST_RESOLUTION = 0.55
# This is the chance of a false alarm from each test that decides how the shape is measured. The few
# that there are then stay under 1% together.
SHAPE_LEVEL = 0.003
# A third order that is only likely, at the usual level, still raises the upper limit. Without that,
# the `defeats` cell for a banana among 100 variables has 5% of wrong passes in place of 1%.
_LIKELY = 0.05
# The shape lies between these multiples of the joint test's third order, and of its fourth order
# for heavy and for light tails. They are the ranges seen in the `distance` and `defeats` cells:
# log-gamma for the first, a funnel and Laplace for the second, uniform and two points for the last.
_OF_THIRD, _OF_HEAVY_FOURTH, _OF_LIGHT_FOURTH = (0.8, 1.5), (0.4, 1.5), (2, 12)
# Tails are light below this excess kurtosis, which is a quarter of the way to a uniform law's.
_LIGHT_KURTOSIS = -0.3


class Shape(NamedTuple):
    """The estimate of the shape part, and the measures that set its interval."""

    value: Term
    # The best of the sorted bounds.
    bound: Term
    # The interval runs from the highest of the first ones' lower limits to the highest of the
    # second ones' upper limits.
    lower_limits: Sequence[Term]
    upper_limits: Sequence[Term]
    # Whether the runs differ in a shape of which only a part could be measured.
    is_understated: bool = False

    def plus(self, term: Term) -> "Shape":
        """Return the shape with a term added to its value and its upper limits."""
        upper_limits = [one + term for one in self.upper_limits]
        return self._replace(value=self.value + term, upper_limits=upper_limits)


def choose_shape(
    moments: Term,
    bounds: Sequence[Term],
    matching: Matching | None,
    joint: JointShape | None,
    search: Callable[[], Sequence[Term]],
) -> Shape:
    """Return the shape part for two or more variables.

    `moments` is the sum of the other three parts. `search` finds further sorted bounds, and is
    called only when it may be worth its time.
    """
    # 1. Take the best sorted bound. If another measure shows more, look for better axes.
    bound, expected_share = _best_supported(bounds, moments), _UNSEEN_SHARE
    if _clearly_exceeds(matching, bound) or _limit_from_joint_test(joint, bound, moments):
        bound = _best_supported([bound, *search()], moments)
        expected_share = _UNSEEN_AFTER_SEARCH
    value, measured, lower_limits, upper_limits = bound, bound, [bound], []
    is_understated = False

    # 2. Take the assignments if they clearly show more than that, and otherwise a part of any
    # excess.
    if matching:
        if _clearly_exceeds(matching, bound):
            value = measured = matching.shape
            is_understated = matching.resolution < _LEAST_RESOLUTION
        else:
            value = _shrunk_towards(bound, matching.shape, expected_share * (moments + bound).value)
        # `seen` is the excess as the solves show it, and `shape` is that scaled up to the whole.
        lower_limits.append(matching.seen)
        # If the moments were taken in blocks, the excess holds the correlations between blocks.
        # Real posteriors often have those, so the upper limit is then for the scaled-up excess.
        upper_limits.append(matching.shape if matching.holds_correlations else matching.seen)
    upper_limits.append(_with_unseen(value))

    # 3. Let the joint test raise the upper limit, and warn if it clearly shows still more. Its
    # third order is then a fair estimate of a skewed shape, but its fourth is too rough to be one.
    if joint and joint.third.lower(_LIKELY) > 0:
        upper_limits.append(_with_unseen(joint.third.term))
    if joint and (limit := _limit_from_joint_test(joint, measured, moments)):
        if joint.third.lower(SHAPE_LEVEL) > max(value.value, 0):
            value = joint.third.term
        upper_limits.append(value.allowing(above=max(limit - value.value, 0)))
        is_understated = True
    return Shape(value, bound, lower_limits, upper_limits, is_understated)


def _with_unseen(shape: Term) -> Term:
    """Return a measure of the shape that allows for what it may not have seen."""
    return shape.allowing(above=_UNSEEN_SHARE * max(shape.value, 0))


def _best_supported(bounds: Sequence[Term], moments: Term) -> Term:
    """Return the bound that is highest after its allowance and the distance's error are taken off.

    A plain maximum would be biased upward.
    """
    return max(bounds, key=lambda term: term.value - term.below - (moments + term).se)


def _clearly_exceeds(matching: Matching | None, bound: Term) -> bool:
    """Return whether the assignments show more than the bound, beyond their noise.

    The less they can see, the more a false call is magnified, and so the more evidence it needs.
    """
    if matching is None:
        return False
    shape, errors = matching.shape, _CLEAR_ERRORS / math.sqrt(matching.resolution)
    return bool(shape.value - shape.below - errors * shape.se - shape.rounding > bound.value)


def _shrunk_towards(bound: Term, noisy: Term, expected: float) -> Term:
    """Return the bound plus as much of the noisy measure's excess as is credible.

    This is the posterior mean of the excess under a normal prior whose sd is `expected`, a share
    of the distance so far. Runs that are otherwise alike therefore get next to none of it.
    """
    if expected <= 0 or noisy.value - noisy.below <= bound.value:
        return bound
    weight = (expected / math.hypot(expected, noisy.se)) ** 2
    return bound.times(1 - weight) + noisy.times(weight)


def _limit_from_joint_test(joint: JointShape | None, measured: Term, moments: Term) -> float:
    """Return how large the shape may be, if the joint test shows more than was measured, or 0."""
    if joint is None:
        return 0.0
    of_fourth = _OF_LIGHT_FOURTH if joint.implied_kurtosis < _LIGHT_KURTOSIS else _OF_HEAVY_FOURTH
    # Each piece of evidence has a lower limit, a value, and the multiples that make it a shape.
    evidence = [
        (joint.third.lower(SHAPE_LEVEL), joint.third.term.value, _OF_THIRD),
        (joint.fourth.lower(SHAPE_LEVEL), joint.fourth.term.value, of_fourth),
    ]
    # The radii show the tails of independent factors long before the fourth order rises above its
    # noise. They count unless the fourth order rules such factors out, as for a round law.
    if joint.radii_differ(SHAPE_LEVEL) and joint.fourth.upper(SHAPE_LEVEL) > joint.implied_fourth:
        evidence.append((joint.implied_fourth, joint.implied_fourth, of_fourth))
    # An excess that is a trifle beside the other parts is no reason to doubt the estimate.
    known = max(measured.value, 0) + NOTABLE_SHARE * max(moments.value, 0)
    limits = (most * value for lower, value, (least, most) in evidence if least * lower > known)
    return float(max(limits, default=0))
