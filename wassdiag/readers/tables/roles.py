"""What each column of a table is for: a variable, a position in the run, or neither."""

import ast
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from wassdiag.arrays import Floats, slabs
from wassdiag.errors import InputError
from wassdiag.readers.convention import Convention
from wassdiag.readers.request import Request
from wassdiag.readers.tables.cells import Cells

if TYPE_CHECKING:
    import pandas as pd

# Each in order of preference, after dots and underscores are trimmed from the ends.
_CHAIN = ("chain", "chains", "chain_id", "chain id", "walker")
_DRAW = ("iteration", "iter", "draw", "draws", "iterations")
_DRAW_IF_COUNTING = ("sample", "step", "index", "row", "1")
_WARMUP = ("warmup", "is_warmup", "tune")
_LONG_NAME = ("variable", "parameter", "name", "param", "var")
_PLACES = (*_CHAIN, *_DRAW, *_WARMUP)
_UNREADABLE_NUMBERS = r"[-+($€£]*[\d.,' ]+\d[ %)]*|\[[-+ \[]*\d+\.\d[-+\d.,e\s\[\]]*"
_NUMBERING = "row numbers"


@dataclass
class Roles:
    """Column numbers by role."""

    chain: int | None = None
    draw: int | None = None
    warmup: int | None = None
    long_name: int | None = None
    # Columns that count up, beside the one for the draw.
    counters: list[int] = field(default_factory=list)
    variables: list[int] = field(default_factory=list)
    text: list[int] = field(default_factory=list)
    # Those that the convention sets aside,
    own: list[int] = field(default_factory=list)
    # and why any other is left out that has no role.
    reasons: dict[int, str] = field(default_factory=dict)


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
    request: Request, cells: Cells, names: list[str | None], convention: Convention
) -> Roles:
    keys = _role_keys(request, cells, names, convention)
    chain_names, draw_names = (
        (*convention.chain_columns, *_CHAIN),
        (*convention.draw_columns, *_DRAW),
    )
    places = (*chain_names, *draw_names, *_WARMUP)
    roles = Roles(_find(keys, chain_names), _find(keys, draw_names), _find(keys, _WARMUP))
    roles.long_name = _long_name(cells, keys, convention)
    is_plain = not (request.origin and convention.marks_own_columns)
    for column, (name, key, kind) in enumerate(zip(names, keys, cells.frame.dtypes, strict=True)):
        if column in (roles.chain, roles.draw, roles.warmup, roles.long_name):
            continue
        if name is None or key in places:
            roles.reasons[column] = "not the group in use" if name is None else _NUMBERING
            continue
        if convention.sets_aside(name):
            roles.own.append(column)
            continue
        nameless = not name or name.startswith("Unnamed: ")
        may_count = column == 0 or (key in _DRAW_IF_COUNTING and name != "1")
        may_count = nameless or (may_count and is_plain)
        if not may_count and kind.kind in "biuf":
            roles.variables.append(column)
            continue
        values = cells.numbers(column)
        if nameless and _fractions(values):
            raise InputError(f"Column {column + 1} of {request.source} has no name. Give it one.")
        if may_count and _counts(values):
            roles.counters.append(column)
        elif nameless:
            if not np.isnan(values).all():
                roles.reasons[column] = _NUMBERING if column == 0 else "whole numbers, unnamed"
        elif np.isnan(values).all() and _is_words(cells.frame.iloc[:, column]):
            roles.text.append(column)
        else:
            roles.variables.append(column)
    if roles.draw is None and roles.counters:
        roles.draw = roles.counters.pop()
    roles.reasons |= dict.fromkeys(roles.counters, _NUMBERING) | dict.fromkeys(roles.text, "text")
    return roles


def _role_keys(
    request: Request, cells: Cells, names: list[str | None], convention: Convention
) -> list[str]:
    """The names as roles are looked up, but empty for a variable that has a role's name."""
    keys = [(name or "").strip("._ ").lower() for name in names]
    claims = [column for column, key in enumerate(keys) if key in _PLACES]
    marked = [column for column in claims if keys[column] != str(names[column]).lower()]
    marks_chain = any(keys[column] in _CHAIN for column in marked)
    for column in claims:
        values = cells.numbers(column)
        if 2 * _fractions(values) > len(values):
            is_role = str(names[column]).endswith("__")
        elif column in marked or np.isnan(values).all():
            is_role = True
        elif request.origin and convention.marks_own_columns:
            is_role = False
        elif marks_chain or convention.marks_own_columns:
            is_role = _is_orderly(values, keys[column])
        else:
            is_role = True
        if not is_role:
            keys[column] = ""
    return keys


def _is_orderly(values: Floats, key: str) -> bool:
    """Whether values could number chains or draws, which come equally often or in order."""
    if key in _WARMUP:
        return bool(np.isin(values, (0, 1)).all())
    distinct, counts = np.unique(values, return_counts=True)
    if key in _CHAIN:
        return bool(np.ptp(counts) == 0 or (np.diff(values) >= 0).all())
    restarts = np.count_nonzero(np.diff(values) < 0)
    return bool(len(distinct) > 1 and (np.ptp(counts) == 0 or 8 * restarts < len(values)))


def _long_name(cells: Cells, keys: list[str], convention: Convention) -> int | None:
    column = _find(keys, _LONG_NAME) if "value" in keys else None
    if column is None:
        return None
    values = cells.numbers(column)
    is_numbered = not convention.marks_own_columns and not _fractions(values)
    return column if is_numbered or np.isnan(values).all() else None


def _find(keys: list[str], wanted: tuple[str, ...]) -> int | None:
    return next((keys.index(key) for key in wanted if key in keys), None)


def _counts(values: Floats) -> bool:
    """Whether values go up in equal whole steps, perhaps starting again for each chain."""
    if len(values) < 8 or not np.isfinite(values).all() or not values[1] > values[0]:
        return False
    restarts, step = 0, values[1] - values[0]
    for before, after in zip(slabs(values[:-1]), slabs(values[1:]), strict=True):
        restarting = (after < before) & (after == values[0])
        if not ((after - before == step) | restarting).all():
            return False
        restarts += int(restarting.sum())
    return bool(8 * restarts < len(values) and not (values[:2] % 1).any())


def _fractions(values: Floats) -> int:
    """How many are finite and not whole."""
    return sum(int(np.count_nonzero(slab > np.floor(slab))) for slab in slabs(values))


def _is_words(cells: "pd.Series[Any]") -> bool:
    """Whether a column holds labels, rather than numbers in a form that cannot be read."""
    present = cells.dropna().astype(str)
    return len(present) > 0 and not present.str.fullmatch(_UNREADABLE_NUMBERS).any()
