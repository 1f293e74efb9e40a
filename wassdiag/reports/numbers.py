"""Numbers rounded to what their error supports."""

import math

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


def value_and_interval(estimate: Estimate) -> tuple[str, str]:
    low, high = estimate.ci
    error = (high - low) / 2
    return rounded(estimate.value, error), f"{rounded(low, error)} to {rounded(high, error)}"


def percent(value: float, whole: float) -> str:
    if not whole:
        return "-"
    share = 100 * value / whole
    return "<0.01%" if 0 < share < 0.01 else f"{brief(share, 2)}%"


def outward(low: float, high: float) -> tuple[float, float]:
    """A range's ends to two digits or more, rounded away from each other."""

    def end(value: float, up: bool) -> float:
        if value <= 0:
            return 0.0
        size = min(value, max(10 * (high - low), value / 100))
        unit = 10.0 ** (math.floor(math.log10(size)) - 1)
        return (math.ceil if up else math.floor)(round(value / unit, 6)) * unit

    return end(low, False), end(high, True)
