"""How the user names variables: by name, by the number of an element, or by a glob."""

import fnmatch
import re
from collections.abc import Sequence

from wassdiag.findings import Finding
from wassdiag.readers.names import split_name
from wassdiag.readers.variables import Variable, element_name

Names = str | Sequence[str] | None


def split_patterns(names: Names) -> list[str]:
    """Split at commas, except those of an index such as theta[1,2]."""
    given = [names] if isinstance(names, str) else names or ()
    pieces = (piece for text in given for piece in re.split(r",(?![^\[\]]*\])", text))
    return [piece.strip() for piece in pieces if piece.strip()]


def is_glob(pattern: str) -> bool:
    """Return whether a pattern holds a wildcard."""
    return "*" in pattern or "?" in pattern


def matches(pattern: str, variables: Sequence[Variable], first: int = 1) -> set[int]:
    """Return the positions of the variables that a pattern names. Elements count from `first`."""
    array, labels = split_name(pattern)
    element = f"{array}[{','.join(labels)}]" if labels else array
    if is_glob(pattern):
        spellings = {element, pattern}
        glob = re.compile("|".join(fnmatch.translate(one.replace("[", "[[]")) for one in spellings))
        return {k for k, v in enumerate(variables) if glob.match(v.name) or glob.match(v.array)}
    named = {
        position
        for position, variable in enumerate(variables)
        if element == variable.name or pattern in (variable.name, variable.array or "x")
    }
    return named or {k for k, one in enumerate(variables) if _numbered(one, first) == element}


def _numbered(variable: Variable, first: int) -> str | None:
    """Return the name that a labelled element has when it is numbered from `first`."""
    if not any(position.labelled for position in variable.index):
        return None
    return element_name(variable.array, [str(one.number - 1 + first) for one in variable.index])


def is_renumbered(aliases: Sequence[Variable]) -> bool:
    """Return whether an element is shown from 1 although one of its sources counts from 0.

    `aliases` holds that element in each run, starting with the run whose names are shown.
    """
    if not any(alias.counts_from_zero for alias in aliases):
        return False
    shown = aliases[0]
    from_one = element_name(shown.array, [position.shown(1) for position in shown.index])
    return shown.name == from_one and not all(position.labelled for position in shown.index)


def check_numbers(aliases: Sequence[Sequence[Variable]], patterns: Sequence[str]) -> list[Finding]:
    """Warn once if a pattern picks such an element by its number."""
    for pattern in patterns:
        if not any(label.isdecimal() for label in split_name(pattern)[1]):
            continue
        for row in sorted(matches(pattern, aliases[0])):
            variable = [side[row] for side in aliases]
            if is_renumbered(variable):
                own = _own_name(next(one for one in variable if one.counts_from_zero))
                return [
                    Finding.of("numbered-from-one", variables=[variable[0].name], from_zero=own)
                ]
    return []


def _own_name(variable: Variable) -> str:
    return element_name(variable.array, [position.label for position in variable.index])
