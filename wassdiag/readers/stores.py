"""Stores that rearrange other stores without copying them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.readers.recording import Store


@dataclass(frozen=True)
class SideBySide:
    """The first `width` columns of one store, then the columns of another."""

    left: Store
    width: int
    right: Store

    def read(self, chains: range, iterations: Indices, columns: Indices) -> Floats:
        is_left = columns < self.width
        if is_left.all():
            return self.left.read(chains, iterations, columns)
        values = np.empty((len(chains), len(iterations), len(columns)))
        if is_left.any():
            values[..., is_left] = self.left.read(chains, iterations, columns[is_left])
        values[..., ~is_left] = self.right.read(chains, iterations, columns[~is_left] - self.width)
        return values

    def place(self, chain: int, iteration: int, column: int) -> str:
        if column < self.width:
            return self.left.place(chain, iteration, column)
        return self.right.place(chain, iteration, column - self.width)


@dataclass(frozen=True)
class Reordered:
    """The same columns in another order."""

    store: Store
    columns: Indices

    def read(self, chains: range, iterations: Indices, columns: Indices) -> Floats:
        return self.store.read(chains, iterations, self.columns[columns])

    def place(self, chain: int, iteration: int, column: int) -> str:
        return self.store.place(chain, iteration, int(self.columns[column]))


@dataclass(frozen=True)
class SomeChains:
    """Some or all of the chains, in any order."""

    store: Store
    chains: Indices

    def read(self, chains: range, iterations: Indices, columns: Indices) -> Floats:
        wanted = self.chains[chains.start : chains.stop]
        # Neighbouring chains are far quicker to read together.
        ordered = np.sort(wanted)
        sets = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
        spans = (range(one[0], one[-1] + 1) for one in sets)
        values = np.concatenate([self.store.read(span, iterations, columns) for span in spans])
        return values if (wanted == ordered).all() else values[ordered.searchsorted(wanted)]

    def place(self, chain: int, iteration: int, column: int) -> str:
        return self.store.place(int(self.chains[chain]), iteration, column)


@dataclass(frozen=True)
class Rearranged:
    """New chains, each made of some iterations of one old chain."""

    store: Store
    chains: Sequence[tuple[int, Indices]]

    def read(self, chains: range, iterations: Indices, columns: Indices) -> Floats:
        return np.concatenate(
            [
                self._some(chain, rows[iterations], columns)
                for chain, rows in (self.chains[number] for number in chains)
            ]
        )

    def _some(self, chain: int, rows: Indices, columns: Indices) -> Floats:
        if (rows[1:] >= rows[:-1]).all():
            return self.store.read(range(chain, chain + 1), rows, columns)
        distinct, order = np.unique(rows, return_inverse=True)
        return self.store.read(range(chain, chain + 1), distinct, columns)[:, order]

    def place(self, chain: int, iteration: int, column: int) -> str:
        chain, rows = self.chains[chain]
        return self.store.place(chain, int(rows[iteration]), column)
