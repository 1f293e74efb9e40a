"""Reduced costs of all pairs, a block of rows at a time, screened in single precision."""

import numpy as np

from wassdiag.arrays import Floats, Indices, Values, cut
from wassdiag.transport.problem import Problem, split_keys
from wassdiag.transport.screens import Blocks, Kept, Repeated

# A row with more doubtful arcs than this is beyond single precision.
_DOUBTFUL_PER_ROW = 256
# The arcs beneath the ceilings are too many if they exceed this for each point.
_MOST_BENEATH = 32
# In rows longer than this, looking only into the groups with low minima beats a scan.
_LONG_ROW = 6000
# A prime, or neighbours among interleaved walkers or Sobol points would all fall in one group.
_ROW_GROUPS = 67
_COMPARED = 1024


class Pricer:
    """Finds the arcs of least reduced cost |x_i - y_j|² - phi_i - psi_j."""

    def __init__(self, problem: Problem, screen: Repeated | Kept) -> None:
        self._problem, self._screen = problem, screen

    def blocks(
        self,
        phi: Floats,
        psi: Floats,
        *,
        by_column: bool = False,
        rows: Indices | None = None,
        subset: Indices | None = None,
    ) -> Blocks:
        """Approximate reduced costs, in a buffer that the next block overwrites.

        With `by_column` the matrix is transposed. Then `rows` picks rows, and `subset` columns.
        """
        side, norms = int(by_column), self._screen.norms
        offsets = (norms[0] - phi).astype(np.float32), (norms[1] - psi).astype(np.float32)
        own = offsets[side] if rows is None else offsets[side][rows]
        other = offsets[1 - side] if subset is None else offsets[1 - side][subset]
        return self._screen.blocks(side, own, other, rows, subset)

    def column_levels(self, phi: Floats, count: int) -> Floats:
        """About the `count` least of cost - phi in each column, sorted along a row for each."""
        height, width = self._problem.shape
        groups = min(_ROW_GROUPS, height)
        minima = np.full((groups, width), np.inf, np.float32)
        for part, block in self.blocks(phi, np.zeros(width)):
            # Row i belongs to group i % groups.
            cuts = range(-part.start % groups or groups, len(block), groups)
            for start, piece in zip([0, *cuts], np.split(block, cuts), strict=True):
                own = minima[(part.start + start) % groups :][: len(piece)]
                np.minimum(own, piece, out=own)
        return np.sort(minima.T)[:, :count].astype(np.float64)

    def cheapest(
        self, phi: Floats, psi: Floats, count: int, columns: Indices | None = None
    ) -> tuple[Indices, Floats]:
        """About `count` cheap arcs of each row, or of these columns, and any that are negative.

        They are numbered row × columns + column, and come with each one's least costs, sorted.
        """
        width = self._problem.shape[1]
        found, levels = [], []
        for part, block in self.blocks(phi, psi, by_column=columns is not None, rows=columns):
            near, far, level = smallest(block, count, 0)
            near += part.start
            found.append(near * width + far if columns is None else far * width + columns[near])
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
        return [phi + self._screen.errors(0, phi), psi + self._screen.errors(1, psi)]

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
        self, rows: Indices, block: Values, phi: Floats, psi: Floats, tolerance: float, count: int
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

            some = problem.points(0, rows[blurred])
            others = (problem.points(1, part) for part in cut(slice(0, width), _COMPARED))
            costs = np.hstack([cdist(some, other, "sqeuclidean") for other in others])
            costs -= phi[rows[blurred], None] + psi
            block[blurred] = np.where(np.isinf(block[blurred]), np.inf, costs)
        violated = block.min(axis=1) < -tolerance
        near, far, _ = smallest(block[violated], count)
        return np.asarray(rows[violated][near] * width + far)


def lowest(block: Values, count: int) -> tuple[Values, Values]:
    """About the `count` smallest entries of each row, sorted, and the minima that they come from.

    Minima of interleaved column groups find them at a fraction of the cost of a partition.
    """
    height, width = block.shape
    groups = max(128, 4 * count, width // 32)
    if width < 2 * groups:
        minima = block
    else:
        whole = width - width % groups
        minima = block[:, :whole].reshape(height, whole // groups, groups).min(axis=1)
        rest = minima[:, : width - whole]
        np.minimum(rest, block[:, whole:], out=rest)
    return np.sort(minima, axis=1)[:, :count].copy(), minima  # a view would keep the rest alive


def smallest(block: Values, count: int, limit: float = -np.inf) -> tuple[Indices, Indices, Values]:
    """The positions of the `lowest` entries and of any others up to `limit`, and the former."""
    (height, width), (levels, minima) = block.shape, lowest(block, count)
    limits = levels[:, -1:].clip(limit, np.finfo(block.dtype).max)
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
    return rows, columns, levels
