"""What each column of a table is for: a variable, a position in the run, or neither."""

import ast
import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from wassdiag.arrays import Floats, slabs
from wassdiag.errors import InputError
from wassdiag.readers.convention import SAMPLERS_OWN, Convention
from wassdiag.readers.guesses import cycles
from wassdiag.readers.guesses.dependence import evenly
from wassdiag.readers.guesses.places import unnamed_places
from wassdiag.readers.request import Request
from wassdiag.readers.tables.cells import EXACT_INTEGERS, Cells
from wassdiag.readers.tables.dialect import are_column_numbers

if TYPE_CHECKING:
    import pandas as pd

# Each in order of preference, after dots and underscores are trimmed from the ends.
_CHAIN = (
    "chain",
    "chains",
    "chain_id",
    "chain id",
    "chain_name",
    "chain name",
    "chain_no",
    "walker",
)
_DRAW = ("iteration", "iter", "draw", "draws", "iterations")
_DRAW_IF_COUNTING = ("sample", "step", "index", "row", "1")
_WARMUP = ("warmup", "is_warmup", "tune")
_LONG_NAME = ("variable", "parameter", "name", "param", "var", "var_name", "var name")
LONG_VALUE = ("value", "var_value", "var value", "variable_value")
_NAMED_CHAIN = r"(?i)\s*(chain|run)[\W_]*\d+\s*"
_PLACES = (*_CHAIN, *_DRAW, *_WARMUP)
_UNREADABLE_NUMBERS = r"[-+($€£]*[\d.,' ]+\d[- %)]*|\[[-+ \[]*\d+\.\d[-+\d.,e\s\[\]]*"
_NUMBERING = "row numbers"
SAMPLE_STATS = "sample_stats."


@dataclass
class Roles:
    """Column numbers by role."""

    chain: int | None = None
    draw: int | None = None
    warmup: int | None = None
    long_name: int | None = None
    # Whether the column for the draw holds the sampler's own count, and not a row number.
    counts_iterations: bool = False
    # Columns that count up, beside the one for the draw.
    counters: list[int] = field(default_factory=list)
    variables: list[int] = field(default_factory=list)
    text: list[int] = field(default_factory=list)
    # Those that the convention sets aside,
    own: list[int] = field(default_factory=list)
    # and why any other is left out that has no role.
    reasons: dict[int, str] = field(default_factory=dict)


def plain_name(name: object, group: str) -> str | None:
    """Return a column's name without ArviZ's tuple around it, or None if in another group.

    The statistics that go with the posterior keep their group as a prefix.
    """
    if isinstance(name, str) and name.startswith("('") and name.endswith(")") and len(name) < 4096:
        try:
            name = ast.literal_eval(name.replace("np.int64", "").replace("np.str_", ""))
        except (ValueError, SyntaxError, TypeError):
            return str(name)
    if not isinstance(name, tuple):
        return str(name).strip()
    parts = [str(part) for part in name if part != ""]
    if len(parts) > 1 and "[" not in parts[0]:
        if (parts[0], group) == ("sample_stats", "posterior"):
            parts[1] = SAMPLE_STATS + parts[1]
        elif parts[0] != group:
            return None
        parts = parts[1:]
    return f"{parts[0].partition('[')[0]}[{','.join(parts[1:])}]" if parts[1:] else "".join(parts)


