"""Data frames in memory: pandas', and any other that has columns."""

from typing import Any

from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.tables.table import read_frame


def read_data_frame(request: Request, frame: Any) -> Recording:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        frame = pd.DataFrame({name: frame[name].to_numpy() for name in frame.columns})
    return read_frame(request, frame, "data frame")
