"""Ranks and normal scores.

A draw's normal score is the quantile of the standard normal law at the draw's rank. Scores do not
change under an increasing map of a variable, and they have light tails whatever the variable has.
Tied draws share their middle rank, which can be a half. Ranks are therefore held doubled, as twice
the number of draws below a value plus the number equal to it.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import (
    LARGE_RUN,
    Floats,
    Indices,
    Values,
    as_double,
    as_rows,
    column_blocks,
    flat_places,
    sorted_with_order,
    unsorted,
)
from wassdiag.measures.precision import Rounding
from wassdiag.workers import in_threads, once

# Rank r of n stands at the probability (r - offset) / (n + 1 - 2 offset). Vehtari et al. (2021)
# define R-hat with Blom's offset. Scores among a reference's draws take van der Waerden's.
BLOM, VAN_DER_WAERDEN = 3 / 8, 0.0
# Ties shrink the variance of a variable's scores, and standardising restores it. It does so only
# from this variance up, which is that of an event in 2% of the draws. A few draws of a rarer event
# would otherwise outweigh all the other variables.
_LEAST_VARIANCE = 0.1
# Values this close for their size, which is about four units in the last place, count as tied.
_LAST_BITS = 1e-15


@lru_cache(4)
def normal_scores(count: int, offset: float) -> Floats:
    """Return the normal score of each doubled rank, from 0 to twice `count`."""
    from scipy.special import ndtri

    ranks = (np.arange(2 * count + 1) + 1) / 2
    return np.asarray(ndtri((ranks - offset) / (count + 1 - 2 * offset)))


class Ranking(NamedTuple):
    """Some variables' draws in increasing order, with a row for each variable."""

    values: Floats
    # The position that each of those values has among the draws.
    order: Indices

    @classmethod
    def of(cls, rows: Floats) -> "Ranking":
        """Sort each row."""
        return cls(*sorted_with_order(rows))

    def ranks(self) -> Indices:
        """Return each draw's doubled rank, in the order of the draws."""
        rows, count = self.values.shape
        in_order = np.broadcast_to(np.arange(1, 2 * count, 2), (rows, count)).flatten()
        # Each draw that equals the one before it belongs to a tie. Most variables have few or none.
        repeats = np.zeros((rows, count), bool)
        repeats[:, 1:] = self.values[:, 1:] == self.values[:, :-1]
        if len(tied := np.flatnonzero(repeats)):
            begins = np.flatnonzero(np.diff(tied, prepend=-2) > 1)
            sizes = np.diff(begins, append=len(tied))
            in_order[tied[begins] - 1] += sizes
            in_order[tied] = np.repeat(in_order[tied[begins] - 1], sizes)
        ranks = np.empty(rows * count, np.intp)
        ranks[flat_places(self.order).ravel()] = in_order
        return ranks.reshape(rows, count)


class ScoreMap:
    """The map from any run's values to their standardised normal scores among a reference's draws.

    Values beyond the reference's range all take the score just past its end.
    """

    def __init__(self, sort: Callable[[], Values], rounding: Rounding) -> None:
        """`sort` returns the reference's sorted and equalised draws, a row for each variable."""
        self._sort, self._rounding = sort, rounding
        ordered = self._ordered
        self._count = ordered.shape[1]
        self._by_rank = normal_scores(ordered.shape[1], VAN_DER_WAERDEN)
        self._is_tied = (ordered[:, 1:] == ordered[:, :-1]).any(axis=1)
        self._units = np.full(len(ordered), self._by_rank[1::2].std(ddof=1))
        for column in np.flatnonzero(self._is_tied).tolist():
            own = slice(column, column + 1)
            scores = self._unstandardised(as_double(ordered[own]), own)
            variance = max(scores.var(ddof=1), _LEAST_VARIANCE) if np.ptp(scores) else 1
            self._units[column] = variance**0.5

    @once
    def _ordered(self) -> Values:
        return self._sort()

    def free_memory(self) -> None:
        """Drop the sorted copy of the reference. It is made again if more scores are asked for."""
        vars(self).pop("_ordered", None)

    def __getstate__(self) -> dict[str, object]:
        """Send another process the sorted draws, and not the means to sort them."""
        return {"_ordered": self._ordered, **vars(self), "_sort": None}

    @property
    def rounding_error(self) -> float:
        """How far rounding may move a typical score.

        The least change to one of the reference's n draws moves its score by half a rank, which is
        most in the tails. That changes a mean, a variance or a shape by less than 10 / n.
        """
        return float((10 / self._count) ** 0.5)

    def __call__(self, values: Values, ranking: Callable[[slice], Ranking] | None = None) -> Values:
        """Return the scores of values that have the variables on their last axis.

        A caller that knows the values' order passes `ranking`, which saves a sort. The scores of a
        large run are in single precision.
        """
        flat = values.reshape(-1, values.shape[-1])
        scores = np.empty(flat.shape, np.float32 if flat.size > LARGE_RUN else np.float64)

        def score(block: slice) -> None:
            ranked = ranking(block) if ranking else Ranking.of(as_rows(flat[:, block]))
            scores[:, block] = self.of_ranking(ranked, block).T

        in_threads(score, column_blocks(*flat.shape))
        return scores.reshape(values.shape)

    def of_ranking(self, ranking: Ranking, block: slice) -> Floats:
        """Return the scores of a block of variables as rows, in the order of the draws."""
        scores = self._unstandardised(self._rounding.equalised(ranking.values, block), block)
        return unsorted(scores / self._units[block, None], ranking.order)

    def _unstandardised(self, values: Floats, block: slice) -> Floats:
        """Look up a row of values for each variable, which is far quicker if they are sorted."""
        known, blur = as_double(self._ordered[block]), _LAST_BITS * np.abs(values)
        lowest, highest = values - blur, values + blur
        below = np.array(list(map(np.searchsorted, known, lowest)))
        # Without ties, a value can equal only the next one of the reference's.
        count = known.shape[1]
        following = known.take(
            np.minimum(below, count - 1) + count * np.arange(len(known))[:, None]
        )
        up_to = below + ((following <= highest) & (below < count))
        for row in np.flatnonzero(self._is_tied[block]):
            up_to[row] = known[row].searchsorted(highest[row], "right")
        return np.asarray(self._by_rank.take(below + up_to))