def has_role(name: str) -> bool:
    """Return whether a column of this name may give a row's chain, draw, phase or variable."""
    return name.strip("._ ").lower() in (*_PLACES, *_DRAW_IF_COUNTING, *_LONG_NAME)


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
    if roles.chain is None and not request.is_plain:
        roles.chain = _named_chains(cells, names)
    if roles.long_name is None and roles.draw is None and _find(keys, LONG_VALUE) is not None:
        # Beside a column of values, a lone column of text names their variables, under any heading.
        kinds = enumerate(cells.kinds)
        text = [k for k, kind in kinds if kind == "O" and k not in (roles.chain, roles.warmup)]
        text = [k for k in text if np.isnan(cells.numbers(k)).all() and not _is_label(cells, k)]
        roles.long_name = text[0] if len(text) == 1 else None
    may_guess = not request.is_plain and not (request.origin and convention.marks_own_columns)
    if may_guess and roles.chain is None and not request.interleaved:
        _guess_places(roles, cells, names)
    for column, (name, key, kind) in enumerate(zip(names, keys, cells.kinds, strict=True)):
        if column in (roles.chain, roles.draw, roles.warmup, roles.long_name):
            continue
        if name is None or key in places:
            roles.reasons[column] = "another group" if name is None else _NUMBERING
            continue
        if name.startswith(SAMPLE_STATS):
            roles.reasons[column] = SAMPLERS_OWN
            continue
        if convention.sets_aside(name):
            roles.own.append(column)
            continue
        nameless = _is_nameless(name)
        may_count = column == 0 or (key in _DRAW_IF_COUNTING and name != "1")
        may_count = nameless or (may_count and may_guess)
        if not may_count and kind in "biuf":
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
        if roles.chain is None and not request.is_plain and _numbers_walkers(cells, roles):
            roles.chain, roles.draw = roles.draw, None
    roles.counts_iterations = roles.draw is not None and keys[roles.draw] in (*draw_names, "step")
    roles.reasons |= dict.fromkeys(roles.counters, _NUMBERING) | dict.fromkeys(roles.text, "text")
    return roles


def _named_chains(cells: Cells, names: list[str | None]) -> int | None:
    """Return any column of text whose cells all name a chain, as "run 1" and "chain#2" do."""
    for column, kind in enumerate(cells.kinds):
        if kind == "O" and names[column] is not None and cells.height:
            own = cells.frame.iloc[:, column]
            if re.fullmatch(_NAMED_CHAIN, str(own.iloc[0])) and all(
                re.fullmatch(_NAMED_CHAIN, str(label)) for label in own.unique()
            ):
                return column
    return None


def _is_label(cells: Cells, column: int) -> bool:
    """Return whether a column of text is the same in every row, or differs in each."""
    return cells.frame.iloc[:, column].nunique() in (1, cells.height)


def _is_nameless(name: str) -> bool:
    return not name or name.startswith("Unnamed: ")


def _guess_places(roles: Roles, cells: Cells, names: list[str | None]) -> None:
    """Give the roles of chain and draw to any unnamed columns whose values show them."""
    unnamed = [k for k, name in enumerate(names) if name is not None and _is_nameless(name)]
    if are_column_numbers([name for name in names if name]):
        unnamed = list(range(len(names)))
    if len(names) > 2 and (found := unnamed_places(unnamed, cells.numbers)):
        roles.chain, roles.reasons[found.chain] = found.chain, "looks like the numbers of chains"
        if roles.draw is None and found.draw is not None:
            roles.draw, roles.reasons[found.draw] = found.draw, _NUMBERING


def _role_keys(
    request: Request, cells: Cells, names: list[str | None], convention: Convention
) -> list[str]:
    """Return the column names in the form in which their roles are looked up.

    A variable that merely has the name of a role, such as `chain`, gets an empty string.
    """
    keys = [(name or "").strip("._ ").lower() for name in names]
    chains, draws = (*convention.chain_columns, *_CHAIN), (*convention.draw_columns, *_DRAW)
    claims = [column for column, key in enumerate(keys) if key in (*chains, *draws, *_WARMUP)]
    marked = [column for column in claims if keys[column] != str(names[column]).lower()]
    marks_chain = any(keys[column] in _CHAIN for column in marked)
    whole = [k for k in claims if 2 * _fractions(cells.numbers(k)) <= cells.height]
    # A chain and a draw vouch for each other, so that their rows may come in any order.
    is_paired = all(any(keys[k] in kind for k in whole) for kind in (chains, draws))
    for column in claims:
        values, key = cells.numbers(column), keys[column]
        if column not in whole:
            is_role = str(names[column]).endswith("__")
        elif column in marked or np.isnan(values).all():
            is_role = True
        elif request.origin and convention.marks_own_columns and key in _PLACES:
            is_role = False
        elif key in chains and (np.abs(values) >= EXACT_INTEGERS).all():
            is_role = True  # These are seeds, whose order rounding has hidden.
        elif key in _WARMUP:
            is_role = _marks_warmup(values) or (is_paired and bool(np.isin(values, (0, 1)).all()))
        elif is_paired and not marks_chain and not convention.marks_own_columns:
            is_role = True
        else:
            is_role = _is_orderly(values, is_chain=key in chains)
        if not is_role:
            keys[column] = ""
    return keys


