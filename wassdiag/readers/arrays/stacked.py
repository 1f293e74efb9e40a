"""Arrays whose chains are a coordinate and not an axis, as `az.extract` leaves them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wassdiag.arrays import Indices
from wassdiag.readers import limits
from wassdiag.readers.arrays.named import CHAIN_AXES, DRAW_AXES, Key, NamedArray
from wassdiag.readers.labels import step_of


def with_chain_axis(source: str, arrays: Sequence[NamedArray]) -> list[NamedArray]:
    """Return one group's arrays without those named `chain` and `draw`, and with a chain axis.

    Stacked draws may be a shuffled subset of the run. They are put in order of chain and draw.
    """
    places = {one.name: one for one in arrays if one.name in ("chain", "draw")}
    arrays = [one for one in arrays if one.name not in places]
    coordinate = places.get("chain") or _named_as(arrays, CHAIN_AXES)
    has_chains = any(one.chain_axis is not None for one in arrays)
    if has_chains or coordinate is None or len(coordinate.axes) != 1 or not coordinate.shape[0]:
        return arrays
    (axis,), chain = coordinate.axes, _values(source, coordinate)
    if any(one.draw_axis is not None and one.axes[one.draw_axis] != axis for one in arrays):
        # The draws lie along another axis, so this one is the chains' own if it tells them apart.
        is_by_chain = coordinate.name == "chain" and len(np.unique(chain)) == len(chain)
        return [_renamed(one, axis, "chain") for one in arrays] if is_by_chain else arrays
    numbers = places.get("draw") or _named_as(arrays, DRAW_AXES)
    draw = (
        _values(source, numbers) if numbers and numbers.axes == (axis,) else np.arange(len(chain))
    )
    _, chain, lengths = np.unique(chain, return_inverse=True, return_counts=True)
    limits.check_limit(source, len(lengths) * int(lengths.max()), limits.MAX_DRAWS, "draws")
    # This has the row of each chain's draws, and -1 past the end of a short chain.
    rows = np.full((len(lengths), lengths.max()), -1)
    rows[np.arange(lengths.max()) < lengths[:, None]] = np.lexsort((draw, chain))
    thin = step_of(draw[rows[0, : lengths[0]]])
    return [
        _unstacked(one, one.axes.index(axis), rows, thin) if axis in one.axes else one
        for one in arrays
        if one is not coordinate and one is not numbers
    ]


def _named_as(arrays: Sequence[NamedArray], names: Sequence[str]) -> NamedArray | None:
    """Return a coordinate that has one of these names, perhaps between dots or underscores."""
    coordinates = (one for one in arrays if one.is_coordinate and len(one.axes) == 1)
    return next((one for one in coordinates if one.name.strip("._").lower() in names), None)


def _values(source: str, vector: NamedArray) -> Any:
    limits.check_limit(source, vector.shape[0], limits.MAX_DRAWS, "draws")
    return np.asarray(vector.fetch((slice(None),)))


def _renamed(array: NamedArray, old: str, new: str) -> NamedArray:
    return replace(array, axes=tuple(new if axis == old else axis for axis in array.axes))


def _unstacked(array: NamedArray, axis: int, rows: Indices, thin: int) -> NamedArray:
    """Return the array with a chain and a draw axis in place of the stacked one."""

    def fetch(key: Key) -> Any:
        wanted = rows[key[axis]][:, key[axis + 1]]
        distinct, places = np.unique(wanted.clip(0), return_inverse=True)
        span = slice(int(distinct[0]), int(distinct[-1]) + 1)
        is_dense = span.stop - span.start <= 4 * len(distinct)
        values = array.fetch((*key[:axis], span if is_dense else distinct, *key[axis + 2 :]))
        places = (distinct - span.start)[places] if is_dense else places
        return np.take(values, places.reshape(wanted.shape), axis=axis)

    return replace(
        array,
        axes=(*array.axes[:axis], "chain", "draw", *array.axes[axis + 1 :]),
        shape=(*array.shape[:axis], *rows.shape, *array.shape[axis + 1 :]),
        fetch=fetch,
        thin=thin,
        lengths=np.count_nonzero(rows >= 0, axis=1).tolist(),
        in_memory=None,
    )
