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
Number = TypeVar("Number", bound=np.number)

# Squares of values outside this range, summed over a cloud, leave double precision.
LARGEST_VALUE = 1e100
SMALLEST_EXTENT = 1e-100
# A distance is known only to this share of the terms that cancel in it, which is the precision to
# which the solver proves a cost. Every interval allows for that, so that no verdict turns on the
# order of a sum.
ROUNDING = 1e-9

# These three sizes count values, and decide only how much time and memory the work takes. Work is
# done in pieces that fit the cache, and files are read in pieces of 32 MB. A run of more than 64 MB
# is large, and is not copied.
_CACHED_VALUES = 1 << 17
LOADED_VALUES = 1 << 22
LARGE_RUN = 1 << 23
# A column of this many rows lies in as many cache lines of 64 bytes, which the fastest cache holds.
_TRANSPOSED_ROWS = 512


def stand_ins(values: Floats) -> Floats:
    """Return the values with those beyond `LARGEST_VALUE` brought near it, in the same order."""
    sizes = np.minimum(np.abs(values), np.finfo(np.float64).max) / LARGEST_VALUE
    beyond = 1 + np.log10(np.maximum(sizes, 1)) + np.isinf(values)
    return np.where(sizes > 1, np.sign(values) * LARGEST_VALUE * beyond, values)


def from_stand_ins(values: Floats) -> Floats:
    """Return the values for which `stand_ins` gives these."""
    sizes = np.maximum(np.abs(values) / LARGEST_VALUE, 1)
    with np.errstate(over="ignore"):
        return np.where(sizes > 1, np.copysign(LARGEST_VALUE * 10 ** (sizes - 1), values), values)


def squared_norms(points: Values) -> Floats:
    """Return the squared length of each vector along the last axis."""
    norms: Floats = np.einsum("...i,...i->...", points, points, dtype=np.float64)
    return norms


def slabs(rows: NDArray[Number]) -> list[NDArray[Number]]:
    """Return views of consecutive rows, small enough for their temporaries to stay in the cache."""
    step = max(_CACHED_VALUES * len(rows) // max(rows.size, 1), 1)
    return [rows[start : start + step] for start in range(0, len(rows), step)]


def even_edges(length: int, count: int) -> Indices:
    """Return the edges that cut a sequence into `count` pieces of nearly equal length."""
    return np.arange(count + 1) * length // count


def cut(whole: slice, widest: int) -> list[slice]:
    """Cut a range into the fewest equal pieces of which none is wider than `widest`."""
    width = whole.stop - whole.start
    count = -(-width // widest)
    edges = [whole.start + k * width // count for k in range(count + 1)]
    return [slice(*edges[k : k + 2]) for k in range(count)]


def column_blocks(draws: int, variables: int) -> list[slice]:
    """Return blocks of variables that are small enough for work on one to stay in the cache."""
    return cut(slice(0, variables), max(_CACHED_VALUES // draws, 1))


def even_sample(rows: NDArray[Number], most: int) -> NDArray[Number]:
    """Return a view of at most so many rows, taken at even steps."""
    return rows[:: -(-len(rows) // most) or 1]


def as_double(values: Values) -> Floats:
    """Return the values in double precision, without a copy if they have it already."""
    return np.asarray(values, np.float64)


def as_rows(columns: Values) -> Floats:
    """Return the transpose, contiguous and in double precision."""
    if columns.flags.forc:
        return np.ascontiguousarray(columns.T, np.float64)
    rows = np.empty(columns.shape[::-1])
    for start in range(0, len(columns), _TRANSPOSED_ROWS):
        some = slice(start, start + _TRANSPOSED_ROWS)
        # Copying first lets the transposition run in the cache.
        rows[:, some] = columns[some].copy().T
    return rows


def means(draws: Values) -> Floats:
    """Return the mean of each variable, for draws with the variables on the last axis."""
    return np.asarray(draws.mean(axis=tuple(range(draws.ndim - 1)), dtype=np.float64))


def means_from_first(rows: Values) -> Floats:
    """Return the mean of each column, summed from its first row, so that a constant's is exact."""
    first = as_double(rows[0])
    return np.asarray(first + sum((slab - first).sum(axis=0) for slab in slabs(rows)) / len(rows))


def projected(points: Values, axes: Floats) -> Floats:
    """Return `points @ axes`, without a copy of all the points in double precision."""
    return np.concatenate([slab @ axes for slab in slabs(points)])


def squared_distances(points: Values, centre: Floats) -> Floats:
    """Return each point's squared distance from the centre."""
    return np.concatenate([squared_norms(slab - centre) for slab in slabs(points)])


def variances(draws: Values) -> Floats:
    """Return the variance of each variable on the last axis. That of a constant is exactly zero."""
    flat = draws.reshape(-1, draws.shape[-1])
    centre = means_from_first(flat)
    squares = sum(squared_norms((slab - centre).T) for slab in slabs(flat))
    return np.asarray(squares / (len(flat) - 1))


def sorted_with_order(rows: Floats) -> tuple[Floats, Indices]:
    """Return `np.sort` and `np.argsort` of each row, for the price of the first.

    Each value carries its position in its last bits. Rows that this misorders are sorted again.
    """
    rows, width = np.ascontiguousarray(rows), rows.shape[1]
    last_bits = (1 << width.bit_length()) - 1
    keys = rows.view(np.int64) & ~last_bits
    keys |= np.arange(width)
    keys.view(np.float64).sort()
    order = (keys & last_bits).astype(np.intp, copy=False)
    ordered = rows.take(flat_places(order))
    for row in np.flatnonzero((ordered[:, 1:] < ordered[:, :-1]).any(axis=1)):
        order[row] = np.argsort(rows[row])
        ordered[row] = rows[row, order[row]]
    return ordered, order


def flat_places(order: Indices) -> Indices:
    """Return places within each row as places in the flattened array."""
    return order + order.shape[1] * np.arange(len(order))[:, None] if len(order) > 1 else order


def unsorted(values: Floats, order: Indices) -> Floats:
    """Put sorted values back where `order` took them from."""
    result = np.empty_like(values)
    np.put_along_axis(result, order, values, -1)
    return result


def row_labels(points: Values) -> Indices:
    """Return, for each row, the index of the first row that equals it."""
    # Rows can only be equal where their checksums are, and sorting those is cheap.
    some = points[:, :: points.shape[1] // 256 + 1]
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
    """Return evenly spaced indices as a slice, which needs no copy, and others as they are."""
    steps = np.diff(indices)
    if not len(indices) or (steps != steps[:1]).any() or (steps <= 0).any():
        return indices
    return slice(int(indices[0]), int(indices[-1]) + 1, int(steps[0]) if len(steps) else 1)
