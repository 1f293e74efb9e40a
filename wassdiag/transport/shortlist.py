"""The arcs that the simplex is allowed to use."""

import numpy as np

from wassdiag.arrays import Flags, Floats, Indices
from wassdiag.transport.problem import Problem, split_keys
from wassdiag.transport.screens import Kept

_BALANCING_SWEEPS = 25


class Shortlist:
    """Arcs sorted by key = row × columns + column.

    An exact cost takes a pass over every variable. So where products are `kept`, an arc has only a
    lower bound on its cost until it is refined.
    """

    def __init__(self, problem: Problem, keys: Indices, kept: Kept | None) -> None:
        self._problem, self._kept = problem, kept
        self.keys = _distinct(keys)
        self.rows, self.columns = split_keys(self.keys, problem.shape[1])
        self.costs = self._costs_of(self.keys)
        self._is_rough = np.full(len(self.keys), bool(kept))

    def _costs_of(self, keys: Indices) -> Floats:
        costs = self._kept.least_costs if self._kept else self._problem.costs
        return costs(*split_keys(keys, self._problem.shape[1]))

    def add(self, keys: Indices) -> None:
        keys = _distinct(keys)
        places = np.searchsorted(self.keys, keys)
        fresh = self.keys.take(places, mode="clip") != keys
        keys, places = keys[fresh], places[fresh]
        if len(keys):
            self.costs = np.insert(self.costs, places, self._costs_of(keys))
            self._is_rough = np.insert(self._is_rough, places, bool(self._kept))
            self.keys = np.insert(self.keys, places, keys)
            self.rows, self.columns = split_keys(self.keys, self._problem.shape[1])

    def refine(self, wanted: Flags) -> None:
        rough = np.flatnonzero(wanted & self._is_rough)
        self.costs[rough] = self._problem.costs(self.rows[rough], self.columns[rough])
        self._is_rough[rough] = False

    def refine_all(self) -> None:
        """Those that are added later too."""
        self.refine(self._is_rough)
        self._kept = None

    def cost_of(self, rows: Indices, columns: Indices) -> Floats:
        return self.costs[np.searchsorted(self.keys, rows * self._problem.shape[1] + columns)]

    def reduced(self, phi: Floats, psi: Floats) -> Floats:
        return self.costs - phi.take(self.rows) - psi.take(self.columns)

    def tighten(self, phi: Floats, psi: Floats) -> Floats:
        """Move the potentials, in place, until the least reduced cost of each row and column is
        zero, and return the reduced costs."""
        reduced = self.reduced(phi, psi)
        for potential, ends in ((phi, self.rows), (psi, self.columns)):
            least = np.full(len(potential), np.inf)
            np.minimum.at(least, ends, reduced)
            potential += least
            reduced -= least.take(ends)
        return reduced

    def balance(self, phi: Floats, psi: Floats, temperature: float) -> Floats:
        """Improve guessed potentials, in place, by Sinkhorn sweeps over these arcs.

        Returns the share of a point's mass on each arc.
        """
        from scipy.sparse import csr_array

        unit = self._problem.supply.mean()
        supply, demand = self._problem.supply / unit, self._problem.demand / unit
        weights = np.exp(-np.minimum(self.tighten(phi, psi) / temperature, 40))
        weights *= supply.take(self.rows) * demand.take(self.columns)
        starts = np.searchsorted(self.rows, np.arange(len(phi) + 1)).astype(np.int32)
        kernel = csr_array((weights, self.columns.astype(np.int32), starts), self._problem.shape)
        transposed, up, across = kernel.T, np.ones(len(phi)), np.ones(len(psi))
        for sweep in range(_BALANCING_SWEEPS):
            across = _relaxed(across, demand / (transposed @ up), sweep)
            up = _relaxed(up, supply / (kernel @ across), sweep)
        phi += temperature * np.log(up)
        psi += temperature * np.log(across)
        return np.asarray(weights * up.take(self.rows) * across.take(self.columns))


def _relaxed(factors: Floats, balanced: Floats, sweep: int) -> Floats:
    """Half as far again as `balanced`, once the first sweeps have come close."""
    further = balanced * np.sqrt(balanced / factors) if sweep > 2 else balanced
    return np.asarray(further.clip(1e-40, 1e40))


def _distinct(keys: Indices) -> Indices:
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) > 0]
