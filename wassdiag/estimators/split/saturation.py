"""What normal scores cannot show: how far beyond the reference's range a draw lies."""

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.estimators.split.shape_bounds import Pooled

# Between like runs, a variable's effective draws hold about two beyond the other run's range.
_BY_CHANCE = 4
# Times the share beyond the range and the square of the score at its end, this covers what is lost
# of a normal that is up to three times as wide, or shifted by up to four standard deviations.
_LOST = 0.5


def saturation(x: Pooled, y: Pooled) -> tuple[Floats, Floats]:
    """For each variable, the share of `y` beyond the range of `x`, and the distance it may hide."""
    low, high = x.draws.min(axis=0), x.draws.max(axis=0)
    counts = np.count_nonzero((y.draws < low) | (y.draws > high), axis=0)
    beyond = (counts / len(y.draws) - _BY_CHANCE / min(x.effective, y.effective)).clip(0)
    furthest = np.maximum(-y.draws.min(axis=0), y.draws.max(axis=0))
    return beyond, _LOST * beyond * furthest**2
