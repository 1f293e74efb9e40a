"""Where each row of a table stands in the run."""

import numpy as np

from wassdiag.arrays import Flags, Floats, Indices
from wassdiag.errors import InputError
from wassdiag.notices import chains_of
from wassdiag.readers import limits
from wassdiag.readers.paths import natural_key
from wassdiag.readers.tables.cells import Cells, numbers
from wassdiag.readers.tables.roles import Roles


class RowKeys:
    """The chain, phase and draw of each row."""

    def __init__(self, source: str, cells: Cells, roles: Roles) -> None:
        self._source, self._cells = source, cells
        count = len(cells.frame)
        self.numbered = roles.draw is not None
        self.draw = np.arange(count) * 1.0 if roles.draw is None else self._numbers(roles.draw)
        self.kept = np.ones(count) if roles.warmup is None else 1 - self._numbers(roles.warmup)
        if roles.chain is not None:
            self.chain = self._chain_numbers(roles.chain)
        elif count and roles.long_name is None and not roles.text and roles.warmup is None:
            self.chain = np.cumsum(self.draw == self.draw[0]) - 1
        else:
            self.chain = np.zeros(count, np.intp)
        limits.check_limit(source, int(self.chain.max(initial=0)), limits.MAX_CHAINS, "chains")
        self._order = np.lexsort((self.draw, self.kept, self.chain))
        steps = [np.diff(key[self._order]) == 0 for key in (self.draw, self.kept, self.chain)]
        repeats = self._order[1:][np.logical_and.reduce(steps)]
        # The first row with the same chain and draw as an earlier one.
        self.repeated = int(repeats.min()) if len(repeats) else None

    def _numbers(self, column: int) -> Floats:
        values = self._cells.numbers(column)
        self._require(column, np.isfinite(values))
        return values

    def _chain_numbers(self, column: int) -> Indices:
        cells = self._cells.frame.iloc[:, column]
        if cells.isna().all():  # as tidybayes leaves it for predictions
            return np.zeros(len(cells), np.intp)
        self._require(column, np.asarray(cells.notna()))
        codes, labels = cells.factorize()[0], cells.drop_duplicates()
        values = numbers(labels, self._cells.decimal)
        if np.isfinite(values).any():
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

    def chains(self) -> tuple[list[Indices], int]:
        """The rows of each chain in order, and the number of warm-up draws."""
        if (row := self.repeated) is not None:
            raise InputError(
                f"{self.where(row)} repeats draw {self.draw[row]:g} of its chain. "
                "Give each chain its own number in a chain column, and each draw one row."
            )
        rows = np.split(self._order, np.flatnonzero(np.diff(self.chain[self._order])) + 1)
        warmup = {int((self.kept[chain] == 0).sum()) for chain in rows}
        if len(warmup) > 1:
            raise InputError(
                f"{chains_of(self._source)} differ in their number of warm-up draws. "
                "Drop the warm-up rows."
            )
        return rows, warmup.pop()
