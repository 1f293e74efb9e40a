"""Tables with a row for each value, in which labels say which variable it belongs to."""

from typing import TYPE_CHECKING

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.errors import InputError
from wassdiag.readers import limits
from wassdiag.readers.tables.cells import Cells, numbers
from wassdiag.readers.tables.roles import Roles
from wassdiag.readers.tables.row_keys import RowKeys

if TYPE_CHECKING:
    import pandas as pd


def label_columns(names: list[str | None], roles: Roles, keys: RowKeys) -> list[int]:
    """The columns that name each row's variable. A wide table has none."""
    labels = [] if roles.long_name is None else [roles.long_name]
    if keys.repeated is not None:
        labels += roles.text + [c for c in roles.variables if "_dim_" in str(names[c])]
    return labels


def spread_wide(
    source: str,
    cells: Cells,
    names: list[str | None],
    roles: Roles,
    keys: RowKeys,
    labels: list[int],
) -> "pd.DataFrame":
    """The same values with a row for each draw."""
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
    return pd.DataFrame(wide)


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
