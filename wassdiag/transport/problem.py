"""A transport problem between distinct points with whole-number masses, and its solution."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices, squared_norms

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

    x: Floats
    y: Floats
    supply: Floats
    demand: Floats
    # The part of the caller's mean cost that shifting and rescaling the clouds took out.
    removed_cost: float = 0.0

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.x), len(self.y)

    def costs(self, rows: Indices, columns: Indices) -> Floats:
        """Arc costs from differences, which keep the digits that the expanded square loses."""
        costs = np.empty(len(rows))
        step = max(_GATHERED_VALUES // self.x.shape[1], 16)
        for start in range(0, len(rows), step):
            part = slice(start, start + step)
            difference = self.x.take(rows[part], axis=0)
            difference -= self.y.take(columns[part], axis=0)
            costs[part] = squared_norms(difference)
        return costs

    def mean_cost(self, plan: Plan) -> float:
        return float(self.costs(plan.rows, plan.columns) @ plan.mass / plan.mass.sum())

    def tolerance(self, mean_cost: float) -> float:
        """How far potentials may overshoot a cost, for a solution of this mean cost."""
        return WORKING_TOLERANCE * (max(mean_cost, 0.0) + self.removed_cost)
