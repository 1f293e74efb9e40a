"""Reduced costs of all pairs, a block of rows at a time, screened in single precision."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from wassdiag.arrays import Floats, Indices, squared_distances
from wassdiag.transport.problem import Problem, split_keys

Block = NDArray[np.floating]

_BLOCK_VALUES = 1 << 18
# Above this dimension a product costs more than reading it back, so products are kept if they fit.
_KEEP_ABOVE_DIMENSION = 96
_KEEP_VALUES = 1 << 27
# A row with more doubtful arcs than this is beyond single precision.
_DOUBTFUL_PER_ROW = 256
# OpenBLAS is twice as fast on products of up to this many multiplications, which it does not pack.
_SMALL_PRODUCT, _NARROWEST_TILE = 1_000_000, 512
# The arcs beneath the ceilings are too many if they exceed this for each point.
_MOST_BENEATH = 32
# In rows longer than this, looking only into the groups with low minima beats a scan.
_LONG_ROW = 6000


class Pricer:
    """Finds the arcs of least reduced cost |x_i - y_j|² - phi_i - psi_j."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        # A median, because one outlier would drag a mean away from all the other points.
        centre = np.median(problem.x[:: max(len(problem.x) // 32, 1)], axis=0)
        self._points, self._norms = [], []
        dimension = problem.x.shape[1]
        for cloud in (problem.x, problem.y):
            padded = np.ones((len(cloud), dimension + 2), np.float32)
            np.subtract(cloud, centre, out=padded[:, :dimension], casting="same_kind")
            self._points.append(padded)
            self._norms.append(squared_distances(cloud, centre))
        self._points[0][:, :dimension] *= -2
        # Bounds the error of a single-precision dot product, and of rounding its inputs.
        self._error = (dimension + 8) * float(np.finfo(np.float32).eps)
        self._products = None
        if dimension > _KEEP_ABOVE_DIMENSION and math.prod(problem.shape) <= _KEEP_VALUES:
            self._products = self._points[0][:, :dimension] @ self._points[1][:, :dimension].T

    def blocks(
        self,
        phi: Floats,
        psi: Floats,
        *,
        by_column: bool = False,
        rows: Indices | None = None,
        subset: Indices | None = None,
    ) -> Iterator[tuple[slice, Block]]:
        """Approximate reduced costs, in a buffer that the next block overwrites.

        With `by_column` the matrix is transposed. Then `rows` picks rows, and `subset` columns.
        """
        offsets = [(self._norms[0] - phi), (self._norms[1] - psi)]
        near, far = (1, 0) if by_column else (0, 1)
        picked, chosen = (slice(None) if some is None else some for some in (rows, subset))
        own = offsets[near][picked].astype(np.float32)
        other = offsets[far][chosen].astype(np.float32)
        height = max(_BLOCK_VALUES // len(other), 16)
        if self._products is None:
            height = max(height, min(self._points[0].shape[1], 256))
            left = self._points[near][picked]
            right = np.ascontiguousarray(self._points[far][chosen].T)
            left[:, -2], left[:, -1], right[-2], right[-1] = own, 1, 1, other
            tiles = _tiles(right, height)
        buffer = np.empty((min(height, len(own)), len(other)), np.float32)
        for start in range(0, len(own), height):
            part = slice(start, min(start + height, len(own)))
            block = buffer[: part.stop - start]
            if self._products is None:
                for columns, tile in tiles:
                    np.matmul(left[part], tile, out=block[:, columns])
            else:
                some = part if rows is None else rows[part]
                # Copying the columns first lets the transposition run inside the cache.
                kept = self._products[:, some].copy().T if by_column else self._products[some]
                np.add(kept if subset is None else kept.take(subset, axis=1), other, out=block)
                block += own[part, None]
            yield part, block

    def cheapest(
        self, phi: Floats, psi: Floats, count: int, *, by_column: bool = False
    ) -> tuple[Indices, Floats]:
        """About `count` cheap arcs of each row, as row × columns + column, and their costs.

        The costs are approximate, with one sorted row for each row.
        """
        width = self._problem.shape[1]
        found, levels = [], []
        for part, block in self.blocks(phi, psi, by_column=by_column):
            near, far, level = smallest(block, count)
            near += part.start
            found.append(far * width + near if by_column else near * width + far)
            levels.append(level)
        return np.concatenate(found), np.concatenate(levels).astype(np.float64)

    def beneath(self, phi: Floats, psi: Floats, rows: Indices, columns: Indices) -> Indices | None:
        """Each arc of these rows and columns that may cost less than phi + psi, unless too many."""
        width, raised = self._problem.shape[1], self._raised(phi, psi)
        found, room = [np.empty(0, np.intp)], _MOST_BENEATH * max(self._problem.shape)
        for some, by_column in ((rows, False), (columns, True)):
            blocks = self.blocks(*raised, by_column=by_column, rows=some) if len(some) else ()
            for part, block in blocks:
                near, far = split_keys(np.flatnonzero(block < 0), block.shape[1])
                near = some[part][near]
                found.append(far * width + near if by_column else near * width + far)
                if (room := room - len(near)) < 0:
                    return None
        return np.concatenate(found)

    def _raised(self, phi: Floats, psi: Floats) -> list[Floats]:
        """Raising the potentials by the worst rounding error makes a non-negative entry a proof."""
        return [
            potential + self._error * (2 * norms + np.abs(potential)) + 1e-35
            for potential, norms in zip((phi, psi), self._norms, strict=True)
        ]

    def violators(
        self, phi: Floats, psi: Floats, known: Indices, tolerance: float, count: int
    ) -> Indices:
        """Cheap arcs of the rows in which an arc outside `known` (sorted) is below -tolerance.

        An empty answer proves that there is no such arc.
        """
        width = self._problem.shape[1]
        found = [np.empty(0, np.intp)]
        for part, block in self.blocks(*self._raised(phi, psi)):
            first, last = np.searchsorted(known, [part.start * width, part.stop * width])
            block.ravel()[known[first:last] - part.start * width] = np.inf
            doubtful = np.flatnonzero(block.min(axis=1) < 0)
            if len(doubtful):
                rows = doubtful + part.start
                found.append(self._recheck(rows, block[doubtful], phi, psi, tolerance, count))
        return np.concatenate(found)

    def _recheck(
        self, rows: Indices, block: Block, phi: Floats, psi: Floats, tolerance: float, count: int
    ) -> Indices:
        """Settle in double precision the rows that the screen could not clear."""
        problem, width = self._problem, self._problem.shape[1]
        negative = block < 0
        crowded = np.flatnonzero(negative.sum(axis=1, dtype=np.int32) > _DOUBTFUL_PER_ROW)
        negative[crowded] = False
        near, far = split_keys(np.flatnonzero(negative), width)
        near, far = np.append(near, crowded), np.append(far, block[crowded].argmin(axis=1))
        exact = problem.costs(rows[near], far) - phi[rows[near]] - psi[far]
        # In a crowded row, one wrong entry shows that the screen cannot rank the others.
        last = slice(len(near) - len(crowded), None)
        screened = block[crowded, far[last]]
        blurred = crowded[(exact[last] >= -tolerance) | (screened < 1.1 * exact[last])]
        block = block.astype(np.float64)
        block[near, far] = exact
        if len(blurred):
            from scipy.spatial.distance import cdist

            costs = cdist(problem.x[rows[blurred]], problem.y, "sqeuclidean")
            costs -= phi[rows[blurred], None] + psi
            block[blurred] = np.where(np.isinf(block[blurred]), np.inf, costs)
        violated = block.min(axis=1) < -tolerance
        near, far, _ = smallest(block[violated], count)
        return np.asarray(rows[violated][near] * width + far)


def _tiles(right: Block, height: int) -> list[tuple[slice, Block]]:
    depth, width = right.shape
    step = _SMALL_PRODUCT // (height * depth) // 64 * 64
    if step * height < 64 * _NARROWEST_TILE:
        return [(slice(None), right)]
    parts = (slice(start, start + step) for start in range(0, width, step))
    return [(part, np.ascontiguousarray(right[:, part])) for part in parts]


def smallest(block: Block, count: int) -> tuple[Indices, Indices, Block]:
    """The positions of about `count` smallest entries in each row, and their sorted values.

    Minima of interleaved column groups find them at a fraction of the cost of a partition.
    """
    height, width = block.shape
    count = min(count, width)
    groups = max(128, 4 * count, width // 32)
    if width < 2 * groups:
        minima = block
    else:
        whole = width - width % groups
        minima = block[:, :whole].reshape(height, whole // groups, groups).min(axis=1)
        rest = minima[:, : width - whole]
        np.minimum(rest, block[:, whole:], out=rest)
    lowest = np.sort(minima, axis=1)[:, :count].copy()  # a view would keep the rest alive
    limits = np.minimum(lowest[:, -1:], np.finfo(block.dtype).max)
    if width > _LONG_ROW:
        rows, firsts = split_keys(np.flatnonzero(minima <= limits), minima.shape[1])
        columns = firsts[:, None] + np.arange(0, width, minima.shape[1])
        places = (rows * width)[:, None] + np.minimum(columns, width - 1)
        found = np.sort(places[(block.ravel()[places] <= limits[rows]) & (columns < width)])
    else:
        found = np.flatnonzero(block <= limits)
    if len(found) > 4 * count * height:
        # Many ties: each row starts at another column, so that rows do not all pick the same ones.
        rows, columns = split_keys(found, width)
        turn = (columns + rows * (width // height + 1) + int(found.sum())) % width
        order = np.lexsort((turn, block.ravel()[found], rows))
        rank = np.arange(len(found)) - np.searchsorted(rows, rows)
        found = found[order[rank < count]]
    rows, columns = split_keys(found, width)
    return rows, columns, lowest
