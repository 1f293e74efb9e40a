"""One spelling for a coordinate, whichever container it comes from."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

_MOMENT = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(\.\d+)?(?:Z|\+00:00)?")
_FRACTION = re.compile(r"-?\d+\.\d*[1-9]\d*(e.*)?")
_DAYS = re.compile(r"(-?\d+ days) \+?00:00:00")


class Text(str):
    """A label that was saved as text. It is a name, even if it reads as a count."""

    __slots__ = ()


def label_of(value: object) -> str:
    if isinstance(value, tuple):
        return ",".join(map(label_of, value))
    if isinstance(value, bytes):
        return Text(value.decode(errors="replace"))
    if isinstance(value, np.datetime64):
        return written_label(str(value.astype("datetime64[us]")))
    if isinstance(value, np.timedelta64 | datetime.timedelta):
        import pandas as pd

        return written_label(str(pd.Timedelta(value)))
    return Text(written_label(value)) if isinstance(value, str) else written_label(str(value))


def joint_labels(levels: Sequence[Sequence[str]]) -> list[str]:
    """Return the labels of an axis from the coordinates that lie along it, if it has none itself.

    That is how a MultiIndex is saved once it has been reset. The list is empty unless they tell the
    elements apart. One coordinate of fractions is a measurement, such as a latitude, and no label.
    """
    labels = [",".join(element) for element in zip(*levels, strict=True)]
    is_measured = len(levels) == 1 and any(map(_FRACTION.fullmatch, labels))
    return [] if is_measured or len(set(labels)) < len(labels) else labels


def step_of(numbers: Any) -> int:
    """Return the thinning interval that a chain's first draw numbers show, or else 1."""
    numbers = np.asarray(numbers)[:64]
    if numbers.dtype.kind not in "iuf" or numbers.ndim != 1 or len(numbers) < 3:
        return 1
    # Some samplers number their first draw 1 or 0, whatever the step.
    steps = np.diff(numbers[1:].astype(np.float64))
    return int(steps[0]) if 1 <= steps[0] < 1e12 and (steps == steps[0]).all() else 1


def written_label(text: str) -> str:
    """Return a label with the trailing zeros of a date or a duration removed."""
    if match := _MOMENT.fullmatch(text):
        time = match[2] + (match[3] or "").rstrip("0").rstrip(".")
        return match[1] if time == "00:00:00" else f"{match[1]}T{time}"
    return match[1] if (match := _DAYS.fullmatch(text)) else text
