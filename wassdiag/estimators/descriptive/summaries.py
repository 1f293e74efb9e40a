"""Each variable of two runs as a modeller would report it."""

import numpy as np

from wassdiag.arrays import Floats, Indices, Values, cached_parts, doubled
from wassdiag.workers import in_threads

_QUANTILES = np.array([0.05, 0.5, 0.95])
_MOST_VALUES = 10
# Fewer draws of each value than this may be a continuous variable in a short run.
_FEWEST_REPEATS = 8
_VALUES_PER_PART = 1 << 18

Probabilities = dict[int, list[list[float]]]


def summarise(x: Values, y: Values, logged: Indices) -> tuple[Floats, Probabilities]:
    """Quantiles shaped (variable, run, 3), and for discrete variables rows of a value and its
    probability in each run. The logarithms of the `logged` variables are undone.
    """

    def measure(part: slice) -> tuple[Floats, Probabilities]:
        runs = [doubled(np.sort(run[:, part].copy().T.copy())) for run in (x, y)]
        for rows in runs:
            undone = logged[(part.start <= logged) & (logged < part.stop)] - part.start
            rows[undone] = np.exp(rows[undone])
        counts = np.maximum(*((rows[:, 1:] != rows[:, :-1]).sum(axis=1) + 1 for rows in runs))
        most = min(_MOST_VALUES, min(len(x), len(y)) // _FEWEST_REPEATS)
        found = {
            part.start + k: _probabilities(runs[0][k], runs[1][k], most)
            for k in np.flatnonzero(counts <= most).tolist()
        }
        quantiles = [rows[:, (_QUANTILES * rows.shape[1]).astype(int)] for rows in runs]
        return np.stack(quantiles, axis=1), found

    parts = cached_parts(x.shape[1], max(len(x), len(y)), _VALUES_PER_PART)
    quantiles, found = zip(*in_threads(measure, parts), strict=True)
    return np.concatenate(quantiles), {k: rows for part in found for k, rows in part.items()}


def _probabilities(x: Floats, y: Floats, most: int) -> list[list[float]]:
    """Of sorted draws; none for a constant, or if the runs have too many values between them."""
    values = np.union1d(x, y)
    if not 2 <= len(values) <= most or (x[0] == x[-1] and y[0] == y[-1]):
        return []
    shares = [np.diff(run.searchsorted(values, "right"), prepend=0) / len(run) for run in (x, y)]
    rows: list[list[float]] = np.transpose([values, *shares]).tolist()
    return rows
