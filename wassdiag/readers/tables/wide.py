"""Tables with a row for each draw."""

import numpy as np

from wassdiag.arrays import Floats, as_slice
from wassdiag.findings import Finding
from wassdiag.readers.labels import step_of
from wassdiag.readers.names import parse_names
from wassdiag.readers.recording import Recording
from wassdiag.readers.row_store import Rows, TableStore
from wassdiag.readers.stores import SideBySide
from wassdiag.readers.tables.cells import Cells, numbers
from wassdiag.readers.tables.dialect import are_column_numbers
from wassdiag.readers.tables.roles import Roles
from wassdiag.readers.tables.row_keys import RowKeys
from wassdiag.readers.variables import Variable, unnamed_columns


def read_wide(
    source: str, cells: Cells, names: list[str | None], roles: Roles, keys: RowKeys, format: str
) -> Recording:
    shown = [str(names[column]) for column in roles.variables]
    if cells.names is None:
        variables = unnamed_columns(len(shown))
    elif are_column_numbers(shown):
        variables = unnamed_columns(len(shown), int(shown[0]) if shown else 1)
    else:
        variables = parse_names(source, shown)
    rows, warmup = keys.chains()
    findings = cells.findings
    if roles.text:
        words = tuple(str(names[column]) for column in roles.text)
        findings += (Finding.of("text-columns", source, names=words),)
    used = set(roles.variables)
    unused = {name: column for column, name in enumerate(names) if name and column not in used}
    aside = {name: k for name, k in unused.items() if k not in roles.text and name not in shown}
    in_source = dict(zip(roles.variables, (one.name for one in variables), strict=True))
    in_source |= {column: name for name, column in aside.items()}
    return Recording(
        source=source,
        format=format,
        variables=variables,
        lengths=list(map(len, rows)),
        store=SideBySide(
            _store(cells, roles.variables, rows),
            len(variables),
            _store(cells, list(aside.values()), rows),
        ),
        warmup_draws=warmup,
        thin=step_of(keys.draw[np.asarray(rows[0][-64:])])
        if roles.counts_iterations and rows
        else 1,
        findings=findings,
        chains_are_marked=len(rows) > 1,
        column_order=[in_source[column] for column in sorted(in_source)],
        ignored=tuple(unused),
        aside=[Variable(name, name) for name in aside],
    )


def _store(cells: Cells, columns: list[int], rows: list[Rows]) -> TableStore:
    values, texts = _values(cells, columns)
    lines = cells.lines() if cells.lines and not np.isfinite(values).all() else None
    return TableStore(values, rows, lines, texts)


def _values(cells: Cells, columns: list[int]) -> tuple[Floats, dict[tuple[int, int], str]]:
    # A slice shares the table's memory.
    chosen = as_slice(np.array(columns, np.intp))
    if isinstance(cells.table, np.ndarray):
        return cells.table[:, chosen], {}
    frame = cells.table.iloc[:, chosen]
    if all(kind.kind in "biuf" for kind in frame.dtypes):
        # Converting a wide table column by column is slow, but pandas' own types need that.
        is_plain = all(isinstance(kind, np.dtype) for kind in frame.dtypes)
        return np.asarray(frame if is_plain else frame.astype(np.float64), np.float64), {}
    values, texts = np.empty(frame.shape, order="F"), {}
    for column in range(len(columns)):
        values[:, column] = numbers(frame.iloc[:, column], cells.decimal)
        for row in np.flatnonzero(np.isnan(values[:, column]))[:100]:
            if isinstance(text := frame.iat[int(row), column], str):
                texts[int(row), column] = text[:40]
    return values, texts
