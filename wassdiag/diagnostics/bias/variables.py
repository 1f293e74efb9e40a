"""How each variable differs on its own."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.diagnostics.solving import SolvedHalves
from wassdiag.estimators.marginals import marginal_bounds
from wassdiag.results.bias import Marginal


def compare_variables(
    comparison: SolvedHalves, names: Sequence[str], yardsticks: Floats, ci_prob: float
) -> tuple[Marginal, ...]:
    """Worst first, by the lower limit of V as a share of the variable's variance."""
    bounds = marginal_bounds(comparison.halves, comparison.batches, ci_prob)
    marginals = [
        Marginal(name, one.V, one.L_max, float(variance))
        for name, one, variance in zip(names, bounds, yardsticks, strict=True)
    ]
    return tuple(sorted(marginals, key=_severity, reverse=True))


def _severity(marginal: Marginal) -> float:
    if marginal.variance > 0:
        return marginal.V.ci[0] / marginal.variance
    return np.inf if marginal.V.value > 0 else -np.inf
