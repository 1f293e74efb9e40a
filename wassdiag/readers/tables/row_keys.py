"""Where each row of a table stands in the run."""

import itertools

import numpy as np
from numpy.typing import NDArray

from wassdiag.arrays import Flags, Floats, Indices
from wassdiag.errors import InputError
from wassdiag.readers import limits
from wassdiag.readers.paths import natural_key
from wassdiag.readers.row_store import Rows
from wassdiag.readers.tables.cells import EXACT_INTEGERS, Cells, numbers
from wassdiag.readers.tables.roles import Roles

Integers = NDArray[np.integer]


class RowKeys:
    """The chain, phase and draw of each row."""

    def __init__(self, source: str, cells: Cells, roles: Roles) -> None:
        self._source, self._cells = source, cells
        count = cells.height
        self.numbered = roles.draw is not None
        # A key that no column holds takes no memory, which matters in a long and narrow table.
        self._draw = None if roles.draw is None else self._numbers(roles.draw)
        self.kept: Flags = np.broadcast_to(True, count)
        if roles.warmup is not None:
            self.kept = self._numbers(roles.warmup) != 1
        self.chain: Integers = np.broadcast_to(0, count)
        may_restart = count and roles.long_name is None and not roles.text and roles.warmup is None
        if roles.chain is not None:
            self.chain = self._chain_numbers(roles.chain)
        elif may_restart and self._draw is not None:
            self.chain = _counted(self._draw[1:] == self._draw[0])
        limits.check_limit(source, int(self.chain.max(initial=0)) + 1, limits.MAX_CHAINS, "chains")
        # The first row with the same chain and draw as an earlier one.
        self.repeated: int | None = None
        self._order = None if self._are_in_order() else self._sort()

    @property
    def draw(self) -> Floats:
        return np.arange(len(self.chain), dtype=np.float64) if self._draw is None else self._draw

    def _are_in_order(self) -> bool:
        rising = np.True_ if self._draw is None else self._draw[1:] > self._draw[:-1]
        for key in (self.kept, self.chain):
            rising = (key[1:] > key[:-1]) | (rising & (key[1:] == key[:-1]))
        return bool(rising.all())

    def _sort(self) -> Indices:
        keys = self.draw, self.kept, self.chain
        order, same = np.lexsort(keys), np.ones(len(self.chain) - 1, bool)
        for ordered in (key[order] for key in keys):
            same &= ordered[1:] == ordered[:-1]
        self.repeated = int(order[1:][same].min()) if same.any() else None
        return order

    def _numbers(self, column: int) -> Floats:
        values = self._cells.numbers(column)
        self._require(column, np.isfinite(values))
        return values

    def _chain_numbers(self, column: int) -> Integers:
        if self._cells.kinds[column] in "if":
            values = self._cells.numbers(column)
            starts = values[1:] != values[:-1]
            firsts = np.append(values[:1], values[1:][starts])
            is_exact = (np.abs(firsts) < EXACT_INTEGERS).all()
            if is_exact and (np.diff(firsts) > 0).all() and not (firsts % 1).any():
                return _counted(starts)
        cells = self._cells.frame.iloc[:, column]
        if cells.isna().all():  # as tidybayes leaves it for predictions
            return np.zeros(len(cells), np.intp)
        self._require(column, np.asarray(cells.notna()))
        if cells.dtype.kind in "iu":
            return np.asarray(np.unique(np.asarray(cells), return_inverse=True)[1])
        codes, labels = cells.factorize()[0], cells.drop_duplicates()
        values = numbers(labels, self._cells.decimal)
        if np.isfinite(values).any():
            # Larger numbers have lost their last digits, so that two chains may have become one.
            self._require(column, ~(np.abs(values) >= EXACT_INTEGERS)[codes])
            self._require(column, (np.nan_to_num(values, nan=0.5) % 1 == 0)[codes])
            return np.asarray(np.unique(values, return_inverse=True)[1][codes])
        names = [str(label).strip() for label in labels]
        ranks = {name: rank for rank, name in enumerate(sorted(set(names), key=natural_key))}
        return np.array([ranks[name] for name in names], np.intp).take(codes)

    def _require(self, column: int, valid: Flags) -> None:
        if not valid.all():
            name = (self._cells.names or [""] * (column + 1))[column]
            raise InputError(
                f"{self.where(int(valid.argmin()))} has no valid value for {name}. "
                "Mend or delete that row."
            )

    def where(self, row: int) -> str:
        lines = self._cells.lines
        return f"{f'Line {lines()[row]}' if lines else f'Row {row + 1}'} of {self._source}"

    def chains(self) -> tuple[list[Rows], int]:
        """Return the rows of each chain in order, and the number of warm-up draws."""
        if (row := self.repeated) is not None:
            raise InputError(
                f"{self.where(row)} repeats draw {self.draw[row]:g} of its chain. "
                "Give each chain its own number in a chain column, and each draw one row."
            )
        order = self._order
        chain, kept = (key if order is None else key[order] for key in (self.chain, self.kept))
        edges = [0, *(np.flatnonzero(chain[1:] != chain[:-1]) + 1).tolist(), len(chain)]
        spans = list(itertools.pairwise(edges))
        rows: list[Rows] = [range(*s) if order is None else order[slice(*s)] for s in spans]
        warmup = {end - start - int(np.count_nonzero(kept[start:end])) for start, end in spans}
        if len(warmup) > 1:
            raise InputError(
                f"In {self._source}, chains differ in their number of warm-up draws. "
                "Drop the warm-up rows."
            )
        return rows, warmup.pop()


def _counted(starts: Flags) -> Integers:
    """Return each row's chain, from 0, given whether each row after the first starts one."""
    numbers = np.zeros(len(starts) + 1, np.min_scalar_type(np.count_nonzero(starts)))
    np.cumsum(starts, dtype=numbers.dtype, out=numbers[1:])
    return numbers
