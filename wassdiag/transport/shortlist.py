"""The arcs that the simplex is allowed to use."""

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.transport.problem import Problem, split_keys

_BALANCING_SWEEPS = 25
_OVERRELAXATION = 1.5


class Shortlist:
    """Arcs with their exact costs, sorted by key = row × columns + column."""

    def __init__(self, problem: Problem, keys: Indices) -> None:
        self._problem = problem
        self.keys = _distinct(keys)
        self.rows, self.columns = split_keys(self.keys, problem.shape[1])
        self.costs = problem.costs(self.rows, self.columns)

    def add(self, keys: Indices) -> None:
        width, keys = self._problem.shape[1], _distinct(keys)
        places = np.searchsorted(self.keys, keys)
        fresh = self.keys.take(places, mode="clip") != keys
        keys, places = keys[fresh], places[fresh]
        if len(keys):
            costs = self._problem.costs(*split_keys(keys, width))
            self.costs = np.insert(self.costs, places, costs)
            self.keys = np.insert(self.keys, places, keys)
            self.rows, self.columns = split_keys(self.keys, width)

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

    def balance(self, phi: Floats, psi: Floats, temperature: float) -> None:
        """Improve guessed potentials, in place, by Sinkhorn sweeps over these arcs."""
        from scipy.sparse import csr_array

        supply, demand = self._problem.supply, self._problem.demand
        exponents = self.tighten(phi, psi) / temperature
        weights = np.exp(-np.minimum(exponents, 40))
        weights *= supply.take(self.rows) * demand.take(self.columns)
        starts = np.searchsorted(self.rows, np.arange(len(phi) + 1)).astype(np.int32)
        kernel = csr_array((weights, self.columns.astype(np.int32), starts), self._problem.shape)
        transposed = kernel.T
        up, across = np.zeros(len(phi)), np.zeros(len(psi))
        for sweep in range(_BALANCING_SWEEPS):
            step = 1.0 if sweep < 3 else _OVERRELAXATION
            across += step * (np.log(demand / (transposed @ np.exp(up))) - across)
            np.clip(across, -100, 100, out=across)
            up += step * (np.log(supply / (kernel @ np.exp(across))) - up)
            np.clip(up, -100, 100, out=up)
        phi += temperature * up
        psi += temperature * across


def _distinct(keys: Indices) -> Indices:
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) > 0]
