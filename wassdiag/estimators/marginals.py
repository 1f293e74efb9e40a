"""The centred bounds for each variable on its own."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.estimate import Estimate
from wassdiag.estimators.centered import (
    Cost,
    Solves,
    centered_lower,
    centered_upper,
    from_potentials,
)
from wassdiag.estimators.halves import Halves
from wassdiag.transport.line import solve_lines


class LineBounds(NamedTuple):
    V: Estimate
    L_max: Estimate


def marginal_bounds(halves: Halves, blocks: int, ci_prob: float) -> list[LineBounds]:
    bounds = []
    for part in halves.parts():
        costs = [_line_costs(*pair, blocks) for pair in halves.rows(part).pairs()]
        for solves in map(Solves._make, zip(*costs, strict=True)):
            upper = centered_upper(*solves.active(), ci_prob)
            pair = max(solves.directions(), key=lambda pair: pair[0].root - pair[1].root)
            bounds.append(LineBounds(upper, centered_lower(*pair, ci_prob)))
    return bounds


def _line_costs(x: Floats, y: Floats, blocks: int) -> list[Cost]:
    assignment, phi, psi = solve_lines(x, y)
    costs = np.mean((x - np.take_along_axis(y, assignment, -1)) ** 2, axis=1)
    return [
        from_potentials(cost, potentials, blocks, batched=True)
        for cost, potentials in zip(costs.tolist(), phi + psi, strict=True)
    ]
