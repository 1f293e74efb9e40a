"""Whether the run shows a transient, how long it lasts, and which variables settle last."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags, Floats, doubled
from wassdiag.checks.mixing import LOWEST_ESS, effective_size
from wassdiag.diagnostics.converge.curve import Curve
from wassdiag.diagnostics.converge.mixing_time import finer_starts
from wassdiag.diagnostics.converge.options import Options
from wassdiag.diagnostics.converge.plan import Plan, finest_step
from wassdiag.diagnostics.converge.thin_start import Thin, thin_transient
from wassdiag.diagnostics.converge.trace import Trace
from wassdiag.estimators.chains.displaced_start import Start, differing_start
from wassdiag.estimators.trace.crossing import fitted, interpolated, last_above
from wassdiag.notices import Notice, doubts
from wassdiag.results.converge import EstimatedMixing, Settling

# The chance of finding a transient in single variables where there is none.
_LEVEL = 0.01
# That test takes at most this many draws from the start, and from the stationary stretch.
_EARLY_DRAWS, _LATE_DRAWS = 1024, 2048
# A lone extreme draw gives a distance of about one error; a transient gives this many.
_CLEAR_ERRORS = 4
# Without --tolerance: a shift of a tenth of a standard deviation in every variable.
_DEFAULT_SHARE = 0.01
# A level this many errors high is crossed clearly enough without a fit.
_PRECISE_ERRORS = 8
# Under noise of this share of the scale, a transient that never rises above it has no length.
_COARSE_SHARE = 0.5
_REFINING_ROUNDS = 2
# A large transient starts at this many times what is visible, or at 3 sd in a thin direction.
_LARGE, _LARGE_ALONE = 3, 9


class Transient(NamedTuple):
    # None if the run cannot tell.
    found: bool | None
    mixing: EstimatedMixing | None
    slowest: tuple[Settling, ...]
    # The first window whose distance is lost in the noise.
    quiet_from: int
    # The iteration from which nothing shows it any more, whatever the tolerance; None if unknown.
    end: int | None = None
    # Whether it is far beyond the noise, as one that is found by chance is not.
    is_large: bool = False


def find_transient(
    trace: Trace, curve: Curve, plan: Plan, notices: Sequence[Notice], options: Options
) -> Transient:
    scale = plan.target.scale
    start, thin = _test_start(plan), thin_transient(plan)
    is_visible = start.overall or bool(start.variables.any() or thin)
    is_visible = is_visible or _has_far_point(trace, curve, plan)
    starts, limits = _limits(trace, curve)
    quiet = last_above(starts, limits[0], curve.noise) + 1 if is_visible else 0
    quiet_from = starts[min(quiet, len(starts) - 1)]

    # A single point at the mean is within the whole scale, so no coarser answer means anything.
    if curve.least_visible >= scale or _is_unsettled(notices, is_visible, plan):
        return Transient(None, None, (), quiet_from)
    if not is_visible:
        return Transient(False, None, (), quiet_from, plan.windows.first)

    def settling(level: float) -> tuple[EstimatedMixing | None, tuple[Settling, ...]]:
        mixing = _estimate_mixing(trace, curve, plan, level)
        late = _slowest(trace, curve, plan, start.variables, level / scale)
        late += thin.settling(level / scale) if thin else []
        return mixing, tuple(sorted(late, key=lambda one: -one.iteration))

    finest = max(curve.least_visible, _DEFAULT_SHARE * scale)
    mixing, slowest = settling(options.tolerance.of(scale) if options.tolerance else finest)
    is_buried = mixing is not None and mixing.iteration == plan.windows.first
    if is_buried and curve.least_visible >= _COARSE_SHARE * scale:
        return Transient(None, None, (), quiet_from)
    last, late = settling(finest) if options.tolerance else (mixing, slowest)
    end = max([last.iteration, *(one.iteration for one in late)]) if last else None
    return Transient(True, mixing, slowest, quiet_from, end, _is_large(trace, curve, thin))


def _is_large(trace: Trace, curve: Curve, thin: Thin | None) -> bool:
    first = next(iter(trace.readings().values()))
    return bool(
        curve.value(first) > _LARGE * curve.least_visible
        or (curve.own_values(first) > _LARGE * curve.own_least_visible).any()
        or (thin and thin.distances[0] > _LARGE_ALONE)
    )


def _is_unsettled(notices: Sequence[Notice], is_visible: bool, plan: Plan) -> bool:
    """Heavy tails do not hide a transient, and slow mixing does not undo one that shows."""
    codes = set(doubts(notices, "estimate")) - {"heavy-tails"}
    ess = effective_size(plan.settled)
    if is_visible and ess < LOWEST_ESS:
        return bool(codes - {"chains-disagree"})
    # Without a transient, the run's first half counts too.
    return bool(codes) or 2 * ess < LOWEST_ESS


def _test_start(plan: Plan) -> Start:
    windows, settled = plan.windows, plan.settled
    count = min(max(_EARLY_DRAWS // windows.chains, 1), max(windows.span // 4, 1))
    early = windows.run.load(range(windows.chains), windows.first + np.arange(count))
    late = doubled(settled.survey[:, -max(_LATE_DRAWS // windows.chains, 1) :])
    effective = late.shape[0] * late.shape[1] / settled.mixing.slowest_time(settled.stride)
    return differing_start(early, late, effective, settled.stride, _LEVEL)


def _has_far_point(trace: Trace, curve: Curve, plan: Plan) -> bool:
    """For what no single variable shows. Later windows are many, so they must be twice as far."""
    for start, reading in trace.readings().items():
        least = curve.least_visible * (1 if start == plan.windows.first else 2)
        far = max(least, _CLEAR_ERRORS * reading.se)
        if start < plan.stationary_starts()[0] and curve.value(reading) > far:
            return True
    return False


def _limits(trace: Trace, curve: Curve) -> tuple[list[int], Floats]:
    """The windows read so far, and rows of their estimates, lower limits and upper limits."""
    estimates = {start: curve.estimate(reading) for start, reading in trace.readings().items()}
    return list(estimates), np.array([[one.value, *one.ci] for one in estimates.values()]).T


def _estimate_mixing(
    trace: Trace, curve: Curve, plan: Plan, level: float
) -> EstimatedMixing | None:
    for rounds_left in reversed(range(_REFINING_ROUNDS + 1)):
        starts, (values, lows, highs) = _limits(trace, curve)
        crossings = [last_above(starts, row, level) for row in (lows, values, highs)]
        # A swing back out, as underdamped chains make, counts however brief it is.
        surely = np.flatnonzero(
            (lows > 2 * level) & (np.array(starts) < plan.stationary_starts()[0])
        )
        ordered = np.maximum.accumulate(np.r_[surely.max(initial=-1), crossings])
        low, middle, high = ordered[1:].tolist()
        finer = finer_starts(starts, (low, middle, high), finest_step(plan.windows))
        if not finer or not rounds_left:
            break
        trace.read(finer)
    if middle + 1 == len(starts):
        return None
    latest = starts[high + 1] + plan.windows.width - 1 if high + 1 < len(starts) else None
    earliest = starts[low] + 1 if low >= 0 else 0
    if middle < 0:
        return EstimatedMixing(level, plan.windows.first, (earliest, latest))
    start = interpolated(starts, values, middle, level)
    if plan.windows.width == 1 and 0 < level < _PRECISE_ERRORS * curve.noise:
        signed = np.array([curve.value(reading) for reading in trace.readings().values()])
        start = max(fitted(starts, signed, start, level, curve.noise), earliest, starts[0] + 1)
        start = min(start, latest or starts[-1])
    return EstimatedMixing(level, _within_window(start, plan), (earliest, latest))


def _within_window(start: int, plan: Plan) -> int:
    """A slow decay is at its window's mean halfway through, and a fast one much sooner."""
    return start + min(start - plan.windows.first, plan.windows.width - 1) // 2


def _slowest(trace: Trace, curve: Curve, plan: Plan, moving: Flags, share: float) -> list[Settling]:
    """When each variable's own distance falls within that share of its variance, or its noise."""
    readings = trace.readings()
    starts, values = list(readings), np.array([curve.own_values(one) for one in readings.values()])
    levels = np.maximum(share * plan.target.variances, curve.own_least_visible)
    found = []
    for column in np.flatnonzero(moving):
        above = min(last_above(starts, values[:, column], levels[column]), len(starts) - 2)
        if above >= 0:
            iteration = _within_window(
                interpolated(starts, values[:, column], above, levels[column]), plan
            )
            found.append(Settling(plan.windows.run.names[column], iteration))
    return found
