"""Frames in which a cell may hold an array or a record, as those of Parquet, Arrow and JSON do."""

import itertools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.errors import InputError
from wassdiag.readers import limits
from wassdiag.readers.tables.cells import as_numbers
from wassdiag.readers.variables import element_name

if TYPE_CHECKING:
    import pandas as pd


def spread_lists(source: str, frame: "pd.DataFrame") -> "pd.DataFrame":
    """Return the frame with a column for each element of the cells' arrays and records."""
    import pandas as pd

    firsts = {
        k: _first(frame.iloc[:, k])
        for k, kind in enumerate(frame.dtypes)
        if kind.kind == "O" and kind.name != "category"
    }
    if not any(_is_array(cell) or isinstance(cell, Mapping) for cell in firsts.values()):
        return frame
    pieces, width = [], 0
    for column, name in enumerate(frame.columns):
        first, piece = firsts.get(column), frame.iloc[:, [column]]
        if isinstance(first, Mapping):
            cells = [cell if isinstance(cell, Mapping) else {} for cell in frame.iloc[:, column]]
            piece = spread_lists(source, pd.DataFrame(cells, frame.index).add_prefix(f"{name}."))
        elif _is_array(first):
            values = _stacked(f"{name} in {source}", frame.iloc[:, column].tolist())
            limits.check_limit(source, width + values[0].size, limits.MAX_VARIABLES, "columns")
            indices = itertools.product(*(map(str, range(1, n + 1)) for n in values.shape[1:]))
            names = [element_name(str(name), index) for index in indices]
            piece = pd.DataFrame(values.reshape(len(frame), -1), frame.index, names)
        pieces.append(piece)
        width += piece.shape[1]
    return pd.concat(pieces, axis=1)


def _first(cells: "pd.Series[Any]") -> object:
    return next((cell for cell in cells if cell is not None and not isinstance(cell, float)), None)


def _is_array(cell: object) -> bool:
    return isinstance(cell, list | tuple | np.ndarray)


def _stacked(source: str, cells: list[Any]) -> Floats:
    try:
        values = np.array(_as_lists(cells))
        return np.asarray(as_numbers(values), np.float64)
    except (ValueError, TypeError, OverflowError):
        raise InputError(
            f"{source} does not hold numbers of one shape in every row. Drop that column."
        ) from None


def _as_lists(cell: Any) -> Any:
    """Return an array of arrays as nested lists.

    Arrow gives a matrix as an array of arrays, which NumPy does not stack.
    """
    is_flat = not _is_array(cell) or (isinstance(cell, np.ndarray) and cell.dtype.kind != "O")
    return cell if is_flat else [_as_lists(item) for item in cell]
