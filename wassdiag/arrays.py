"""Array types and helpers that every layer shares."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

# Squares of values outside this range, summed over a cloud, leave double precision.
LARGEST_VALUE = 1e100
SMALLEST_EXTENT = 1e-100


def squared_norms(points: Floats) -> Floats:
    """The squared length of each vector along the last axis."""
    norms: Floats = np.einsum("...i,...i->...", points, points)
    return norms


def variances(draws: Floats) -> Floats:
    """The variance of each variable on the last axis, which is exactly zero for a constant."""
    flat = draws.reshape(-1, draws.shape[-1])
    return np.asarray(np.var(flat - flat[0], axis=0, ddof=1))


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


def row_labels(points: Floats) -> Indices:
    """For each row, the index of the first row that equals it."""
    # Rows can only be equal where their checksums are, and sorting those is cheap.
    checksums = np.einsum("ij,j->i", points, np.cos(np.arange(points.shape[1])))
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
