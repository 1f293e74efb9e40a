"""Numbers rounded to what their error supports, alike in tables and in sentences."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from wassdiag.estimate import Estimate

# Chains that each stand still have an infinite R-hat. JSON cannot hold that, so results have this
# number in its place, which is the largest in single precision.
INFINITE_R_HAT = 3.4028234663852886e38
# A median can lie far from zero against its spread, and may then need this many digits.
_OF_A_MEDIAN = 11


@dataclass(frozen=True)
class NumberFormat:
    """The power of ten of the last digit, and that of the exponent if one is written."""

    place: int
    exponent: int | None = None

    def __call__(self, value: float) -> str:
        value = round(value, -self.place) + 0.0  # adding zero clears a negative zero
        if self.exponent is None:
            return f"{value:.{max(-self.place, 0)}f}"
        if not value:
            return "0"
        digits = value / 10.0**self.exponent
        return f"{digits:.{self.exponent - self.place}f}e{self.exponent:+03}"


def number_format(size: float, error: float, digits: int = 6) -> NumberFormat:
    """Return a format that rounds to the second significant digit of `error`.

    It shows no more than about `digits` digits of `size`, and about three if there is no error.
    """
    size = max(abs(size), error)
    if size < 1e-300:
        return NumberFormat(0)
    place = math.floor(math.log10(max(error, size * (10.0 ** (2 - digits) if error else 1e-2)))) - 1
    magnitude = math.floor(math.log10(size))
    return NumberFormat(place, None if -5 <= magnitude < digits else magnitude)


def column_formats(
    cells: Sequence[tuple[float, float]], digits: int = 6, *, one_unit: bool = True
) -> list[NumberFormat]:
    """Return a format for each (size, error) in a column.

    With `one_unit`, they all round to the same decimal place, or else all have an exponent.
    """
    own = [number_format(*cell, digits) for cell in cells]
    if not one_unit:
        return own
    magnitudes = [math.floor(math.log10(max(abs(size), error) or 1)) for size, error in cells]
    if all(one.exponent is None for one in own):
        place = min(one.place for one in own)
        if max(magnitudes) - place <= digits + 1:
            return [NumberFormat(place)] * len(own)
    return [NumberFormat(one.place, power) for one, power in zip(own, magnitudes, strict=True)]


def in_order(values: Sequence[float], formats: Sequence[NumberFormat]) -> list[str]:
    """Format rising values, each in its own way, unless that would put one past its neighbour.

    Then all take the finest format, since rounding to one place keeps any order.
    """
    texts = [own(value) for own, value in zip(formats, values, strict=True)]
    if sorted(texts, key=float) == texts:
        return texts
    place = min(one.place for one in formats)
    return [replace(own, place=place)(value) for own, value in zip(formats, values, strict=True)]


def medians_and_intervals(variables: Sequence[Sequence[Sequence[float]]]) -> list[list[str]]:
    """Return two cells for each variable, from its 5%, 50% and 95% quantiles in two runs."""
    sizes = []
    for both in variables:
        own = [(max(abs(low), abs(high)), (high - low) / 2) for low, _, high in both]
        (_, narrow), (_, wide) = sorted(own, key=lambda size: size[1])
        shared = max(size for size, _ in own), max(narrow, wide / 30)
        # A far narrower run would be lost in the other's digits.
        sizes += own if 0 < 30 * narrow < wide else [shared] * 2
    formats = column_formats(sizes, _OF_A_MEDIAN, one_unit=False)
    runs = (quantiles for both in variables for quantiles in both)
    cells = [
        f"{digits(median)} ({digits(low)}, {digits(high)})"
        for digits, (low, median, high) in zip(formats, runs, strict=True)
    ]
    return [cells[k : k + 2] for k in range(0, len(cells), 2)]


def rounded(value: float, error: float) -> str:
    return number_format(value, error)(value)


def brief(value: float, digits: int = 3) -> str:
    """Format a number that has no error of its own, to `digits` significant digits."""
    text = f"{value:.{digits}g}"
    return f"{float(text):,.0f}" if "e+" in text and abs(value) < 1e7 else text


class Shown(NamedTuple):
    value: str
    low: str
    high: str

    @property
    def interval(self) -> str:
        return f"{self.low} to {self.high}"


def size_and_error(estimate: Estimate) -> tuple[float, float]:
    low, high = estimate.ci
    return max(-low, high), (high - low) / 2


def shown(estimate: Estimate, like: Estimate | NumberFormat | None = None) -> Shown:
    """Format a distance and its interval, in the one way that every report uses.

    The parts of a sum take the digits of that sum, which is given as `like`.
    """
    if not isinstance(like, NumberFormat):
        like = number_format(*size_and_error(like or estimate))
    return Shown(*map(like, (estimate.value, *estimate.ci)))


def shown_as_share(estimate: Estimate, like: Estimate | None = None) -> Shown:
    """Format a fraction and its interval as percentages, rounded as `shown` rounds."""
    text = shown(estimate.over(0.01), like and like.over(0.01))
    return Shown(*(f"{number}%" for number in text))


def shown_in_sd(estimate: Estimate) -> Shown:
    """Format a shift in standard deviations, or a ratio of them, with its interval."""
    numbers = estimate.value, *estimate.ci
    return Shown(*(two_decimals(one) if abs(one) < 100 else brief(one) for one in numbers))


def off_by(shift: Estimate, ratio: Estimate) -> str:
    """Return words for a variable's error, such as "is about 1.3 sd too high".

    A part that is under half the size of the other is left out. A ratio that has no lower limit is
    given by its upper one.
    """
    found, sizes = [], (abs(shift.value), abs(ratio.value - 1))
    if ratio.ci[0] == 0 and 0 < ratio.ci[1] < 1:
        side = "high" if shift.value > 0 else "low"
        shifted = f", and seems too {side}" * (min(shift.ci) > 0 or max(shift.ci) < 0)
        return f"has at most {at_most(ratio.ci[1])} times the sd{shifted}"
    if sizes[0] >= min(sizes[1], 1) / 2:
        found.append(f"is about {brief(sizes[0], 2)} sd too {'high' if shift.value > 0 else 'low'}")
    if sizes[1] >= min(sizes[0], 1) / 2:
        found.append(f"has about {brief(ratio.value, 2 + (1 < ratio.value < 2))} times the sd")
    return " and ".join(found)


def at_most(limit: float) -> str:
    """Format a positive upper limit, rounded up to two digits."""
    unit = 10.0 ** (math.floor(math.log10(limit)) - 1)
    return brief(math.ceil(limit / unit) * unit, 2)


def r_hat_text(value: float) -> str:
    """Format an R-hat, with fewer decimals the higher it is."""
    if value >= INFINITE_R_HAT:
        return "infinite"
    return f"{value:.3f}" if value < 1.1 else f"{value:.2f}" if value < 100 else brief(value)


def two_decimals(value: float) -> str:
    return f"{round(value, 2) + 0.0:.2f}"  # adding zero clears a negative zero


def value_and_interval(
    estimate: Estimate, like: Estimate | NumberFormat | None = None
) -> tuple[str, str]:
    text = shown(estimate, like)
    return text.value, text.interval


def percent(value: float, whole: float) -> str:
    if not whole:
        return "-"
    share = 100 * value / whole
    return "<0.01%" if 0 < share < 0.01 else f"{brief(share, 2)}%"


def rounded_up(count: float) -> int:
    """Return a positive count that is only advice, rounded up to two digits."""
    unit = 10 ** max(int(math.log10(count)) - 1, 0)
    return int(math.ceil(count / unit) * unit)
