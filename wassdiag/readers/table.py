"""Tables with a row for each draw (wide) or for each value (long)."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from wassdiag.arrays import Flags, Floats, Indices
from wassdiag.errors import InputError
from wassdiag.notices import Notice, listing
from wassdiag.readers import limits
from wassdiag.readers.columns import Roles, assign_roles, numbers, plain_name
from wassdiag.readers.delimited import Cells
from wassdiag.readers.draws import Draws, TableStore
from wassdiag.readers.files import natural_key
from wassdiag.readers.layout import are_column_numbers
from wassdiag.readers.variables import parse_names, statistics_among, unnamed_columns

if TYPE_CHECKING:
    import pandas as pd


def read_frame(source: str, frame: "pd.DataFrame", group: str | None, format: str) -> Draws:
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    return read_cells(source, Cells(frame, list(frame.columns)), group, format)


def read_cells(source: str, cells: Cells, group: str | None, format: str) -> Draws:
    frame = cells.frame
    headers = cells.names or [str(number) for number in range(frame.shape[1])]
    names = [plain_name(name, group or "posterior") for name in headers]
    roles = assign_roles(source, frame, names, cells.decimal)
    if cells.names is None and roles.draw is not None and frame.shape[1] == 2:
        counter = frame.iloc[:, roles.draw]
        if not counter.is_unique:
            raise InputError(
                f"{source} looks like a CODA chain without its index file. "
                "Give the directory that holds both."
            )
    keys = _Keys(source, cells, roles)
    labels = [] if roles.long_name is None else [roles.long_name]
    if keys.repeated is not None:
        labels += roles.text + [c for c in roles.variables if "_dim_" in str(names[c])]
    if labels:
        return _read_long(source, cells, names, roles, keys, labels, format)

    shown = [str(names[column]) for column in roles.variables]
    unnamed = cells.names is None or are_column_numbers(shown)
    variables = unnamed_columns(len(shown)) if unnamed else parse_names(source, shown)
    values, texts = _values(cells, roles.variables)
    faulty = cells.lines is not None and not np.isfinite(values).all()
    rows, warmup = keys.chains()
    store = TableStore(values, rows, cells.lines() if faulty and cells.lines else None, texts)
    notices = cells.notices
    if roles.text:
        words = listing([str(names[column]) for column in roles.text])
        notices += (Notice("text-columns", f"{source} has text in {words}, which was left out."),)
    used = set(roles.variables)
    ignored = tuple(name for column, name in enumerate(names) if name and column not in used)
    return Draws(source, format, variables, list(map(len, rows)), store, warmup, notices, ignored)


def _values(cells: Cells, columns: list[int]) -> tuple[Floats, dict[tuple[int, int], str]]:
    adjacent = bool(columns) and columns[-1] - columns[0] + 1 == len(columns)
    frame = cells.frame.iloc[:, slice(columns[0], columns[-1] + 1) if adjacent else columns]
    if all(kind.kind in "biuf" for kind in frame.dtypes):
        return np.asarray(frame.astype(np.float64)), {}
    values, texts = np.empty(frame.shape, order="F"), {}
    for column in range(len(columns)):
        values[:, column] = numbers(frame.iloc[:, column], cells.decimal)
        for row in np.flatnonzero(np.isnan(values[:, column]))[:100]:
            if isinstance(text := frame.iat[int(row), column], str):
                texts[int(row), column] = text[:40]
    return values, texts


class _Keys:
    """The chain, phase and draw of each row."""

    def __init__(self, source: str, cells: Cells, roles: Roles) -> None:
        self._source, self._cells = source, cells
        count = len(cells.frame)
        self.numbered = roles.draw is not None
        self.draw = np.arange(count) * 1.0 if roles.draw is None else self._numbers(roles.draw)
        self.kept = np.ones(count) if roles.warmup is None else 1 - self._numbers(roles.warmup)
        if roles.chain is not None:
            self.chain = self._chain_numbers(roles.chain)
        elif count and roles.long_name is None and not roles.text and roles.warmup is None:
            self.chain = np.cumsum(self.draw == self.draw[0]) - 1
        else:
            self.chain = np.zeros(count, np.intp)
        limits.check_limit(source, int(self.chain.max(initial=0)), limits.MAX_CHAINS, "chains")
        self._order = np.lexsort((self.draw, self.kept, self.chain))
        steps = [np.diff(key[self._order]) == 0 for key in (self.draw, self.kept, self.chain)]
        repeats = self._order[1:][np.logical_and.reduce(steps)]
        # The first row with the same chain and draw as an earlier one.
        self.repeated = int(repeats.min()) if len(repeats) else None

    def _numbers(self, column: int) -> Floats:
        values = numbers(self._cells.frame.iloc[:, column], self._cells.decimal)
        self._require(column, np.isfinite(values))
        return values

    def _chain_numbers(self, column: int) -> Indices:
        cells = self._cells.frame.iloc[:, column]
        self._require(column, np.asarray(cells.notna()))
        codes, labels = cells.factorize()[0], cells.drop_duplicates()
        values = numbers(labels, self._cells.decimal)
        if np.isfinite(values).any():
            self._require(column, (np.nan_to_num(values, nan=0.5) % 1 == 0)[codes])
            return np.asarray(np.unique(values, return_inverse=True)[1][codes])
        names = [str(label).strip() for label in labels]
        ranks = {name: rank for rank, name in enumerate(sorted(set(names), key=natural_key))}
        return np.array([ranks[name] for name in names], np.intp).take(codes)

    def _require(self, column: int, valid: Flags) -> None:
        if not valid.all():
            name = (self._cells.names or [""] * (column + 1))[column]
            raise InputError(
                f"{self.where(int(valid.argmin()))} has no valid value for {name}. "
                "Mend or delete that row."
            )

    def where(self, row: int) -> str:
        lines = self._cells.lines
        return f"{f'Line {lines()[row]}' if lines else f'Row {row + 1}'} of {self._source}"

    def chains(self) -> tuple[list[Indices], int]:
        """The rows of each chain in order, and the number of warm-up draws."""
        if (row := self.repeated) is not None:
            raise InputError(
                f"{self.where(row)} repeats draw {self.draw[row]:g} of its chain. "
                "Give each chain its own number in a chain column, and each draw one row."
            )
        rows = np.split(self._order, np.flatnonzero(np.diff(self.chain[self._order])) + 1)
        warmup = {int((self.kept[chain] == 0).sum()) for chain in rows}
        if len(warmup) > 1:
            raise InputError(
                f"The chains of {self._source} differ in their number of warm-up draws. "
                "Drop the warm-up rows."
            )
        return rows, warmup.pop()


def _read_long(
    source: str,
    cells: Cells,
    names: list[str | None],
    roles: Roles,
    keys: _Keys,
    labels: list[int],
    format: str,
) -> Draws:
    """Spread a table in which labels say which variable each row is about, and read that."""
    import pandas as pd

    frame = cells.frame
    words = frame.iloc[:, labels].astype(str).fillna("").map(str.strip)
    codes, combinations = pd.MultiIndex.from_frame(words).factorize()
    draw = keys.draw
    if not keys.numbered:
        draw = np.asarray(pd.Series(codes).groupby([keys.chain, codes]).cumcount(), np.float64)
    places, row_of = np.unique(np.c_[keys.chain, keys.kept, draw], axis=0, return_inverse=True)
    row_of = row_of.ravel()
    twice = np.flatnonzero(pd.Series(row_of * len(combinations) + codes).duplicated())
    if len(twice):
        raise InputError(
            f"{keys.where(int(twice[0]))} repeats an earlier chain, draw and variable. "
            "Give each chain its own number in a chain column."
        )
    limits.check_limit(source, len(places) * len(combinations), limits.MAX_BYTES // 8, "values")
    wide: dict[str, Floats] = {"chain": places[:, 0], "warmup": 1 - places[:, 1]}
    wide["draw"] = places[:, 2]
    for column in (column for column in roles.variables if column not in labels):
        if roles.long_name is not None and str(names[column]).strip("._").lower() != "value":
            continue
        spread = np.full((len(places), len(combinations)), np.nan)
        spread[row_of, codes] = numbers(frame.iloc[:, column], cells.decimal)
        wide |= _spread_columns(names[column], roles, list(combinations), spread)
    statistics = statistics_among(wide)
    draws = read_frame(source, pd.DataFrame(wide), None, f"{format}, long")
    return replace(draws, _notices=cells.notices, _ignored=tuple(sorted(statistics)))


def _spread_columns(
    name: str | None, roles: Roles, combinations: list[tuple[str, ...]], spread: Floats
) -> dict[str, Floats]:
    """A value column's variables. xarray repeats a value along labels that it does not have."""
    axes = list(range(roles.long_name is not None, len(combinations[0])))

    def named(kept: list[int]) -> list[str]:
        indices = [",".join(filter(None, (labels[k] for k in kept))) for labels in combinations]
        stems = [name if roles.long_name is None else labels[0] for labels in combinations]
        return [f"{s}[{i}]" if i else str(s) for s, i in zip(stems, indices, strict=True)]

    for axis in list(axes):
        fewer = [other for other in axes if other != axis]
        first: dict[str, int] = {}
        twins = [first.setdefault(key, column) for column, key in enumerate(named(fewer))]
        if np.array_equal(spread, spread[:, twins], equal_nan=True):
            axes = fewer
    return {key: spread[:, column] for column, key in enumerate(named(axes))}
