"""Options that take a number, a share or `auto`."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from wassdiag.errors import InputError
from wassdiag.phrases import counted


class Amount(NamedTuple):
    """A number, which counts in per cent if it is a share."""

    number: float
    is_share: bool

    def of(self, whole: float) -> float:
        """Return the number itself, or that share of `whole`."""
        return self.number * whole / 100 if self.is_share else self.number


def parse_amount(option: str, value: float | str) -> Amount:
    """Read an option's value, such as 0.5 or "5%"."""
    text = str(value).strip()
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        raise InputError(f"{option} takes a number from 0 up, or a share like 5%, not {text!r}.")
    return Amount(number, text.endswith("%"))


def one_for_each(option: str, value: object, runs: int) -> list[str]:
    """Split an option that takes one entry for all the runs, or a list with one for each."""
    entries = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    words = [word.strip() for entry in entries for word in str(entry).split(",")]
    if len(words) not in (1, runs):
        raise InputError(
            f"{option} has {len(words)} entries for {counted(runs, 'run')}. Give one, or one for "
            "each."
        )
    return words


def parse_count(option: str, value: int | str) -> int | None:
    """Read a positive whole number, or return None for `auto`."""
    text = str(value).strip().lower()
    if text == "auto":
        return None
    if not text.isdecimal() or len(text) > 15 or int(text) < 1:
        raise InputError(f"{option} takes a whole number from 1 up, or auto, not {text!r}.")
    return int(text)
