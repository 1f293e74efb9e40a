"""The bounds for one comparison, and the range that they leave."""

from dataclasses import replace
from typing import NamedTuple

from wassdiag.diagnostics.bias.comparison import Comparison
from wassdiag.diagnostics.bias.options import Analysis
from wassdiag.estimate import Estimate
from wassdiag.estimators.paper import coupled
from wassdiag.estimators.paper.bounds import hedged
from wassdiag.evidence.clouds import check_order

# With more, the blocks of the tractable bound hold under a quarter of a variable for each point,
# and what is left of their bias could make it no bound at all.
_MOST_VARIABLES_PER_POINT = 4
# Where the estimate understates, V falls short too. The truth has been at most 1.1 times the
# estimate's upper limit in the `defeats` cells, so this multiple leaves a wide margin.
_CEILING = 5


class Bounds(NamedTuple):
    """The paper's bounds by name, and those of them that a gate uses."""

    estimates: dict[str, Estimate]
    # The most telling bound on each side.
    lower: Estimate
    upper: Estimate
    # The highest lower limit of all, which may be that of the estimate or of one variable.
    highest_lower: Estimate
    variance_reduction: float | None
    # Where a shape is spread too thin to measure, V falls short too. The distance is then taken
    # to be below this, a multiple of the estimate's upper limit.
    ceiling: float = 0.0

    def capped(self, distance: Estimate) -> Estimate:
        """Cut the estimate's upper limit to the coupling bound, which is less noisy."""
        cap = self.estimates.get("coupling")
        if cap is None or cap.ci[1] >= distance.ci[1]:
            return distance
        return replace(distance, ci=(distance.ci[0], max(cap.ci[1], distance.value)))

    def likely_range(self, *, are_chains_alike: bool) -> tuple[float, float | None]:
        """Return the best lower limit, and the best upper limit unless something refutes it.

        Each upper bound sees half of a run's chains, so it may miss an odd one altogether.
        """
        low = max(self.lower.ci[0], 0.0)
        conflict = check_order(self.highest_lower, self.upper) or not are_chains_alike
        is_short = self.ceiling > _CEILING * self.upper.ci[1]
        return low, None if conflict or is_short else max(self.upper.ci[1], low)


def find_bounds(asked: Comparison, options: Analysis) -> Bounds:
    """Return the bounds from a comparison's solves."""
    solves, distance = asked.solves, asked.distance
    halves, batches, ci_prob = solves.halves, solves.batches, options.ci_prob
    estimates = hedged(solves.costs, ci_prob)
    n, dimension = halves.x.shape
    if dimension <= _MOST_VARIABLES_PER_POINT * n:
        estimates["tractable"] = distance.tractable(ci_prob)
    reduction = None
    if options.coupled:
        estimates["coupling"] = coupled.coupling_bound(halves, batches, ci_prob)
        is_forward = estimates["V"] is estimates["U"]
        plugin, baseline = solves.potentials[:2] if is_forward else solves.potentials[2:]
        reduction = coupled.variance_reduction(plugin, baseline, batches)
    lowers = [estimates[name] for name in ("L_max", "tractable") if name in estimates]
    uppers = [estimates[name] for name in ("V", "coupling") if name in estimates]
    lower = max(lowers, key=lambda bound: (max(bound.ci[0], 0), bound.value))
    upper = min(uppers, key=lambda bound: bound.ci[1])
    # These intervals hold for all the variables at once.
    each = distance.by_variable.estimates(1 - options.level / dimension)
    highest_lower = max([lower, distance.estimate(ci_prob), *each], key=lambda one: one.ci[0])
    is_open = distance.shape.is_understated and "coupling" not in estimates
    ceiling = _CEILING * distance.estimate(ci_prob).ci[1] if is_open else 0.0
    return Bounds(estimates, lower, upper, highest_lower, reduction, ceiling)
