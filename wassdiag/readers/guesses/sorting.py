"""Independent draws in order of their fit, as nested samplers leave them, or of some variable."""

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.readers.guesses.dependence import correlation, ranks, whitened

_FEWEST_ROWS = 50
# Neighbouring draws that are more alike than this follow each other in time.
_ALIKE = 0.3


def sorting_column(rows: Floats) -> int | None:
    """Return the first column that holds a sorted sample, or None.

    The gaps in a sorted sample are irregular, unlike those of a smooth decay.
    """
    with np.errstate(all="ignore"):
        steps = np.diff(rows, axis=0)
    for column in np.flatnonzero((steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)):
        gaps = np.abs(steps[:, column][steps[:, column] != 0])
        if len(gaps) >= _FEWEST_ROWS and np.isfinite(gaps).all():
            # For independent gaps this share is uniform, with a standard deviation of 0.29.
            is_ragged = (gaps[1:] / (gaps[1:] + gaps[:-1])).std() > 0.2
            is_rounded = np.median(gaps) < 2.5 * gaps.min() < gaps.max() / 4
            if is_ragged or is_rounded:
                return int(column)
    return None


def are_independent(rows: Floats) -> bool:
    """Return whether neighbouring rows are unrelated in most variables that are not sorted."""
    steps = np.diff(rows, axis=0)
    ranked = ranks(rows[:, (steps > 0).any(axis=0) & (steps < 0).any(axis=0)])
    near, far = (np.abs(ranked[lag:] - ranked[:-lag]).mean(axis=0) for lag in (1, 8))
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
    # Independent draws have a median step of about 0.9 of the standard deviation.
    spread = np.sqrt(polygamma(1, white.shape[1] / 2))
    return bool(abs(order) > 0.7 and np.median(np.abs(np.diff(logs))) < 0.5 * spread)
