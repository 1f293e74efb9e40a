"""A term of the distance, with everything that its interval needs."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wassdiag.arrays import ROUNDING, Floats, Indices
from wassdiag.estimate import Estimate
from wassdiag.estimators.intervals import standard_errors, t_quantile

# The versions of a statistic: of all the draws, of each half, and of all less each group.
WHOLE, HALVES, LESS_A_GROUP = 0, slice(1, 3), slice(3, None)


@dataclass(frozen=True)
class Term:
    """One squared distance, or an array of them. Terms on the same groups of draws can be added."""

    value: Any
    # Each group's pseudo-value, about their mean, on the last axis.
    influence: Floats
    # The value before its bias was removed, with which its variance grows in proportion.
    uncorrected: Any
    # How far, beyond noise, the truth may lie below or above the value.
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

    def beyond(self, part: "Term") -> "Term":
        """What must be added to `part` to give this term, allowances and all."""
        return self + part.times(-1)

    def times(self, factor: float) -> "Term":
        fields = self.value, self.influence, self.uncorrected, self.below, self.above
        scaled = Term(*(factor * field for field in fields))
        return replace(scaled, rounding=abs(factor) * self.rounding)

    def total(self) -> "Term":
        """The sum of an array of terms."""
        return Term(
            float(self.value.sum()),
            self.influence.sum(axis=0),
            float(self.uncorrected.sum()),
            float(np.sum(self.below)),
            float(np.sum(self.above)),
            float(np.sum(self.rounding)),
        )

    def __getitem__(self, chosen: Indices) -> "Term":
        """Some of an array of terms."""
        fields = (
            np.broadcast_to(field, self.value.shape)
            for field in (self.below, self.above, self.rounding)
        )
        own = self.value, self.influence, self.uncorrected, *fields
        return Term(*(field[chosen] for field in own))

    def allowing(self, below: Any = 0.0, above: Any = 0.0) -> "Term":
        return replace(self, below=self.below + below, above=self.above + above)

    def among(self, size: Any) -> "Term":
        """As the difference of numbers of this size."""
        return replace(self, rounding=ROUNDING * size)

    @property
    def se(self) -> Any:
        return standard_errors(self.influence)

    def reach(self, tail: float) -> Any:
        """The noise that is exceeded with probability `tail`."""
        return t_quantile(self.influence.shape[-1], tail) * self.se + self.rounding

    def lower(self, tail: float) -> Any:
        return self.value - self.reach(tail) - self.below

    def upper(self, tail: float) -> Any:
        """From an interval for the root, since a low value comes with too small an error."""
        reach = self.reach(tail)
        size = np.maximum(self.uncorrected, self.se + self.rounding) + np.finfo(float).tiny
        # A value far below zero is noise, and no evidence that the truth is all but zero.
        return np.maximum(self.value, -reach / 2) + reach * (1 + reach / (4 * size)) + self.above

    def estimates(self, ci_prob: float) -> list[Estimate]:
        """For the true values, which are not negative."""
        tail = (1 - ci_prob) / 2
        value = np.where(self.value > self.rounding, self.value, 0)
        columns = np.array([value, self.se, self.lower(tail), self.upper(tail)]).clip(0)
        rows = columns.reshape(4, -1).T.tolist()
        return [Estimate(value, se, (low, high)) for value, se, low, high in rows]

    def estimate(self, ci_prob: float) -> Estimate:
        return self.estimates(ci_prob)[0]


def pseudo_values(partial: Floats) -> Floats:
    """From a statistic of all draws less each group, on the last axis."""
    return np.asarray((partial.shape[-1] - 1) * (partial.mean(axis=-1, keepdims=True) - partial))


def jackknife_error(versions: Floats) -> Floats:
    """For a statistic with its versions on the first axis."""
    return standard_errors(pseudo_values(np.moveaxis(versions[LESS_A_GROUP], 0, -1)))


def jackknife_reach(versions: Floats, tail: float) -> Floats:
    return t_quantile(len(versions[LESS_A_GROUP]), tail) * jackknife_error(versions)


def first_order_jackknife(versions: Floats) -> tuple[Floats, Floats]:
    """A statistic less its bias, and its error, given it for all draws and less each group."""
    whole, partial = versions[0], np.moveaxis(versions[1:], 0, -1)
    return whole - _bias(whole, partial), standard_errors(pseudo_values(partial))


def _bias(whole: Floats, partial: Floats) -> Floats:
    return np.asarray((partial.shape[-1] - 1) * (partial.mean(axis=-1) - whole))


def jackknifed(versions: Floats, *, second_order: bool = False) -> Term:
    """A statistic less its bias of order 1/n, and perhaps that of order 1/n² too.

    If the bias is a + b for all draws, it is 2a + 4b for a half, and the jackknife finds a + 2b.
    """
    whole, partial = versions[WHOLE], np.moveaxis(versions[LESS_A_GROUP], 0, -1)
    bias = _bias(whole, partial)
    value = versions[HALVES].mean(axis=0) - 2 * bias if second_order else whole - bias
    return Term(value, pseudo_values(partial), whole)
