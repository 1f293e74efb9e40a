"""The order of each variable's draws, which is found once and then kept."""

import copy

import numpy as np

from wassdiag.arrays import Floats, Indices, Values, as_rows, column_blocks, flat_places
from wassdiag.measures.ranks import Ranking
from wassdiag.workers import in_threads

# The order grows with the draws, so beyond this size it is found again for each use. That changes
# only the time and the memory.
_KEPT_BYTES = 1 << 25


class KeptOrder:
    """Sorts a run's variables, and notes the order of each when it is first sorted.

    Two threads may sort one variable at once, which is harmless, since they note the same order.
    """

    def __init__(self, draws: int, variables: int) -> None:
        kind = np.min_scalar_type(draws)
        self._is_kept = draws * variables * kind.itemsize <= _KEPT_BYTES
        self._order = np.empty((variables, draws * self._is_kept), kind)
        self._is_known = np.zeros(variables, bool)

    def ranking(self, rows: Floats, columns: slice | Indices) -> Ranking:
        """Return the ranking of some variables, whose draws are given as rows."""
        if self._is_known[columns].all():
            order = self._order[columns].astype(np.intp)
            return Ranking(rows.take(flat_places(order)), order)
        ranking = Ranking.of(rows)
        if self._is_kept:
            self._order[columns] = ranking.order
            self._is_known[columns] = True
        return ranking

    def sorted(self, rows: Floats, columns: slice | Indices) -> Floats:
        """Return the sorted rows alone, which is quicker if their order cannot be kept."""
        return self.ranking(rows, columns).values if self._is_kept else np.sort(rows)

    def sort_the_rest(self, draws: Values) -> None:
        """Note the order of every variable that has not yet been sorted.

        This must come before the order is shared with the same draws in other units. Draws that
        differ can be tied there, so an order that was found there would be wrong here.
        """

        def sort(block: slice) -> None:
            if not self._is_known[block].all():
                self.ranking(as_rows(draws[:, block]), block)

        if self._is_kept and not self._is_known.all():
            in_threads(sort, column_blocks(*draws.shape))

    def with_variables(self, columns: Indices) -> "KeptOrder":
        """Return a copy for these variables, in this order."""
        chosen = copy.copy(self)
        chosen._is_known, chosen._order = self._is_known[columns], self._order[columns]
        return chosen
