"""Data frames in memory: pandas', Arrow's, and any other that has named columns."""

from typing import Any

from wassdiag.errors import InputError
from wassdiag.readers.formats.numpy_objects import WHAT_TO_PASS
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.tables.table import read_frame


def read_data_frame(request: Request, frame: Any) -> Recording:
    import pandas as pd

    try:
        if hasattr(frame, "column_names"):
            frame = frame.to_pandas()
        elif not isinstance(frame, pd.DataFrame):
            frame = pd.DataFrame({name: _cells(frame[name]) for name in frame.columns})
    except (AttributeError, TypeError, ValueError, LookupError) as error:
        raise InputError(f"{request.source} is not a table of values. {WHAT_TO_PASS}") from error
    return read_frame(request, frame, "data frame")


def _cells(column: Any) -> Any:
    values = column.to_numpy()
    return values if values.ndim == 1 else list(values)
