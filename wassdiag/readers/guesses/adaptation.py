"""Warm-up that a source does not mark, told by a step size that is still adapting."""

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.readers.recording import Recording
from wassdiag.readers.statistics import Role, statistic

# The shares of warm-up draws in which the step size changes, and lies outside its final band.
_MOVING, _OUTSIDE = 0.8, 0.25
# The fewest draws that show a fixed step size, and a jittered one.
_SETTLED, _JITTERED = 8, 40
# The band of a jitter is measured on the last of this many parts of a chain, or on more draws.
_PARTS = 5
# Uniform values overstep the range of n others by more than 12 / n of it once in e¹² times.
_OVERSTEP = 12


def adapting_draws(recording: Recording) -> int:
    """Return the number of saved draws until every chain's step size has settled, or else 0."""
    chains = statistic(recording, Role.STEP_SIZE) or ()
    return max((_adapting(sizes) for sizes in chains if len(sizes)), default=0)


def _adapting(step_sizes: Floats) -> int:
    """Return the number of draws during which the step size was still adapting.

    Adaptation ends when the step size keeps to one value, or to the narrow band of its jitter.
    """
    count = len(step_sizes)
    is_fixed = not np.ptp(step_sizes[-_SETTLED:])
    last = step_sizes[-(_SETTLED if is_fixed else max(count // _PARTS, _JITTERED)) :]
    margin = np.ptp(last) * _OVERSTEP / len(last)
    is_outside = (step_sizes < last.min() - margin) | (step_sizes > last.max() + margin)
    end = int(np.flatnonzero(is_outside).max(initial=-1)) + 1
    # Where it is fixed, it must not merely have changed once.
    moves = np.count_nonzero(np.diff(step_sizes[: end + 1]))
    return end if moves > max(_MOVING * end, 1) and is_outside[:end].mean() > _OUTSIDE else 0
