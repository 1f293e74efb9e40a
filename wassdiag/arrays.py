"""Array types and helpers that every layer shares."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
# Draws that may be held in single precision. Arithmetic on them must be in double precision.
Values = NDArray[np.floating]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
Float = TypeVar("Float", bound=np.floating)

# Squares of values outside this range, summed over a cloud, leave double precision.
LARGEST_VALUE = 1e100
SMALLEST_EXTENT = 1e-100
# A distance is known only to this share of the terms that cancel in it, as is a solve's cost.
# Every interval allows for that, so that no verdict turns on the order of a sum.
ROUNDING = 1e-9
# With more values than this, a run is large: a copy, or one more sort, is worth avoiding.
LARGE_RUN = 1 << 23
_SLAB_VALUES = 1 << 17
_SUMMED = 256


def squared_norms(points: Values) -> Floats:
    """The squared length of each vector along the last axis."""
    norms: Floats = np.einsum("...i,...i->...", points, points, dtype=np.float64)
    return norms


def slabs(rows: NDArray[Float]) -> list[NDArray[Float]]:
    """Views of consecutive rows, small enough for their temporaries to stay in the cache."""
    step = max(_SLAB_VALUES * len(rows) // max(rows.size, 1), 1)
    return [rows[start : start + step] for start in range(0, len(rows), step)]


def cut(whole: slice, widest: int) -> list[slice]:
    """The fewest equal runs of neighbouring variables, none wider than `widest`."""
    width = whole.stop - whole.start
    count = -(-width // widest)
    edges = [whole.start + k * width // count for k in range(count + 1)]
    return [slice(*edges[k : k + 2]) for k in range(count)]


def cached_parts(variables: int, draws: int, values: int = 1 << 16) -> list[slice]:
    """Groups of variables with about this many values, so that work on one stays in the cache."""
    return cut(slice(0, variables), max(values // draws, 1))


def doubled(values: Values) -> Floats:
    """In double precision, and not copied if they have it."""
    return np.asarray(values, np.float64)


def as_rows(columns: Values) -> Floats:
    """The transpose, contiguous. Copying first lets the transposition run inside the cache."""
    return np.ascontiguousarray((columns if columns.flags.forc else columns.copy()).T, np.float64)


def means(draws: Values) -> Floats:
    """Of each variable on the last axis."""
    return np.asarray(draws.mean(axis=tuple(range(draws.ndim - 1)), dtype=np.float64))


def projected(points: Values, axes: Floats) -> Floats:
    """`points @ axes`, without a copy of all the points in double precision."""
    return np.concatenate([slab @ axes for slab in slabs(points)])


def squared_distances(points: Values, centre: Floats) -> Floats:
    return np.concatenate([squared_norms(slab - centre) for slab in slabs(points)])


def variances(draws: Values) -> Floats:
    """The variance of each variable on the last axis, which is exactly zero for a constant."""
    flat = draws.reshape(-1, draws.shape[-1])
    first = doubled(flat[0])
    centre = first + sum((slab - first).sum(axis=0) for slab in slabs(flat)) / len(flat)
    squares = sum(squared_norms((slab - centre).T) for slab in slabs(flat))
    return np.asarray(squares / (len(flat) - 1))


def sorted_with_order(rows: Floats) -> tuple[Floats, Indices]:
    """`np.sort` and `np.argsort` of each row, for the price of the first.

    Each value carries its position in its last bits. Rows that this misorders are sorted again.
    """
    rows, width = np.ascontiguousarray(rows), rows.shape[1]
    last_bits = (1 << width.bit_length()) - 1
    keys = rows.view(np.int64) & ~last_bits
    keys |= np.arange(width)
    keys.view(np.float64).sort()
    order = (keys & last_bits).astype(np.intp, copy=False)
    ordered = rows.take(order + width * np.arange(len(rows))[:, None])
    for row in np.flatnonzero((ordered[:, 1:] < ordered[:, :-1]).any(axis=1)):
        order[row] = np.argsort(rows[row])
        ordered[row] = rows[row, order[row]]
    return ordered, order


def unsorted(values: Floats, order: Indices) -> Floats:
    """Values in sorted order, put back where `order` took them from."""
    result = np.empty_like(values)
    np.put_along_axis(result, order, values, -1)
    return result


def spill_over(time: float, pieces: int, draws: int) -> float:
    """The share of the variance of a piece's mean that correlation carries over its ends.

    For AR(1) draws with this autocorrelation time, cut into consecutive pieces.
    """
    return min((time - 1 / time) / 2 * pieces / draws, 1.0)


def row_labels(points: Values) -> Indices:
    """For each row, the index of the first row that equals it."""
    # Rows can only be equal where their checksums are, and sorting those is cheap.
    some = points[:, :: points.shape[1] // _SUMMED + 1]
    checksums = np.einsum("ij,j->i", some, np.cos(np.arange(some.shape[1])))
    _, first, inverse = np.unique(checksums, return_index=True, return_inverse=True)
    labels: Indices = first[inverse]
    suspects = np.flatnonzero(labels != np.arange(len(points)))
    unequal = suspects[(points[suspects] != points[labels[suspects]]).any(axis=1)]
    if len(unequal):
        _, first, inverse = np.unique(
            points[unequal], axis=0, return_index=True, return_inverse=True
        )
        labels[unequal] = unequal[first[inverse.ravel()]]
    return labels


def as_slice(indices: Indices) -> slice | Indices:
    steps = np.unique(np.diff(indices))
    if len(steps) > 1 or (steps <= 0).any():
        return indices
    return slice(int(indices[0]), int(indices[-1]) + 1, int(steps[0]) if len(steps) else 1)
