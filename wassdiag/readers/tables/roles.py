"""What each column of a table is for: a variable, a position in the run, or neither."""

import ast
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.errors import InputError
from wassdiag.readers.request import Request
from wassdiag.readers.tables.cells import numbers

if TYPE_CHECKING:
    import pandas as pd

# Each in order of preference, after dots and underscores are trimmed from the ends.
_CHAIN = ("chain", "chains", "chain_id", "chain id", "walker")
_DRAW = ("iteration", "iter", "draw", "draws", "iterations")
_DRAW_IF_COUNTING = ("sample", "step", "index", "row", "1")
_WARMUP = ("warmup", "is_warmup", "tune")
_LONG_NAME = ("variable", "parameter", "name", "param", "var")


@dataclass
class Roles:
    """Column numbers by role."""

    chain: int | None = None
    draw: int | None = None
    warmup: int | None = None
    long_name: int | None = None
    variables: list[int] = field(default_factory=list)
    text: list[int] = field(default_factory=list)


def plain_name(name: object, group: str) -> str | None:
    """A column's name without the tuple that ArviZ wraps it in; None if it is another group's."""
    if isinstance(name, str) and name.startswith("('") and name.endswith(")") and len(name) < 4096:
        try:
            name = ast.literal_eval(name.replace("np.int64", "").replace("np.str_", ""))
        except (ValueError, SyntaxError, TypeError):
            return str(name)
    if not isinstance(name, tuple):
        return str(name).strip()
    parts = [str(part) for part in name if part != ""]
    if len(parts) > 1 and "[" not in parts[0]:
        if parts[0] != group:
            return None
        parts = parts[1:]
    return f"{parts[0].partition('[')[0]}[{','.join(parts[1:])}]" if parts[1:] else "".join(parts)


def assign_roles(
    request: Request, frame: "pd.DataFrame", names: list[str | None], decimal: str
) -> Roles:
    keys = [(name or "").strip("._ ").lower() for name in names]
    for column, key in enumerate(keys):
        # A model may have a variable called draw. Its values are not whole numbers.
        if key in (*_CHAIN, *_DRAW, *_WARMUP) and not str(names[column]).endswith("__"):
            remainders = (
                np.nan_to_num(numbers(frame.iloc[:, column], decimal), posinf=0, neginf=0) % 1
            )
            keys[column] = "" if 2 * np.count_nonzero(remainders) > len(frame) else key
    bookkeeping = request.bookkeeping(name for name in names if name)
    roles = Roles(_find(keys, _CHAIN), _find(keys, _DRAW), _find(keys, _WARMUP))
    if "value" in keys:
        roles.long_name = _find(keys, _LONG_NAME)
    row_number = None
    for column, (name, key, kind) in enumerate(zip(names, keys, frame.dtypes, strict=True)):
        if name is None or name in bookkeeping or key in (*_CHAIN, *_DRAW, *_WARMUP):
            continue
        if column == roles.long_name:
            continue
        nameless = not name or name.startswith("Unnamed: ")
        may_count = nameless or column == 0 or (key in _DRAW_IF_COUNTING and name != "1")
        if not may_count and kind.kind in "biuf":
            roles.variables.append(column)
            continue
        cells = frame.iloc[:, column]
        values = numbers(cells, decimal)
        fractional = (np.nan_to_num(values) % 1 != 0).any()
        if nameless and fractional:
            raise InputError(f"Column {column + 1} of {request.source} has no name. Give it one.")
        if may_count and _counts(values):
            row_number = column
        elif nameless:
            continue
        elif np.isnan(values).all() and _is_words(cells):
            roles.text.append(column)
        else:
            roles.variables.append(column)
    if roles.draw is None:
        roles.draw = row_number
    return roles


def _find(keys: list[str], wanted: tuple[str, ...]) -> int | None:
    return next((keys.index(key) for key in wanted if key in keys), None)


def _counts(values: Floats) -> bool:
    """Whether values go up in equal whole steps, perhaps starting again for each chain."""
    if len(values) < 8 or not np.isfinite(values).all() or (values % 1).any():
        return False
    steps = np.diff(values)
    restarts = (steps < 0) & (values[1:] == values[0])
    regular = steps[0] > 0 and ((steps == steps[0]) | restarts).all()
    return bool(regular and 8 * restarts.sum() < len(values))


def _is_words(cells: "pd.Series[Any]") -> bool:
    """Whether a column holds labels, rather than numbers in a form that cannot be read."""
    present = cells.dropna().astype(str)
    return len(present) > 0 and not present.str.fullmatch(r"[-+($€£]*[\d.,' ]+\d[ %)]*").any()
