"""The paper's bounds along a trace, and the bracket that they put on the mixing time."""

from collections.abc import Sequence

import numpy as np

from wassdiag.diagnostics.converge.options import TraceOptions
from wassdiag.diagnostics.converge.trace import REFINING_ROUNDS, Trace
from wassdiag.estimate import Estimate
from wassdiag.estimators.paper import bounds
from wassdiag.estimators.paper.bounds import Cost
from wassdiag.estimators.trace.pooled_errors import with_pooled_errors
from wassdiag.measures.windows import CHAINS_FOR_A_CLOUD
from wassdiag.results.converge import MixingTime, TracePoint


def bracket_mixing(
    trace: Trace, plateau: Sequence[int], quiet_from: int, options: TraceOptions
) -> tuple[list[TracePoint], MixingTime]:
    """Return the trace, in finer steps where the bounds cross the tolerance, and their bracket.

    `plateau` holds the stationary windows, and the transient is lost in the noise from the window
    `quiet_from` on.
    """
    plan = trace.plan
    baseline = trace.split_baseline() if plan.split else trace.average(plateau)
    rounds_left = 0 if options.every else REFINING_ROUNDS
    while True:
        points = _points(trace, baseline, quiet_from, options.ci_prob)
        if options.tolerance:
            level = options.tolerance.of(plan.target.scale)
        else:
            level = _noise_level(points, plateau[0])
        starts = [point.iteration for point in points]
        finer = trace.finer_starts(starts, _crossings(points, level))
        if not finer or not rounds_left:
            return points, _bracket(points, level, plan.windows.width)
        trace.evaluate(finer)
        rounds_left -= 1


def _points(trace: Trace, baseline: Cost, quiet_from: int, ci_prob: float) -> list[TracePoint]:
    """Return a row for each window that has been solved."""
    plan, costs, distances = trace.plan, trace.costs(), trace.raw_distances()
    rows = [_bounds(solves, baseline, ci_prob) for solves in costs.values()]
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    if plan.blocks < CHAINS_FOR_A_CLOUD:
        starts, plugins = np.array(list(costs)), np.array([row["plugin"].value for row in rows])
        stationary = np.isin(starts, plan.stationary_starts())
        ratios = plugins / (plugins[stationary].mean() or np.inf)
        growth = np.where(starts < quiet_from, ratios.clip(1), 0)
        blocks = plan.blocks, plan.pooled_blocks(plan.blocks)
        columns = {
            name: with_pooled_errors(column, stationary, growth, blocks, ci_prob)
            for name, column in columns.items()
        }
    return [
        TracePoint(
            start,
            distance=trace.estimator.estimate(distances[start]),
            **{name: column[k] for name, column in columns.items()},
        )
        for k, start in enumerate(costs)
    ]


def _bounds(solves: tuple[Cost, ...], baseline: Cost, ci_prob: float) -> dict[str, Estimate]:
    plugin, *swapped = solves
    if swapped:
        hedged = bounds.hedged(bounds.Solves(plugin, baseline, *swapped), ci_prob)
        return {name: hedged[name] for name in ("plugin", "U", "L", "V", "L_max")}
    return {
        "plugin": bounds.plain(plugin, ci_prob),
        "U": bounds.centered_upper(plugin, baseline, ci_prob),
        "L": bounds.centered_lower(plugin, baseline, ci_prob),
    }


def _noise_level(points: Sequence[TracePoint], stationary_from: int) -> float:
    """Return the smallest distance that the trace can tell from its own noise."""
    limits = np.array([point.upper.ci[1] for point in points]).clip(0)
    late = limits[[point.iteration >= stationary_from for point in points]].max()
    # Earlier points are as noisy, and one of them should not pass for a late excursion.
    settled = limits[np.argmax(limits <= late) :]
    return float(settled[settled <= 2 * late].max())


def _crossings(points: Sequence[TracePoint], tolerance: float) -> tuple[int, int]:
    """Return the last point surely outside the tolerance, and the last that may be, or -1."""
    unsure = max((k for k, p in enumerate(points) if p.upper.ci[1] > tolerance), default=-1)
    outside = [k for k, point in enumerate(points[: unsure + 1]) if point.lower.ci[0] > tolerance]
    return max(outside, default=-1), unsure


def _bracket(points: Sequence[TracePoint], tolerance: float, width: int) -> MixingTime:
    """Return the iterations between which the bounds cross the tolerance.

    A window speaks for its first draw when it is too far, and for its last when it is near.
    """
    outside, unsure = _crossings(points, tolerance)
    lower = points[outside].iteration + 1 if outside >= 0 else 0
    upper = points[unsure + 1].iteration + width - 1 if unsure + 1 < len(points) else None
    return MixingTime(tolerance, lower, upper)
