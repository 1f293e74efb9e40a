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
class Rearranged:
    """New chains, each made of some iterations of one old chain."""

    store: Store
    chains: Sequence[tuple[int, Indices]]

    def read(self, chains: range, iterations: Indices, columns: Indices) -> Floats:
        return np.concatenate(
            [
                self.store.read(range(chain, chain + 1), rows[iterations], columns)
                for chain, rows in (self.chains[number] for number in chains)
            ]
        )

    def place(self, chain: int, iteration: int, column: int) -> str:
        chain, rows = self.chains[chain]
        return self.store.place(chain, int(rows[iteration]), column)
