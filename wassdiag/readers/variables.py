"""Scalar variables, and how the elements of arrays are numbered and shown."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from wassdiag.errors import InputError
from wassdiag.phrases import listing
from wassdiag.readers.labels import Text

UNNAMED = ""


class Position(NamedTuple):
    """Where an element lies along one axis of its array."""

    label: str
    number: int  # from 1
    labelled: bool  # whether the label is a name rather than a count
    axis: str = ""

    @property
    def counts_from_zero(self) -> bool:
        return not self.labelled and self.label == str(self.number - 1)

    def shown(self, first: int = 1) -> str:
        return self.label if self.labelled else str(self.number - 1 + first)


@dataclass(frozen=True)
class Variable:
    """One scalar: `name` as it is shown, `array` and `index` as it is matched."""

    name: str
    array: str
    index: tuple[Position, ...] = ()

    @property
    def counts_from_zero(self) -> bool:
        return any(position.counts_from_zero for position in self.index)


def element_name(array: str, labels: Sequence[str]) -> str:
    return f"{array or 'x'}[{','.join(labels)}]" if labels else array or "x"


def array_elements(array: str, axes: Sequence[tuple[str, Sequence[str]]]) -> list[Variable]:
    """Return the elements, in row-major order, of an array with these axis names and labels."""
    positions = [_axis_positions(axis, labels) for axis, labels in axes]
    return [
        Variable(element_name(array, [position.shown() for position in index]), array, index)
        for index in itertools.product(*positions)
    ]


def unnamed_columns(count: int, first: int = 1) -> list[Variable]:
    return array_elements(UNNAMED, [("", [str(first + number) for number in range(count)])])


def _axis_positions(axis: str, labels: Sequence[str]) -> list[Position]:
    distinct = set(labels)
    if len(distinct) < len(labels):
        labels = [str(number) for number in range(len(labels))]
        distinct = set(labels)
    for first in () if any(isinstance(one, Text) for one in labels) else (0, 1):
        if distinct == {str(number + first) for number in range(len(labels))}:
            return [Position(label, int(label) + 1 - first, False, axis) for label in labels]
    return [Position(label, number, True, axis) for number, label in enumerate(labels, 1)]


def renumbered(variables: Sequence[Variable], first: int) -> list[Variable]:
    """Return the variables renamed so that their indices count from `first`.

    Indices that lack their first element may be ages or years, so they are left as they are.
    """
    counted = {
        (variable.array, axis)
        for variable in variables
        for axis, position in enumerate(variable.index)
        if position.number == 1
    }

    def name(variable: Variable) -> str:
        labels = [
            position.shown(first) if (variable.array, axis) in counted else position.label
            for axis, position in enumerate(variable.index)
        ]
        return element_name(variable.array, labels)

    return [replace(variable, name=name(variable)) for variable in variables]


def require_distinct(source: str, names: Sequence[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(
            f"{source} has more than one column for {listing(repeated)}. "
            "Give each column its own name."
        )
