"""Warnings that travel with a result."""

from collections.abc import Sequence
from typing import NamedTuple


class Notice(NamedTuple):
    """A stable code, and a message with the numbers and the remedy."""

    code: str
    message: str
    # Whether the bounds cannot be trusted, so that a gate must not pass.
    undermines: bool = False


def listing(names: Sequence[str], most: int = 6) -> str:
    """Names for a sentence: the first few, then a count of the rest."""
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
