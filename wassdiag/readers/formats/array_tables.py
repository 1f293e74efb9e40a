"""Named arrays that are the columns of a table, and get a table's roles."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wassdiag.readers.arrays.assembly import UNDRAWN, common_shape
from wassdiag.readers.arrays.named import NamedArray
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.tables.long import PLACES
from wassdiag.readers.tables.roles import has_role
from wassdiag.readers.tables.table import read_frame


def is_table(arrays: Sequence[NamedArray]) -> bool:
    """Return whether the arrays can be read as the columns of a table.

    They must agree in their chains and draws. Either all are vectors, or one is a scalar variable
    with a name such as `chain` or `draw`.
    """
    drawn = [one for one in arrays if one.draw_axis is not None]
    if not all(one.name and one.draws and one.width for one in drawn) or not drawn:
        return False
    if len({(one.chains, one.draws) for one in drawn}) > 1:
        return False
    return all(len(one.axes) == 1 for one in drawn) or any(
        has_role(one.name) and not one.inner for one in drawn
    )


def from_table(request: Request, format: str, arrays: Sequence[NamedArray]) -> Recording:
    import pandas as pd

    drawn = [one for one in arrays if one.draw_axis is not None]
    chains, draws = common_shape(request.source, drawn)
    pieces = []
    for one in drawn:
        leading = [axis for axis in (one.chain_axis, one.draw_axis) if axis is not None]
        values = one.fetch((slice(None),) * len(one.axes))
        if one.kind in "biuf":
            values = np.ma.filled(np.ma.asarray(values, np.float64), np.nan)
        values = values.transpose(leading + one.inner).reshape(chains * draws, -1)
        names = [variable.name for variable in one.variables()] if one.name else None
        pieces.append(pd.DataFrame(values, columns=names))
    frame = pd.concat(pieces, axis=1)
    if chains > 1:
        frame = frame.assign(**{PLACES[0]: np.repeat(np.arange(chains), draws)})
    recording = read_frame(request, frame, format)
    recording = replace(
        recording, ignored=tuple(one for one in recording.ignored if one != PLACES[0])
    )
    return recording.passing_over([one.name for one in arrays if one not in drawn], UNDRAWN)
