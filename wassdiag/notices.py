"""Warnings that travel with a result."""

import re
from collections.abc import Sequence
from typing import NamedTuple


class Notice(NamedTuple):
    """A stable code, and a message with the numbers and the remedy."""

    code: str
    message: str
    # Whether the bounds cannot be trusted, so that a gate must not pass.
    undermines: bool = False


# These doubt only the upper bound, on which the estimate does not rest.
_ONLY_BOUNDS = (
    "not-overdispersed",
    "bounds-conflict",
    "underdispersed-start",
    "stationary-too-late",
)
# And these doubt only the estimate.
_ONLY_ESTIMATE = ("estimate-understates", "estimate-withheld")
# These say that a source may have been misread, so that not even a failure can be trusted.
MISREADINGS = ("doubtful-weights", "doubtful-density", "doubtful-axes")


def doubts(notices: Sequence[Notice], about: str = "bounds") -> list[str]:
    """The codes of the warnings that undermine the "bounds", the "estimate" or the "variables"."""
    codes = [notice.code for notice in notices if notice.undermines]
    if about != "bounds":
        codes = [code for code in codes if code not in _ONLY_BOUNDS]
    if about == "estimate":
        codes += [notice.code for notice in notices if notice.code in _ONLY_ESTIMATE]
    return list(dict.fromkeys(codes))


def listing(names: Sequence[str], most: int = 6) -> str:
    """Names for a sentence: the first few, then a count of the rest."""
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def parameter_of(variable: str) -> str:
    """The array of which a variable is an element, or else the variable."""
    return re.sub(r"(?s)(?<=.)\[.*\]$", "", variable)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def chains_of(source: str) -> str:
    """To begin a sentence. `converge` calls data without a path "the chains"."""
    return "The chains" if source == "the chains" else f"The chains of {source}"
