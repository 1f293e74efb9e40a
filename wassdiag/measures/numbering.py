"""Elements that are shown from 1 although their source counts from 0."""

from collections.abc import Sequence

from wassdiag.measures.patterns import matches
from wassdiag.notices import Notice
from wassdiag.readers.names import split_name
from wassdiag.readers.variables import Variable, element_name


def is_renumbered(aliases: Sequence[Variable]) -> bool:
    """`aliases` is one variable in each run, starting with the run whose names are shown."""
    if not any(alias.counts_from_zero for alias in aliases):
        return False
    shown = aliases[0]
    from_one = element_name(shown.array, [position.shown(1) for position in shown.index])
    return shown.name == from_one and not all(position.labelled for position in shown.index)


def check_numbers(aliases: Sequence[Sequence[Variable]], patterns: Sequence[str]) -> list[Notice]:
    """Warn once if a pattern picks such an element by its number."""
    for pattern in patterns:
        if not any(label.isdecimal() for label in split_name(pattern)[1]):
            continue
        for row in sorted(matches(pattern, aliases[0])):
            variable = [side[row] for side in aliases]
            if is_renumbered(variable):
                own = _own_name(next(one for one in variable if one.counts_from_zero))
                message = (
                    f"Elements are numbered from 1 here, so {variable[0].name} is what Python "
                    f"calls {own}. Give --index-from 0 to count as it does, or --index-from 1 to "
                    "confirm this."
                )
                return [Notice("numbered-from-one", message)]
    return []


def _own_name(variable: Variable) -> str:
    return element_name(variable.array, [position.label for position in variable.index])
