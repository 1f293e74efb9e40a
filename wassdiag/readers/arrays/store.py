"""The values of several arrays, as the columns of one run."""

from collections.abc import Sequence
from threading import RLock

import numpy as np

from wassdiag.arrays import Floats, Indices, Values, as_slice
from wassdiag.readers.arrays.named import NamedArray

# Lazy arrays may be backed by HDF5, which two threads must not enter at once, even for two files.
_READING = RLock()


class ArrayStore:
    """A store of the values of several arrays, side by side.

    `warmup` is empty, or has an entry for each array, of which the first is not None.
    """

    def __init__(self, arrays: Sequence[NamedArray], warmup: Sequence[NamedArray | None]) -> None:
        self._arrays, self._warmup = arrays, warmup
        self.warmup_draws = warmup[0].draws if warmup and warmup[0] else 0
        self._starts = np.cumsum([0] + [one.width for one in arrays])

    def read(self, chains: range, iterations: Indices, columns: Indices) -> Floats:
        with _READING:
            return self._read(chains, iterations, columns)

    def _read(self, chains: range, iterations: Indices, columns: Indices) -> Floats:
        if len(self._arrays) == 1 and not self.warmup_draws:
            with self._arrays[0].held_open():
                return self._arrays[0].read(chains, iterations, columns)
        values = np.empty((len(chains), len(iterations), len(columns)))
        owners = np.searchsorted(self._starts, columns, side="right") - 1
        order = np.argsort(owners, kind="stable")
        early = int(np.searchsorted(iterations, self.warmup_draws))
        before, after = iterations[:early], iterations[early:] - self.warmup_draws
        with self._arrays[0].held_open():
            for places in np.split(order, np.flatnonzero(np.diff(owners[order])) + 1):
                owner, into = owners[places[0]], as_slice(places)
                own = columns[places] - self._starts[owner]
                if len(before):
                    saved = self._warmup[owner]
                    values[:, :early, into] = saved.read(chains, before, own) if saved else np.nan
                if len(after):
                    values[:, early:, into] = self._arrays[owner].read(chains, after, own)
        return values

    def in_place(self) -> Values | None:
        """Return a read-only view of the first array by chain, draw and column.

        Return None unless memory already holds the array in that order and there is no warm-up.
        """
        first = self._arrays[0]
        array, is_ordered = first.in_memory, (first.chain_axis, first.draw_axis) == (0, 1)
        if array is None or not is_ordered or not array.flags.c_contiguous or self.warmup_draws:
            return None
        view = array.reshape(first.chains, first.draws, first.width).view()
        view.flags.writeable = False
        return view

    def place(self, chain: int, iteration: int, column: int) -> str:
        return ""
