"""Tables with a row for each value, in which labels say which variable it belongs to."""

from typing import TYPE_CHECKING, Any

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.errors import InputError
from wassdiag.readers import limits
from wassdiag.readers.tables.cells import Cells
from wassdiag.readers.tables.roles import LONG_VALUE, SAMPLE_STATS, Roles
from wassdiag.readers.tables.row_keys import RowKeys
from wassdiag.readers.variables import require_distinct

if TYPE_CHECKING:
    import pandas as pd

# The first columns of the wide table.
PLACES = (".chain", ".warmup", ".draw")


def label_columns(cells: Cells, names: list[str | None], roles: Roles, keys: RowKeys) -> list[int]:
    """Return the columns that name each row's variable. A wide table has none."""
    labels = [] if roles.long_name is None else [roles.long_name]
    if keys.repeated is None:
        return labels
    draws = np.unique(np.c_[keys.chain, keys.kept, keys.draw], axis=0, return_inverse=True)[1]
    indices = [
        column
        for column in sorted(roles.variables + roles.counters)
        if "_dim_" in str(names[column]) or _is_index(cells.numbers(column), draws.ravel())
    ]
    return labels + sorted(roles.text + indices)


def _is_index(values: Floats, draws: Indices) -> bool:
    """Return whether every draw has the same several whole numbers, as in a tidybayes index."""
    sizes = np.bincount(draws)
    values = np.nan_to_num(values, nan=-1, posinf=0.5, neginf=0.5)
    if len(sizes) < 2 or np.ptp(sizes) or (values % 1).any():
        return False
    by_draw = values[np.lexsort((values, draws))].reshape(len(sizes), -1)
    return bool(np.ptp(by_draw[0]) and (by_draw == by_draw[0]).all())


def _words(cells: "pd.Series[Any]") -> "pd.Series[str]":
    """Return a column of labels as text.

    Missing cells turn a column of whole numbers into floats, which is undone here.
    """
    present = cells.dropna()
    if present.dtype.kind == "f" and (present % 1 == 0).all():
        present = present.astype(np.int64)
    return present.astype(str).str.strip().reindex(cells.index, fill_value="")


def spread_wide(
    source: str,
    cells: Cells,
    names: list[str | None],
    roles: Roles,
    keys: RowKeys,
    labels: list[int],
) -> "tuple[pd.DataFrame, list[int]]":
    """Return a long table reshaped to a row for each draw, and the columns that do not fit."""
    import pandas as pd

    frame = cells.frame
    words = [_words(frame.iloc[:, column].reset_index(drop=True)) for column in labels]
    codes, combinations = pd.MultiIndex.from_arrays(words).factorize()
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
    wide = list(zip(PLACES, (places[:, 0], 1 - places[:, 1], places[:, 2]), strict=True))
    by_draw, beside = [], []
    statistics = {k for k, name in enumerate(names) if name and name.startswith(SAMPLE_STATS)}
    for column in sorted({*roles.variables, *roles.own, *statistics} - {*labels}):
        name, values = str(names[column]), cells.numbers(column)
        spread = np.full((len(places), len(combinations)), np.nan)
        spread[row_of, codes] = values
        if roles.long_name is None or name.strip("._").lower() in LONG_VALUE:
            wide += _spread_columns(name, roles, list(combinations), spread)
        elif (spread == spread[:, :1]).all():
            by_draw.append((name, spread[:, 0]))
        else:
            beside.append(column)
    wide += by_draw
    require_distinct(source, [name for name, _ in wide])
    return pd.DataFrame(dict(wide)), beside


def _spread_columns(
    name: str | None, roles: Roles, combinations: list[tuple[str, ...]], spread: Floats
) -> list[tuple[str, Floats]]:
    """Return the name and values of each variable in one column of values.

    xarray repeats a value along labels that the variable does not have, so such labels are dropped.
    """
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
    kept: dict[tuple[str, ...], tuple[str, Floats]] = {}
    for column, (labels, key) in enumerate(zip(combinations, named(axes), strict=True)):
        stem = () if roles.long_name is None else labels[:1]
        kept.setdefault((*stem, *(labels[axis] for axis in axes)), (key, spread[:, column]))
    return list(kept.values())