def _marks_warmup(values: Floats) -> bool:
    """Return whether values are flags, in long stretches or in one pattern for every chain."""
    if not np.isin(values, (0, 1)).all():
        return False
    lengths = np.diff(np.flatnonzero(np.diff(values, prepend=-1, append=-1)))
    is_repeated = (
        len(lengths) >= 4 and values[0] > values[-1] and (lengths[2:] == lengths[:-2]).all()
    )
    return bool(is_repeated or _is_in_stretches(values))


def _is_in_stretches(values: Floats) -> bool:
    return bool(np.count_nonzero(np.diff(values)) <= max(len(values) // 16, 1))


def _is_orderly(values: Floats, *, is_chain: bool) -> bool:
    """Return whether values could number chains or draws: equally frequent, or in order."""
    values = values[np.isfinite(values)]
    steps = np.diff(values)
    distinct, counts = np.unique(values, return_counts=True)
    if is_chain:
        # Chains that run at once and log to one file take turns.
        takes_turns = (
            4 * np.count_nonzero(steps == 0) * len(distinct) < len(values) > 16 * len(distinct)
        )
        return bool(
            np.ptp(counts) == 0 or (steps >= 0).all() or _is_in_stretches(values) or takes_turns
        )
    restarts = np.count_nonzero(steps < 0)
    is_rising = 8 * restarts < len(values) and (len(distinct) > 2 or not restarts)
    return bool(len(values) < 2 or (len(distinct) > 1 and (np.ptp(counts) == 0 or is_rising)))


def _numbers_walkers(cells: Cells, roles: Roles) -> bool:
    """Return whether a counter that restarts numbers an ensemble's walkers, and not draws."""
    assert roles.draw is not None
    counter = cells.numbers(roles.draw)[: cycles.SAMPLED_ROWS]
    restarts = np.flatnonzero(counter == counter[0])
    if len(restarts) < 8 or not roles.variables:
        return False
    columns = evenly(roles.variables, cycles.SAMPLED_VARIABLES)
    rows = np.column_stack([cells.numbers(column)[: len(counter)] for column in columns])
    # Chains end to end resemble each other at equal draws too, while they leave a common start.
    period = int(restarts[1])
    return period < len(restarts) and cycles.cycle_of(rows) == period


def _long_name(cells: Cells, keys: list[str], convention: Convention) -> int | None:
    column = _find(keys, _LONG_NAME) if _find(keys, LONG_VALUE) is not None else None
    if column is None:
        return None
    values = cells.numbers(column)
    is_numbered = not convention.marks_own_columns and not _fractions(values)
    return column if is_numbered or np.isnan(values).all() else None


def _find(keys: list[str], wanted: tuple[str, ...]) -> int | None:
    return next((keys.index(key) for key in wanted if key in keys), None)


def _counts(values: Floats) -> bool:
    """Return whether values go up in equal whole steps, perhaps restarting for each chain."""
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
    """Count the values that are finite and not whole numbers."""
    return sum(int(np.count_nonzero(slab > np.floor(slab))) for slab in slabs(values))


def _is_words(cells: "pd.Series[Any]") -> bool:
    """Return whether a column holds labels, rather than numbers in an unreadable form."""
    is_coded = cells.dtype.name == "category"
    present = (cells.cat.categories.to_series() if is_coded else cells.dropna()).astype(str)
    return len(present) > 0 and not present.str.fullmatch(_UNREADABLE_NUMBERS).any()
