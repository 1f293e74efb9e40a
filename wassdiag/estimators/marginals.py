"""The centred bounds for each variable on its own."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.estimators.centered import (
    Cost,
    Solves,
    centered_lower,
    centered_upper,
    from_potentials,
)
from wassdiag.estimators.halves import Halves
from wassdiag.estimators.intervals import Estimate
from wassdiag.transport.line import solve_lines


@dataclass(frozen=True)
class Marginal:
    variable: str
    V: Estimate
    L_max: Estimate
    # The yardstick: the reference's variance, or the approximation's if the reference is constant.
    variance: float

    def to_dict(self) -> dict[str, Any]:
        return {
            "variable": self.variable,
            "V": self.V.to_dict(),
            "L_max": self.L_max.to_dict(),
            "variance": self.variance,
        }


def marginal_bounds(
    halves: Halves, names: Sequence[str], blocks: int, ci_prob: float
) -> tuple[Marginal, ...]:
    """Worst first, by the lower limit of V as a share of the variable's variance."""
    reference, approximation = halves.variances()
    variances = np.where(reference > 0, reference, approximation)
    marginals = []
    for part in halves.parts():
        costs = [_line_costs(*pair, blocks) for pair in halves.rows(part).pairs()]
        for name, variance, *solves in zip(names[part], variances[part], *costs, strict=True):
            upper = centered_upper(*Solves(*solves).active(), ci_prob)
            pair = max(solves[:2], solves[2:], key=lambda pair: pair[0].root - pair[1].root)
            lower = centered_lower(pair[0], pair[1], ci_prob)
            marginals.append(Marginal(name, upper, lower, float(variance)))
    return tuple(sorted(marginals, key=_severity, reverse=True))


def _line_costs(x: Floats, y: Floats, blocks: int) -> list[Cost]:
    assignment, phi, psi = solve_lines(x, y)
    costs = np.mean((x - np.take_along_axis(y, assignment, -1)) ** 2, axis=1)
    return [
        from_potentials(cost, potentials, blocks, batched=True)
        for cost, potentials in zip(costs.tolist(), phi + psi, strict=True)
    ]


def _severity(marginal: Marginal) -> float:
    if marginal.variance > 0:
        return marginal.V.ci[0] / marginal.variance
    return np.inf if marginal.V.value > 0 else -np.inf
