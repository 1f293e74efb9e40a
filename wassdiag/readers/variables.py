"""Scalar variables, and the names that samplers give to the elements of arrays."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from wassdiag.errors import InputError
from wassdiag.notices import listing

UNNAMED = ""

_BRACKETED = re.compile(r"(.+?)\s*\[(.+)\]", re.DOTALL)
# Stan writes beta.1.2, and R turns beta[1,2] into beta.1.2. with a last dot.
_DOTTED = re.compile(r"(.+?)((?:\.[0-9]{1,9})+)\.?")
_WHOLE_NUMBER = re.compile(r"[0-9]{1,9}")


class Position(NamedTuple):
    """Where an element lies along one axis of its array."""

    label: str
    number: int  # from 1
    labelled: bool  # whether the label is a name rather than a count
    axis: str = ""


@dataclass(frozen=True)
class Variable:
    """One scalar: `name` as it is shown, `array` and `index` as it is matched."""

    name: str
    array: str
    index: tuple[Position, ...] = ()


def array_elements(array: str, axes: Sequence[tuple[str, Sequence[str]]]) -> list[Variable]:
    """The elements, in row-major order, of an array whose axes have these names and labels."""
    positions = [_axis_positions(axis, labels) for axis, labels in axes]
    shown = array or "x"
    return [
        Variable(f"{shown}[{','.join(map(_shown, index))}]" if index else shown, array, index)
        for index in itertools.product(*positions)
    ]


def unnamed_columns(count: int) -> list[Variable]:
    return array_elements(UNNAMED, [("", [str(number) for number in range(count)])])


def _shown(position: Position) -> str:
    return position.label if position.labelled else str(position.number)


def _axis_positions(axis: str, labels: Sequence[str]) -> list[Position]:
    distinct = set(labels)
    if len(distinct) < len(labels):
        labels = [str(number) for number in range(len(labels))]
        distinct = set(labels)
    for first in (0, 1):
        if distinct == {str(number + first) for number in range(len(labels))}:
            return [Position(label, int(label) + 1 - first, False, axis) for label in labels]
    return [Position(label, number, True, axis) for number, label in enumerate(labels, 1)]


def parse_names(source: str, names: Sequence[str]) -> list[Variable]:
    """Variables from column names such as `mu`, `beta.1`, `beta[0]` or `theta[Choate, 2]`."""
    parts = [split_name(name) for name in names]
    repeated = [names[parts.index(part)] for part, count in Counter(parts).items() if count > 1]
    if repeated:
        raise InputError(
            f"{source} has more than one column for {listing(repeated)}. "
            "Give each column its own name."
        )
    seen: dict[tuple[str, int, int], dict[str, None]] = defaultdict(dict)
    for array, labels in parts:
        for axis, label in enumerate(labels):
            seen[array, len(labels), axis][label] = None
    positions = {key: _written_positions(list(labels)) for key, labels in seen.items()}
    return [
        Variable(
            f"{array}[{','.join(labels)}]" if labels else array,
            array,
            tuple(positions[array, len(labels), axis][label] for axis, label in enumerate(labels)),
        )
        for array, labels in parts
    ]


def split_name(name: str) -> tuple[str, tuple[str, ...]]:
    """A name's array and its labels."""
    if match := _BRACKETED.fullmatch(name):
        return match[1], tuple(label.strip() for label in re.split(r",|\]\[", match[2]))
    if match := _DOTTED.fullmatch(name):
        return match[1], tuple(match[2][1:].split("."))
    return name, ()


def _written_positions(labels: list[str]) -> dict[str, Position]:
    if all(_WHOLE_NUMBER.fullmatch(label) for label in labels):
        shift = 1 if min(map(int, labels)) == 0 else 0
        return {label: Position(label, int(label) + shift, False) for label in labels}
    return {label: Position(label, number, True) for number, label in enumerate(labels, 1)}
