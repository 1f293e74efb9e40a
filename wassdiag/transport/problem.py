"""A transport problem between distinct points with whole-number masses, and its solution."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices, Values, squared_norms

# The certificate promises 1e-9 of the cost. Aiming at a quarter of it leaves room for rounding.
TOLERANCE = 1e-9
WORKING_TOLERANCE = TOLERANCE / 4
EPSILON = float(np.finfo(np.float64).eps)
_GATHERED_VALUES = 1 << 15


def split_keys(keys: Indices, width: int) -> tuple[Indices, Indices]:
    """The rows and columns of arcs numbered row × width + column. `np.divmod` is far slower."""
    rows = keys // width
    return rows, keys - rows * width


class Plan(NamedTuple):
    """Arcs that carry mass, with the potentials of every row and column."""

    rows: Indices
    columns: Indices
    mass: Floats
    phi: Floats
    psi: Floats


@dataclass(frozen=True)
class Problem:
    """Minimise the sum of mass_ij |x_i - y_j|² with the given row and column sums."""

    x: Values
    y: Values
    supply: Floats
    demand: Floats
    # The part of the caller's mean cost that shifting and rescaling the clouds took out.
    removed_cost: float = 0.0
    # About the mean squared distance of a point from the centre of its cloud.
    unit: float = 1.0
    # The rows of x and of y that take part, if not all do. Copying wide ones would be slow.
    chosen: tuple[Indices, Indices] | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.supply), len(self.demand)

    def points(self, side: int, which: Indices | slice, variables: slice = slice(None)) -> Values:
        """Some of x if `side` is 0, or else of y."""
        cloud = self.y if side else self.x
        which = self.chosen[side][which] if self.chosen else which
        # `take` is quicker, but it would first copy the whole of a cloud that is not contiguous.
        if isinstance(which, slice) or variables != slice(None) or not cloud.flags.c_contiguous:
            return cloud[which, variables]
        return cloud.take(which, axis=0)

    def restricted(
        self, rows: Indices, columns: Indices, supply: Floats, demand: Floats
    ) -> "Problem":
        chosen = (self.chosen[0][rows], self.chosen[1][columns]) if self.chosen else (rows, columns)
        return replace(self, supply=supply, demand=demand, chosen=chosen)

    def costs(self, rows: Indices, columns: Indices) -> Floats:
        """Arc costs from differences, which keep the digits that the expanded square loses."""
        costs = np.empty(len(rows))
        step = max(_GATHERED_VALUES // self.x.shape[1], 16)
        for start in range(0, len(rows), step):
            part = slice(start, start + step)
            difference = self.points(0, rows[part]).astype(np.float64, copy=False)
            difference -= self.points(1, columns[part])
            costs[part] = squared_norms(difference)
        return costs

    def tolerance(self, mean_cost: float) -> float:
        """How far potentials may overshoot a cost, for a solution of this mean cost."""
        return WORKING_TOLERANCE * (max(mean_cost, 0.0) + self.removed_cost)
