"""The paper's bounds for one comparison, and the range that they leave."""

from typing import NamedTuple

from wassdiag.checks import clouds
from wassdiag.diagnostics.bias.options import Analysis
from wassdiag.diagnostics.solving import SolvedHalves
from wassdiag.estimate import Estimate
from wassdiag.estimators import centered, coupled, tractable


class Bounds(NamedTuple):
    estimates: dict[str, Estimate]
    # The most telling bound on each side.
    lower: Estimate
    upper: Estimate
    variance_reduction: float | None

    def likely_range(self) -> tuple[float, float | None]:
        low = max(self.lower.ci[0], 0.0)
        conflict = clouds.check_order(self.lower, self.upper)
        return low, None if conflict else max(self.upper.ci[1], low)


def find_bounds(comparison: SolvedHalves, options: Analysis) -> Bounds:
    halves, batches, ci_prob = comparison.halves, comparison.batches, options.ci_prob
    estimates = centered.hedged(comparison.costs, ci_prob)
    if bound := tractable.tractable_bound(halves, tractable.count_groups(halves, batches), ci_prob):
        estimates["tractable"] = bound
    reduction = None
    if options.coupled:
        estimates["coupling"] = coupled.coupling_bound(halves, batches, ci_prob)
        is_forward = estimates["V"] is estimates["U"]
        plugin, baseline = comparison.solved[:2] if is_forward else comparison.solved[2:]
        reduction = coupled.variance_reduction(plugin.potentials, baseline.potentials, batches)
    lowers = [estimates[name] for name in ("L_max", "tractable") if name in estimates]
    uppers = [estimates[name] for name in ("V", "coupling") if name in estimates]
    lower = max(lowers, key=lambda bound: (max(bound.ci[0], 0), bound.value))
    upper = min(uppers, key=lambda bound: bound.ci[1])
    return Bounds(estimates, lower, upper, reduction)
