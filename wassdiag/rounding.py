"""Numbers rounded to what their error supports, alike in tables and in sentences."""

import math
from typing import NamedTuple

from wassdiag.estimate import Estimate


def rounded(value: float, error: float) -> str:
    """To the second digit of `error`, but never more than six digits."""
    size = max(abs(value), error)
    if size == 0:
        return "0"
    place = math.floor(math.log10(max(error, size * (1e-4 if error else 1e-2)))) - 1
    magnitude = math.floor(math.log10(size))
    value = round(value, -place) + 0.0  # adding zero clears a negative zero
    if magnitude < -5 or magnitude >= 6:
        digits = math.floor(math.log10(abs(value))) - place if value else 0
        return f"{value:.{max(digits, 0)}e}" if value else "0"
    return f"{value:.{max(-place, 0)}f}"


def brief(value: float, digits: int = 3) -> str:
    """A number that has no error of its own."""
    text = f"{value:.{digits}g}"
    return f"{float(text):,.0f}" if "e+" in text and abs(value) < 1e7 else text


class Shown(NamedTuple):
    value: str
    low: str
    high: str

    @property
    def interval(self) -> str:
        return f"{self.low} to {self.high}"


def shown(estimate: Estimate, like: Estimate | None = None) -> Shown:
    """The one way in which a distance is written. Parts take the digits of their sum, `like`."""
    low, high = (like or estimate).ci
    return Shown(*(rounded(number, (high - low) / 2) for number in (estimate.value, *estimate.ci)))


def shown_in_sd(estimate: Estimate) -> Shown:
    """The one way for a shift in standard deviations, or a ratio of them."""
    numbers = estimate.value, *estimate.ci
    return Shown(*(two_decimals(one) if abs(one) < 100 else brief(one) for one in numbers))


def two_decimals(value: float) -> str:
    return f"{round(value, 2) + 0.0:.2f}"  # adding zero clears a negative zero


def value_and_interval(estimate: Estimate, like: Estimate | None = None) -> tuple[str, str]:
    text = shown(estimate, like)
    return text.value, text.interval


def percent(value: float, whole: float) -> str:
    if not whole:
        return "-"
    share = 100 * value / whole
    return "<0.01%" if 0 < share < 0.01 else f"{brief(share, 2)}%"
