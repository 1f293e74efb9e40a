"""Variables from the names that samplers give to columns."""

import re
from collections import defaultdict
from collections.abc import Sequence

from wassdiag.readers.labels import written_label
from wassdiag.readers.variables import Position, Variable, element_name, require_distinct

# With a leading zero it is no count: 05 must never stand for 5.
_COUNT = r"(?:0|[1-9][0-9]{0,8})"
_BRACKETED = re.compile(r"(.+?)\s*\[(.+)\]", re.DOTALL)
_STAN_DOTS = re.compile(rf"(.+?)((?:\.{_COUNT})+)")
# R puts a dot for each bracket, comma and space, so beta[1, 2] becomes beta.1..2.
_R_DOTS = re.compile(rf"(.+?)(\.{_COUNT}(?:\.\.?{_COUNT})*)\.")
_ENDS_IN_DECIMAL = re.compile(r".*[0-9]\.[0-9]+", re.DOTALL)

Parts = tuple[str, tuple[str, ...]]


def parse_names(source: str, names: Sequence[str]) -> list[Variable]:
    """Parse column names such as `mu`, `beta.1`, `beta[0]` or `theta[Choate, 2]` as variables."""
    parts = _without_decimals(names, [split_name(name) for name in names])
    shown = [element_name(array, labels) for array, labels in parts]
    require_distinct(source, shown)
    seen: dict[tuple[str, int, int], dict[str, None]] = defaultdict(dict)
    for array, labels in parts:
        for axis, label in enumerate(labels):
            seen[array, len(labels), axis][label] = None
    positions = {key: _written_positions(list(labels)) for key, labels in seen.items()}
    return [
        Variable(
            name,
            array,
            tuple(positions[array, len(labels), axis][label] for axis, label in enumerate(labels)),
        )
        for name, (array, labels) in zip(shown, parts, strict=True)
    ]


def split_name(name: str) -> Parts:
    """Split a name into the name of its array and the labels of its index."""
    if match := _BRACKETED.fullmatch(name):
        return match[1], tuple(written_label(label.strip()) for label in _split_index(match[2]))
    if match := _STAN_DOTS.fullmatch(name) or _R_DOTS.fullmatch(name):
        return match[1], tuple(re.findall("[0-9]+", match[2]))
    return name, ()


def _split_index(index: str) -> list[str]:
    """Split an index at its commas, except those within a label such as the interval (0, 18]."""
    labels: list[str] = []
    is_open = False
    for piece in re.split(r",|\]\[", index):
        if is_open:
            labels[-1] += f",{piece}"
        else:
            labels.append(piece)
        is_open = sum(map(labels[-1].count, "([")) > sum(map(labels[-1].count, ")]"))
    return labels


def _without_decimals(names: Sequence[str], parts: list[Parts]) -> list[Parts]:
    """Return `parts` with names that end in a decimal number, like `dose0.5`, as scalars.

    They remain elements if together they make up a whole array, as `x2.1` and `x2.2` do.
    """
    suspects: dict[str, dict[int, int]] = defaultdict(dict)
    for column, (array, labels) in enumerate(parts):
        if len(labels) == 1 and _ENDS_IN_DECIMAL.fullmatch(names[column]):
            suspects[array][column] = int(labels[0])
    scalars = {
        column
        for indices in suspects.values()
        if sorted(indices.values()) != list(range(1, len(indices) + 1))
        and (len(indices) == 1 or sorted(indices.values()) != list(range(len(indices))))
        for column in indices
    }
    return [(names[column], ()) if column in scalars else one for column, one in enumerate(parts)]


def _written_positions(labels: list[str]) -> dict[str, Position]:
    if all(re.fullmatch(_COUNT, label) for label in labels):
        shift = 1 if "0" in labels else 0
        return {label: Position(label, int(label) + shift, False) for label in labels}
    return {label: Position(label, number, True) for number, label in enumerate(labels, 1)}
