"""A term of a squared distance, with everything that its interval needs."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wassdiag.arrays import ROUNDING, Floats, Indices
from wassdiag.estimate import Estimate
from wassdiag.estimators import intervals
from wassdiag.measures.moments import WHOLE


@dataclass(frozen=True)
class Term:
    """One squared distance, or an array of them. Terms on the same groups of draws can be added."""

    value: Any
    # Each group's influence, on the last axis.
    influence: Floats
    # The value before its bias was removed, with which its variance grows in proportion.
    uncorrected: Any
    # These allow for bias: they say how far, beyond noise, the truth may lie below or above.
    below: Any = 0.0
    above: Any = 0.0
    # How far rounding may have moved it. Unlike the allowances, this never cancels.
    rounding: Any = 0.0

    def __add__(self, other: "Term") -> "Term":
        return Term(
            self.value + other.value,
            self.influence + other.influence,
            self.uncorrected + other.uncorrected,
            self.below + other.below,
            self.above + other.above,
            self.rounding + other.rounding,
        )

    def __sub__(self, part: "Term") -> "Term":
        """Return what must be added to `part` to give this term, allowances and all."""
        return self + part.times(-1)

    def __getitem__(self, chosen: Indices) -> "Term":
        fields = (
            np.broadcast_to(field, self.value.shape)
            for field in (self.below, self.above, self.rounding)
        )
        own = self.value, self.influence, self.uncorrected, *fields
        return Term(*(field[chosen] for field in own))

    def times(self, factor: float) -> "Term":
        """Return a multiple of the term."""
        fields = self.value, self.influence, self.uncorrected, self.below, self.above
        scaled = Term(*(factor * field for field in fields))
        return replace(scaled, rounding=abs(factor) * self.rounding)

    def total(self) -> "Term":
        """Return the sum of an array of terms."""
        return Term(
            float(self.value.sum()),
            self.influence.sum(axis=0),
            float(self.uncorrected.sum()),
            float(np.sum(self.below)),
            float(np.sum(self.above)),
            float(np.sum(self.rounding)),
        )

    def allowing(self, below: Any = 0.0, above: Any = 0.0) -> "Term":
        """Return the term with further allowances for bias."""
        return replace(self, below=self.below + below, above=self.above + above)

    def rounded_as(self, size: Any) -> "Term":
        """Return the term with the rounding of a difference between numbers of this size."""
        return replace(self, rounding=ROUNDING * size)

    @property
    def se(self) -> Any:
        """The standard error."""
        return intervals.standard_errors(self.influence)

    def margin(self, tail: float) -> Any:
        """Return the noise that is exceeded on one side with probability `tail`."""
        return intervals.margin(self.se, self.influence.shape[-1], tail) + self.rounding

    def lower(self, tail: float) -> Any:
        """Return the lower confidence limit."""
        return self.value - self.margin(tail) - self.below

    def upper(self, tail: float) -> Any:
        """Return the upper confidence limit.

        It is the square of the limit for the root, since a low value comes with too small an error.
        """
        noise = self.margin(tail)
        size = np.maximum(self.uncorrected, self.se + self.rounding) + np.finfo(float).tiny
        # A value far below zero is noise, and no evidence that the truth is all but zero.
        return np.maximum(self.value, -noise / 2) + noise * (1 + noise / (4 * size)) + self.above

    def estimates(self, ci_prob: float) -> list[Estimate]:
        """Return estimates of the true values, which cannot be negative."""
        tail = (1 - ci_prob) / 2
        value = np.where(self.value > self.rounding, self.value, 0)
        columns = np.array([value, self.se, self.lower(tail), self.upper(tail)])
        return intervals.as_estimates(*columns.clip(0))

    def estimate(self, ci_prob: float) -> Estimate:
        """Return the estimate of a term that has only one value."""
        return self.estimates(ci_prob)[0]


def jackknifed(versions: Floats) -> Term:
    """Return a statistic less its bias, given the versions that `measures/moments.py` describes."""
    whole, bias = versions[WHOLE], intervals.jackknife_bias(versions)
    return Term(whole - bias, intervals.pseudo_values(versions), whole)


def gap_between(better: Term, worse: Term, ci_prob: float) -> Estimate:
    """Return the gap between two distances from one reference, whose noise partly cancels."""
    difference = Term(
        value=max(worse.value, 0) - max(better.value, 0),
        influence=worse.influence - better.influence,
        uncorrected=0.0,
        rounding=worse.rounding + better.rounding,
    )
    noise = difference.margin((1 - ci_prob) / 2)
    low = difference.value - noise - worse.below - better.above
    high = difference.value + noise + worse.above + better.below
    return intervals.as_estimates(difference.value, difference.se, low, high)[0]
