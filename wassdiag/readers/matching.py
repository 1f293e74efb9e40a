"""Which variable of one run is which variable of another."""

import re
from collections import defaultdict
from collections.abc import Sequence, Set

from wassdiag.errors import InputError
from wassdiag.phrases import counted
from wassdiag.readers.recording import Recording
from wassdiag.readers.variables import UNNAMED, Position, Variable

Elements = dict[int, tuple[Position, ...]]

# This starts an index, the number of a tuple's element or the part of a complex number.
_PART = re.compile(r"(?<=.)(?:\[|[.:][1-9][0-9]*(?=$|[.:\[])|\.(?:real|imag)$)")
_PUNCTUATION = re.compile(r"[][,.:]")


def is_unnamed(recording: Recording) -> bool:
    return all(variable.array == UNNAMED for variable in recording.variables)


def match_variables(first: Recording, second: Recording) -> dict[int, int]:
    """Map the first run's column of each shared variable to its column in the second run."""
    if is_unnamed(first) or is_unnamed(second):
        counts = len(first.variables), len(second.variables)
        if counts[0] != counts[1]:
            raise InputError(
                f"{first.source} has {counted(counts[0], 'variable')} and {second.source} has "
                f"{counts[1]}, and without names on both sides they can only be matched by "
                "position. Save both with names, or pick the same variables with --var."
            )
        shapes = [*_arrays(first.variables).items(), *_arrays(second.variables).items()]
        ranks = [rank for (_, rank), _ in shapes]
        if len(shapes) == 2 and ranks[0] == ranks[1] > 1:
            # One matrix on each side: Stan lists it by column and NumPy by row.
            return dict(sorted(_match_elements(shapes[0][1], shapes[1][1]).items()))
        return {column: column for column in range(counts[0])}
    others = _arrays(second.variables)
    pairs = {}
    for (array, rank), elements in _arrays(first.variables).items():
        if (array, rank) in others:
            try:
                pairs.update(_match_elements(elements, others[array, rank]))
            except _UnclearError as error:
                raise InputError(
                    f"The elements of {array} in {first.source} and {second.source} cannot be "
                    f"paired: {error}. Save it alike on both sides, or use --exclude {array}."
                ) from None
    theirs = leftovers(second.variables, {*pairs.values()})
    for parameter, own in leftovers(first.variables, {*pairs}).items():
        pairs.update(_match_spellings(own, theirs.get(parameter, {})))
    return dict(sorted(pairs.items()))


def leftovers(variables: Sequence[Variable], used: Set[int]) -> dict[str, dict[int, Variable]]:
    """Return the variables that are not `used`, by the parameter that they are a part of."""
    found: dict[str, dict[int, Variable]] = defaultdict(dict)
    for column, variable in enumerate(variables):
        if column not in used:
            found[parameter_name(variable)][column] = variable
    return found


def parameter_name(variable: Variable) -> str:
    """Return the name of a variable's array, tuple or complex number, or else its own."""
    return _PART.split(variable.array, maxsplit=1)[0]


def _match_spellings(first: dict[int, Variable], second: dict[int, Variable]) -> dict[int, int]:
    """Match the parts of a parameter that two writers punctuate differently.

    CmdStan's `t:2.1` and `z.real` are CmdStanPy's `t.2[1]` and `z[real]`, and a comma in a table's
    `a[Smith, J]` may belong to the label. All the parts must match, since two runs that count from
    0 and from 1 would otherwise match in all but one.
    """

    def words(variable: Variable) -> tuple[str, ...]:
        text = ",".join([variable.array, *(position.label for position in variable.index)])
        return tuple(filter(None, map(str.strip, _PUNCTUATION.split(text))))

    ours, theirs = ({words(one): k for k, one in side.items()} for side in (first, second))
    if ours.keys() == theirs.keys() and len(first) == len(ours) == len(second):
        return {column: theirs[key] for key, column in ours.items()}
    # A scalar may have been saved as an array of one element.
    indices = sorted(one.index for side in (first, second) for one in side.values())
    is_lone = len(first) == len(second) == 1 and not indices[0] and indices[1]
    if is_lone and all(position.number == 1 for position in indices[1]):
        return {next(iter(first)): next(iter(second))}
    return {}


class _UnclearError(InputError):
    """Two arrays could be lined up in more than one way."""


def _arrays(variables: Sequence[Variable]) -> dict[tuple[str, int], Elements]:
    arrays: dict[tuple[str, int], Elements] = defaultdict(dict)
    for column, variable in enumerate(variables):
        arrays[variable.array, len(variable.index)][column] = variable.index
    return arrays


def _match_elements(first: Elements, second: Elements) -> dict[int, int]:
    axes, other_axes = ([p.axis for p in next(iter(side.values()))] for side in (first, second))
    if axes != other_axes and sorted(axes) == sorted(other_axes) and len(set(axes)) == len(axes):
        order = [other_axes.index(axis) for axis in axes]
        second = {column: tuple(index[k] for k in order) for column, index in second.items()}
    shapes = [
        [len(set(axis)) for axis in zip(*side.values(), strict=True)] for side in (first, second)
    ]
    if shapes[0] != shapes[1] and sorted(shapes[0]) == sorted(shapes[1]):
        raise _UnclearError(
            f"the shapes {shapes[0]} and {shapes[1]} have their axes in other orders"
        )
    by_label = [
        _goes_by_label(*({index[k] for index in side.values()} for side in (first, second)))
        for k in range(len(axes))
    ]

    def key(index: tuple[Position, ...]) -> tuple[str | int, ...]:
        return tuple(p.label if flag else p.number for p, flag in zip(index, by_label, strict=True))

    columns = {key(index): column for column, index in second.items()}
    return {column: columns[key(index)] for column, index in first.items() if key(index) in columns}


def _goes_by_label(first: set[Position], second: set[Position]) -> bool:
    labelled = [next(iter(side)).labelled for side in (first, second)]
    labels = [{position.label for position in side} for side in (first, second)]
    nested = labels[0] <= labels[1] or labels[1] <= labels[0]
    if any(labelled):
        return all(labelled) or nested
    if nested and next(iter(first)).counts_from_zero != next(iter(second)).counts_from_zero:
        raise _UnclearError("only one is numbered from 0, and their lengths differ")
    return False
