"""Normal scores: each variable through the reference's distribution function and a normal quantile.

They depend on ranks alone, so no increasing map of a variable changes them. Ties take their middle
rank, and values beyond the reference's range all take the score just past its end.
"""

import numpy as np

from wassdiag.arrays import (
    LARGE_RUN,
    Floats,
    Values,
    as_rows,
    cached_parts,
    doubled,
    sorted_with_order,
    unsorted,
)
from wassdiag.measures.precision import Rounding
from wassdiag.workers import in_threads

# Ties shrink the scores' variance, and standardising restores it. But only from this far, which is
# an event in 2% of the draws: a few draws of a rarer one must not outweigh the other variables.
_LEAST_VARIANCE = 0.1
_HALF_RANKS = 10
# Values this close, for their size, are tied.
_LAST_BITS = 1e-15


class Scores:
    """From the reference's draws, shaped (draw, variable)."""

    def __init__(self, reference: Values, rounding: Rounding) -> None:
        from scipy.special import ndtri

        count, dimension = reference.shape
        self._rounding = rounding
        # The least change to a draw of the reference moves its score by half a rank, which is most
        # in the tails. The square of this covers what that does to a mean, a variance or a shape.
        self.error: float = (_HALF_RANKS / count) ** 0.5
        # By twice the values below, plus those equal.
        self._by_rank = ndtri((np.arange(2 * count + 1) + 1) / (2 * count + 2))
        exact = np.float64 if rounding.precision else reference.dtype
        self._ordered = np.empty((dimension, count), exact)
        self._is_tied = np.empty(dimension, bool)
        self._units = np.full(dimension, self._by_rank[1::2].std(ddof=1))

        def learn(part: slice) -> None:
            rows = np.sort(rounding.equalised(as_rows(reference[:, part]), part))
            self._ordered[part] = rows
            self._is_tied[part] = (rows[:, 1:] == rows[:, :-1]).any(axis=1)
            for row in np.flatnonzero(self._is_tied[part]):
                scores = self._of_sorted(rows[row], part.start + row)
                variance = max(scores.var(ddof=1), _LEAST_VARIANCE) if np.ptp(scores) else 1
                self._units[part.start + row] = variance**0.5

        in_threads(learn, cached_parts(reference.shape[1], len(reference)))

    def of(self, values: Values) -> Values:
        """With the variables on the last axis. Those of a large run have single precision."""
        flat = values.reshape(-1, values.shape[-1])
        scores = np.empty(flat.shape, np.float32 if flat.size > LARGE_RUN else np.float64)

        def score(part: slice) -> None:
            # A search is several times as fast for sorted values.
            rows, order = sorted_with_order(self._rounding.equalised(as_rows(flat[:, part]), part))
            for column, row in enumerate(rows, part.start):
                row[:] = self._of_sorted(row, column) / self._units[column]
            scores[:, part] = unsorted(rows, order).T

        in_threads(score, cached_parts(flat.shape[1], len(flat)))
        return scores.reshape(values.shape)

    def of_variable(self, values: Floats, column: int) -> Floats:
        """For one variable's values, in any shape."""
        rows = self._rounding.equalised(values.reshape(1, -1), slice(column, column + 1))
        rows, order = sorted_with_order(rows)
        scores = self._of_sorted(rows[0], column) / self._units[column]
        return unsorted(scores, order[0]).reshape(values.shape)

    def _of_sorted(self, values: Floats, column: int) -> Floats:
        known, blur = doubled(self._ordered[column]), _LAST_BITS * np.abs(values)
        below, highest = known.searchsorted(values - blur), values + blur
        if self._is_tied[column]:
            return np.asarray(self._by_rank[below + known.searchsorted(highest, "right")])
        is_known = (known.take(below, mode="clip") <= highest) & (below < len(known))
        return np.asarray(self._by_rank[2 * below + is_known])
