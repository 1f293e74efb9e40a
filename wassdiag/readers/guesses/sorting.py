"""Independent draws in order of their fit, as nested samplers leave them, or of some variable."""

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.readers.guesses.dependence import correlation, ranks, whitened

# Fewer rows show no order beyond chance.
_FEWEST_ROWS = 50
# Neighbouring draws that are more alike than this follow each other in time.
_ALIKE = 0.3
# They are compared with draws that are this many rows apart.
_FAR_LAG = 8
# The share that one of two independent gaps has of both is uniform, with an sd of 0.29. In a smooth
# decay it hardly varies.
_RAGGED = 0.2
# Rounded values mostly have gaps of one or two units, and at least one gap that is four times
# those.
_USUAL_UNITS, _WIDE_GAP = 2.5, 4
# In shells, the distance from the centre follows the row's number with this correlation. Its median
# step is under this share of its sd, where independent draws have about 0.9.
_ORDERED, _SMOOTH = 0.7, 0.5


def sorting_column(rows: Floats) -> int | None:
    """Return the first column that holds a sorted sample, or None.

    The gaps in a sorted sample are irregular, unlike those of a smooth decay.
    """
    with np.errstate(all="ignore"):
        steps = np.diff(rows, axis=0)
    for column in np.flatnonzero((steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)):
        gaps = np.abs(steps[:, column][steps[:, column] != 0])
        if len(gaps) >= _FEWEST_ROWS and np.isfinite(gaps).all():
            is_ragged = (gaps[1:] / (gaps[1:] + gaps[:-1])).std() > _RAGGED
            is_rounded = np.median(gaps) < _USUAL_UNITS * gaps.min() < gaps.max() / _WIDE_GAP
            if is_ragged or is_rounded:
                return int(column)
    return None


def are_independent(rows: Floats) -> bool:
    """Return whether neighbouring rows are unrelated in most variables that are not sorted."""
    steps = np.diff(rows, axis=0)
    ranked = ranks(rows[:, (steps > 0).any(axis=0) & (steps < 0).any(axis=0)])
    near, far = (np.abs(ranked[lag:] - ranked[:-lag]).mean(axis=0) for lag in (1, _FAR_LAG))
    return not ranked.size or bool(abs(np.median(near / far.clip(1e-12)) - 1) < _ALIKE)


def lie_in_shells(rows: Floats) -> bool:
    """Return whether the row number nearly fixes the distance from the centre.

    Sorting by fit has that effect. In a chain whose spread shrinks, the squared distance still
    varies from draw to draw like a chi-square.
    """
    from scipy.special import polygamma

    white = whitened(rows)
    if len(white) < _FEWEST_ROWS or not white.size:
        return False
    logs = np.log((white**2).sum(axis=1) + 1e-12)
    order = correlation(ranks(logs[:, None])[:, 0], np.arange(len(logs), dtype=np.float64))
    spread = np.sqrt(polygamma(1, white.shape[1] / 2))
    return bool(abs(order) > _ORDERED and np.median(np.abs(np.diff(logs))) < _SMOOTH * spread)
