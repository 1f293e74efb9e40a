"""The bounds for one comparison, and the range that they leave."""

from dataclasses import replace
from typing import NamedTuple

from wassdiag.checks import clouds
from wassdiag.checks.reliability import is_understated
from wassdiag.diagnostics.bias.distance import Estimated
from wassdiag.diagnostics.bias.options import Analysis
from wassdiag.estimate import Estimate
from wassdiag.estimators.paper import centered, coupled

# With more, what is left of the bias could make the tractable bound no bound at all.
_MOST_VARIABLES_PER_POINT = 4
_CEILING = 5


class Bounds(NamedTuple):
    estimates: dict[str, Estimate]
    # The most telling bound on each side.
    lower: Estimate
    upper: Estimate
    # The highest lower limit of all, which may be that of the estimate or of one variable.
    surest: Estimate
    variance_reduction: float | None
    # Where a shape is spread too thin to measure, V falls short too. The distance is then taken
    # to be below this, a multiple of the estimate's upper limit.
    ceiling: float = 0.0

    def capped(self, distance: Estimate) -> Estimate:
        """No pairing beats the best one, and a tight coupling has far less noise than it."""
        cap = self.estimates.get("coupling")
        if cap is None or cap.ci[1] >= distance.ci[1]:
            return distance
        return replace(distance, ci=(distance.ci[0], max(cap.ci[1], distance.value)))

    def likely_range(self, *, are_chains_alike: bool) -> tuple[float, float | None]:
        """Each upper bound sees half of a run's chains, so it may miss an odd one altogether."""
        low = max(self.lower.ci[0], 0.0)
        conflict = clouds.check_order(self.surest, self.upper) or not are_chains_alike
        is_short = self.ceiling > _CEILING * self.upper.ci[1]
        return low, None if conflict or is_short else max(self.upper.ci[1], low)


def find_bounds(asked: Estimated, options: Analysis) -> Bounds:
    comparison, split = asked.comparison, asked.split
    halves, batches, ci_prob = comparison.halves, comparison.batches, options.ci_prob
    estimates = centered.hedged(comparison.costs, ci_prob)
    n, dimension = halves.x.shape
    if dimension <= _MOST_VARIABLES_PER_POINT * n:
        estimates["tractable"] = split.tractable(ci_prob)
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
    # For all the variables at once.
    each = asked.own_distances.estimates(1 - options.level / dimension)
    surest = max([lower, split.distance(ci_prob), *each], key=lambda one: one.ci[0])
    is_open = is_understated(split.shape, asked.matching) and "coupling" not in estimates
    ceiling = _CEILING * split.distance(ci_prob).ci[1] if is_open else 0.0
    return Bounds(estimates, lower, upper, surest, reduction, ceiling)
