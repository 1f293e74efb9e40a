"""The rows of a trace: the bounds from its solves, and the estimate from its readings."""

import numpy as np

from wassdiag.diagnostics.converge.curve import Curve
from wassdiag.diagnostics.converge.plan import Plan
from wassdiag.diagnostics.converge.trace import Trace
from wassdiag.estimate import Estimate
from wassdiag.estimators.paper import centered
from wassdiag.estimators.paper.centered import Cost
from wassdiag.estimators.trace.pooled_errors import steadied
from wassdiag.results.converge import TracePoint

# With this many blocks, a point's own error varies by only an eighth.
_STEADY_BLOCKS = 32


def trace_points(
    trace: Trace, baseline: Cost, curve: Curve, plan: Plan, quiet_from: int, ci_prob: float
) -> list[TracePoint]:
    costs, readings = trace.costs(), trace.readings()
    rows = [_bounds(solves, baseline, ci_prob) for solves in costs.values()]
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    if plan.blocks < _STEADY_BLOCKS:
        starts, plugins = np.array(list(costs)), np.array([row["plugin"].value for row in rows])
        stationary = np.isin(starts, plan.stationary_starts())
        ratios = plugins / (plugins[stationary].mean() or np.inf)
        growth = np.where(starts < quiet_from, ratios.clip(1), 0)
        blocks = plan.blocks, plan.pooled_blocks(plan.blocks)
        columns = {
            name: steadied(column, stationary, growth, blocks, ci_prob)
            for name, column in columns.items()
        }
    return [
        TracePoint(
            start,
            distance=curve.estimate(readings[start]),
            **{name: column[k] for name, column in columns.items()},
        )
        for k, start in enumerate(costs)
    ]


def _bounds(solves: tuple[Cost, ...], baseline: Cost, ci_prob: float) -> dict[str, Estimate]:
    plugin, *swapped = solves
    if swapped:
        bounds = centered.hedged(centered.Solves(plugin, baseline, *swapped), ci_prob)
        return {name: bounds[name] for name in ("plugin", "U", "L", "V", "L_max")}
    return {
        "plugin": centered.plain(plugin, ci_prob),
        "U": centered.centered_upper(plugin, baseline, ci_prob),
        "L": centered.centered_lower(plugin, baseline, ci_prob),
    }
