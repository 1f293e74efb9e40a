"""Where a noisy, falling curve of squared distances crosses a level."""

import math
from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats


def last_above(starts: Sequence[int], values: Floats, level: float) -> int:
    """Return the last point before the crossing, or -1.

    It is the cut that leaves most time above the level before it and below the level after it, so
    a late flicker of noise does not move it.
    """
    spans = np.diff(starts, append=2 * starts[-1] - starts[-2]) if starts[1:] else np.ones(1)
    excess = np.clip(values - level, -level, level) if level else np.sign(values)
    return int(np.argmax(np.r_[0, np.cumsum(excess * spans)])) - 1


def interpolated(starts: Sequence[int], values: Floats, above: int, level: float) -> int:
    """Return the first iteration within the level, between the point `above` and the next."""
    before, after = np.sqrt(values[above : above + 2].clip(0))
    share = np.clip((before - level**0.5) / (before - after), 0, 1) if before > after else 1
    return starts[above] + max(math.ceil(share * (starts[above + 1] - starts[above])), 1)
