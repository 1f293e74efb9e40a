"""How long a transient lasts by the estimate of the distance, and which variables settle last."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags, Floats
from wassdiag.diagnostics.converge.chains import ChainFindings, late_distance, unsettling
from wassdiag.diagnostics.converge.options import TraceOptions
from wassdiag.diagnostics.converge.plan import TracePlan
from wassdiag.diagnostics.converge.trace import REFINING_ROUNDS, Trace
from wassdiag.estimators.trace.crossing import fitted, interpolated, last_above, pooled_highs
from wassdiag.findings import Claim, Finding, voiding, with_code
from wassdiag.notable import NOTABLE_DISTANCE
from wassdiag.results.converge import EstimatedMixing, Settling, TracePoint

# A level this many errors high is crossed clearly enough without a fit: noise moves it by an
# eighth. Below that, the fit puts 98% of the times within 30% of the truth in the `mixing` cell for
# correlations, where 90% are without it.
_PRECISE_ERRORS = 8
# If nothing under half of the scale is visible, a transient that stays below that has no length.
_COARSE_SHARE = 0.5


class Duration(NamedTuple):
    """Whether the trace has a transient, and how long it lasts."""

    # None if the run cannot tell.
    is_found: bool | None
    mixing: EstimatedMixing | None = None
    slowest: tuple[Settling, ...] = ()
    # Whether the bounds alone show a distance at the start, and no test of the chains does.
    is_unconfirmed: bool = False


def quiet_from(trace: Trace, chains: ChainFindings) -> int:
    """Return the first window whose distance is lost in the noise."""
    starts, (values, _, _) = _limits(trace)
    quiet = last_above(starts, values, trace.estimator.noise) + 1 if chains.transient else 0
    return starts[min(quiet, len(starts) - 1)]


def measure_transient(
    trace: Trace,
    start: TracePoint,
    chains: ChainFindings,
    findings: Sequence[Finding],
    options: TraceOptions,
) -> Duration:
    """Return the duration of any transient that the test of the chains has found.

    `start` is the trace's first point, and `findings` are all those about it and its chains.
    """
    plan, transient, least_visible = trace.plan, chains.transient, trace.estimator.least_visible
    scale = plan.target.scale

    # Slow mixing does not undo a transient that shows, but it can hide one.
    against = unsettling(findings) if transient else voiding(findings, Claim.ABSENCE)
    is_doubtful = {one.code for one in against}
    if "reference-differs" in is_doubtful and _settles_within_tolerance(plan, options):
        # The estimate includes the bias, so it still crosses the tolerance when the chains do.
        is_doubtful.remove("reference-differs")
    # A single point at the mean is within the whole scale, so no coarser answer means anything.
    if is_doubtful or least_visible >= scale:
        return Duration(None)
    is_coarse = least_visible >= _COARSE_SHARE * scale
    if transient is None:
        # Much noise in a run that mixes poorly can come from restarts, which hide the first start.
        if is_coarse and with_code(findings, "poor-mixing"):
            return Duration(None)
        bounds = (start.U, start.L, start.upper, start.lower)
        is_distant = any(one.ci[0] > 0 for one in bounds)
        return Duration(None, is_unconfirmed=True) if is_distant else Duration(False)

    level = max(least_visible, NOTABLE_DISTANCE * scale)
    level = options.tolerance.of(scale) if options.tolerance else level
    mixing = _estimate_mixing(trace, level)
    if is_coarse and mixing and mixing.iteration == plan.windows.first:
        return Duration(None)
    slowest = _slowest(trace, transient.variables, level / scale)
    if transient.combination:
        slowest.append(Settling(transient.combination, transient.end))
    return Duration(True, mixing, tuple(sorted(slowest, key=lambda one: -one.iteration)))


def _settles_within_tolerance(plan: TracePlan, options: TraceOptions) -> bool:
    """Return whether the later half of the run is surely within the tolerance of the reference."""
    if options.tolerance is None:
        return False
    stretch = plan.windows.stretch(plan.windows.first)
    late = late_distance(stretch, plan.target.reference, options.ci_prob)
    return late is not None and late.ci[1] <= options.tolerance.of(plan.target.scale)


def _limits(trace: Trace) -> tuple[list[int], Floats]:
    """Return the windows measured so far, and rows of their estimates, lower and upper limits."""
    estimates = {
        start: trace.estimator.estimate(raw) for start, raw in trace.raw_distances().items()
    }
    return list(estimates), np.array([[one.value, *one.ci] for one in estimates.values()]).T


def _estimate_mixing(trace: Trace, level: float) -> EstimatedMixing | None:
    """Return the iteration from which the estimate is within the level, or None if it never is.

    The crossings of the estimate's limits give the interval.
    """
    plan, estimator = trace.plan, trace.estimator
    for rounds_left in reversed(range(REFINING_ROUNDS)):
        starts, (values, lows, highs) = _limits(trace)
        time = max(plan.windows.time, plan.windows.width)
        highs = pooled_highs(starts, values, highs, time, estimator.shared_variance)
        crossings = [last_above(starts, row, level) for row in (lows, values, highs)]
        # A swing back out, as underdamped chains make, counts however brief it is.
        surely = np.flatnonzero(
            (lows > 2 * level) & (np.array(starts) < plan.stationary_starts()[0])
        )
        ordered = np.maximum.accumulate(np.r_[surely.max(initial=-1), crossings])
        low, middle, high = ordered[1:].tolist()
        finer = trace.finer_starts(starts, (low, middle, high))
        if not finer or not rounds_left:
            break
        trace.measure(finer)
    if middle + 1 == len(starts):
        return None
    latest = starts[high + 1] + plan.windows.width - 1 if high + 1 < len(starts) else None
    earliest = starts[low] + 1 if low >= 0 else 0
    if middle < 0:
        return EstimatedMixing(level, plan.windows.first, (earliest, latest))
    start = interpolated(starts, values, middle, level)
    if plan.windows.width == 1 and 0 < level < _PRECISE_ERRORS * estimator.noise:
        signed = np.array([estimator.value(raw) for raw in trace.raw_distances().values()])
        start = max(fitted(starts, signed, start, level, estimator.noise), earliest, starts[0] + 1)
        start = min(start, latest or starts[-1])
    return EstimatedMixing(level, _within_window(start, plan), (earliest, latest))


def _within_window(start: int, plan: TracePlan) -> int:
    """Return the iteration that a window stands for.

    A slow decay is at its window's mean halfway through, and a fast one much sooner.
    """
    return start + min(start - plan.windows.first, plan.windows.width - 1) // 2


def _slowest(trace: Trace, moving: Flags, share: float) -> list[Settling]:
    """Return when each moving variable comes within this share of its variance, or its noise."""
    plan, estimator, raw = trace.plan, trace.estimator, trace.raw_distances()
    starts, values = list(raw), np.array([estimator.by_variable(one) for one in raw.values()])
    levels = np.maximum(share * plan.target.variances, estimator.least_visible_by_variable)
    found = []
    for column in np.flatnonzero(moving):
        above = min(last_above(starts, values[:, column], levels[column]), len(starts) - 2)
        if above >= 0:
            iteration = _within_window(
                interpolated(starts, values[:, column], above, levels[column]), plan
            )
            found.append(Settling(plan.windows.run.names[column], iteration))
    return found
