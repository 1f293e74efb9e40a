"""What --var, --exclude and --log accept: a variable, an element or a glob."""

import fnmatch
import re
from collections.abc import Sequence

from wassdiag.readers.names import split_name
from wassdiag.readers.variables import Variable, element_name

Names = str | Sequence[str] | None


def split_patterns(names: Names) -> list[str]:
    """Split at commas, except those of an index such as theta[1,2]."""
    given = [names] if isinstance(names, str) else names or ()
    pieces = (piece for text in given for piece in re.split(r",(?![^\[\]]*\])", text))
    return [piece.strip() for piece in pieces if piece.strip()]


def is_glob(pattern: str) -> bool:
    return "*" in pattern or "?" in pattern


def matches(pattern: str, variables: Sequence[Variable], first: int = 1) -> set[int]:
    """The positions of the variables that a pattern names. Elements count from `first`."""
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
    if not any(position.labelled for position in variable.index):
        return None
    return element_name(variable.array, [str(one.number - 1 + first) for one in variable.index])
