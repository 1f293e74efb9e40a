"""Elements that a model never defines, such as the other triangle of a matrix."""

import numpy as np

from wassdiag.arrays import LOADED_VALUES
from wassdiag.readers.recording import Recording
from wassdiag.readers.regrouping import set_aside
from wassdiag.readers.row_store import UNREADABLE

UNDEFINED = "missing in every draw"


def without_undefined(recording: Recording) -> Recording:
    """Set aside the elements that are missing in every draw, if others of their array are not.

    A scalar or a whole array that is missing is a fault of the run, and stays to be refused. So
    does a column of numbers that are written in a form that cannot be read.
    """
    variables, store = recording.variables, recording.store
    # The columns of an unnamed table are scalars, although they are shown as x[1], x[2] and so on.
    columns = np.flatnonzero([len(one.index) > (not one.array) for one in variables])
    elements = columns.tolist()
    for chain, length in enumerate(recording.lengths):
        start, step = 0, 1
        while start < length and len(columns):
            rows = np.arange(start, min(start + step, length))
            missing = np.isnan(store.read(range(chain, chain + 1), rows, columns)[0]).all(axis=0)
            start, step = start + step, max(LOADED_VALUES // len(variables), 1)
            columns = columns[missing]
    first = next(chain for chain, length in enumerate(recording.lengths) if length)
    undefined = {k for k in columns.tolist() if UNREADABLE not in store.place(first, 0, k)}
    if not undefined:
        return recording
    defined = {variables[k].array for k in elements if k not in undefined}
    names = [variables[k].name for k in sorted(undefined) if variables[k].array in defined]
    return set_aside(recording, dict.fromkeys(names, UNDEFINED)) if names else recording
