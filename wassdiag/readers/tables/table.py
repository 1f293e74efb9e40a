"""Any table to a `Recording`, by way of its columns' roles."""

from dataclasses import replace
from typing import TYPE_CHECKING

from wassdiag.errors import InputError
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.tables.cells import Cells
from wassdiag.readers.tables.long import label_columns, spread_wide
from wassdiag.readers.tables.roles import Roles, assign_roles, plain_name
from wassdiag.readers.tables.row_keys import RowKeys
from wassdiag.readers.tables.wide import read_wide

if TYPE_CHECKING:
    import pandas as pd


def read_frame(request: Request, frame: "pd.DataFrame", format: str) -> Recording:
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    return read_cells(request, Cells(frame, list(frame.columns)), format)


def read_cells(request: Request, cells: Cells, format: str) -> Recording:
    headers = cells.names or [str(number) for number in range(cells.frame.shape[1])]
    names = [plain_name(name, request.group or "posterior") for name in headers]
    roles = assign_roles(request, cells.frame, names, cells.decimal)
    _refuse_coda_chain(request.source, cells, roles)
    keys = RowKeys(request.source, cells, roles)
    labels = label_columns(names, roles, keys)
    if not labels:
        return read_wide(request.source, cells, names, roles, keys, format)
    wide = spread_wide(request.source, cells, names, roles, keys, labels)
    return replace(
        read_frame(request, wide, f"{format}, long"),
        notices=cells.notices,
        ignored=tuple(sorted(request.bookkeeping(wide.columns))),
    )


def _refuse_coda_chain(source: str, cells: Cells, roles: Roles) -> None:
    if cells.names is not None or roles.draw is None or cells.frame.shape[1] != 2:
        return
    if not cells.frame.iloc[:, roles.draw].is_unique:
        raise InputError(
            f"{source} looks like a CODA chain without its index file. "
            "Give the directory that holds both."
        )
