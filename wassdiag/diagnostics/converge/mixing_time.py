"""When a trace comes within a tolerance."""

import math
from collections.abc import Sequence

import numpy as np

from wassdiag.results.converge import MixingTime, TracePoint

_REFINEMENTS = 7


def noise_level(points: Sequence[TracePoint], stationary_from: int) -> float:
    """The smallest distance that the trace can tell from its own noise."""
    limits = np.array([point.upper.ci[1] for point in points]).clip(0)
    late = limits[[point.iteration >= stationary_from for point in points]].max()
    # Earlier points are as noisy, and one of them should not pass for a late excursion.
    settled = limits[np.argmax(limits <= late) :]
    return float(settled[settled <= 2 * late].max())


def _crossings(points: Sequence[TracePoint], tolerance: float) -> tuple[int, int]:
    """The last point that is surely outside the tolerance, and the last that may be; or -1."""
    unsure = max((k for k, p in enumerate(points) if p.upper.ci[1] > tolerance), default=-1)
    outside = [k for k, point in enumerate(points[: unsure + 1]) if point.lower.ci[0] > tolerance]
    return max(outside, default=-1), unsure


def bracket(points: Sequence[TracePoint], tolerance: float, width: int) -> MixingTime:
    """A window speaks for its first draw when it is too far, and for its last when it is near."""
    outside, unsure = _crossings(points, tolerance)
    lower = points[outside].iteration + 1 if outside >= 0 else 0
    upper = points[unsure + 1].iteration + width - 1 if unsure + 1 < len(points) else None
    return MixingTime(tolerance, lower, upper)


def refinements(points: Sequence[TracePoint], tolerance: float, finest: int) -> list[int]:
    """Iterations that would narrow the steps in which the bounds cross the tolerance."""
    return finer_starts(
        [point.iteration for point in points], _crossings(points, tolerance), finest
    )


def finer_starts(known: Sequence[int], crossings: Sequence[int], finest: int) -> list[int]:
    """Iterations within the steps that follow the `known` ones at these positions."""
    starts: set[int] = set()
    for index in crossings:
        if 0 <= index < len(known) - 1:
            before, after = known[index], known[index + 1]
            # A late crossing is already known to a few per cent.
            step = max(math.ceil((after - before) / (_REFINEMENTS + 1)), finest, before // 50)
            starts.update(range(before + step, after, step))
    return sorted(starts)
