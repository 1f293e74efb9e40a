"""The centred bounds for each variable on its own."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices, squared_norms, unsorted
from wassdiag.estimate import Estimate
from wassdiag.estimators.centered import (
    Cost,
    Solves,
    centered_lower,
    centered_upper,
    from_influence,
)
from wassdiag.estimators.halves import Halves
from wassdiag.estimators.intervals import block_means
from wassdiag.transport.line import sorted_potentials


class LineBounds(NamedTuple):
    V: Estimate
    L_max: Estimate


class _Sorted(NamedTuple):
    values: Floats
    order: Indices


def marginal_bounds(halves: Halves, blocks: int, ci_prob: float) -> list[LineBounds]:
    bounds = []
    for part in halves.parts():
        x, x_other, y, y_other = (
            _Sorted(np.sort(one), np.argsort(one)) for one in halves.rows(part)
        )
        pairs = (x_other, y), (x_other, x), (y_other, x), (y_other, y)
        costs = [_line_costs(*pair, blocks) for pair in pairs]
        for solves in map(Solves._make, zip(*costs, strict=True)):
            upper = centered_upper(*solves.active(), ci_prob)
            pair = max(solves.directions(), key=lambda pair: pair[0].root - pair[1].root)
            bounds.append(LineBounds(upper, centered_lower(*pair, ci_prob)))
    return bounds


def _line_costs(x: _Sorted, y: _Sorted, blocks: int) -> list[Cost]:
    phi, psi = sorted_potentials(x.values, y.values)
    costs = squared_norms(x.values - y.values) / x.values.shape[1]
    influences = block_means(unsorted(phi, x.order) + unsorted(psi, y.order), blocks)
    return [
        from_influence(cost, influence, batched=True)
        for cost, influence in zip(costs.tolist(), influences, strict=True)
    ]
