"""Frames in which a cell may hold a whole array, as Parquet's and Arrow's list columns do."""

import itertools
from typing import TYPE_CHECKING, Any

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.errors import InputError
from wassdiag.readers.variables import element_name

if TYPE_CHECKING:
    import pandas as pd


def spread_lists(source: str, frame: "pd.DataFrame") -> "pd.DataFrame":
    """The frame with a column for each element."""
    import pandas as pd

    nested = [
        column
        for column, kind in enumerate(frame.dtypes)
        if kind.kind == "O" and len(frame) and _is_array(frame.iat[0, column])
    ]
    if not nested:
        return frame
    pieces = []
    for column, name in enumerate(frame.columns):
        if column not in nested:
            pieces.append(frame.iloc[:, [column]])
            continue
        values = _stacked(f"{name} in {source}", frame.iloc[:, column].tolist())
        indices = itertools.product(*(map(str, range(1, size + 1)) for size in values.shape[1:]))
        names = [element_name(str(name), index) for index in indices]
        pieces.append(pd.DataFrame(values.reshape(len(frame), -1), frame.index, names))
    return pd.concat(pieces, axis=1)


def _is_array(cell: object) -> bool:
    return isinstance(cell, list | tuple | np.ndarray)


def _stacked(source: str, cells: list[Any]) -> Floats:
    try:
        return np.array(_as_lists(cells), dtype=np.float64)
    except (ValueError, TypeError):
        raise InputError(
            f"{source} does not hold numbers of one shape in every row. Drop that column."
        ) from None


def _as_lists(cell: Any) -> Any:
    """Arrow gives a matrix as an array of arrays, which NumPy does not stack."""
    is_flat = not _is_array(cell) or (isinstance(cell, np.ndarray) and cell.dtype.kind != "O")
    return cell if is_flat else [_as_lists(item) for item in cell]
