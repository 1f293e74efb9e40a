"""The values of a table, by chain."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from wassdiag.arrays import Floats, Indices

# A range, where a chain's rows follow each other.
Rows = Indices | range
# The words with which `place` quotes a cell that holds something other than a number.
UNREADABLE = "which reads"


@dataclass(frozen=True)
class TableStore:
    """Rows of one matrix, with the rows of each chain in order."""

    values: Floats
    rows: Sequence[Rows]
    # The line of each row, and text that is not a number; both are kept only for faulty tables.
    lines: Indices | None = None
    texts: Mapping[tuple[int, int], str] = field(default_factory=dict)

    def read(self, chains: range, iterations: Indices, columns: Indices) -> Floats:
        owns = (self.rows[chain] for chain in chains)
        rows = np.stack(
            [own.start + iterations if isinstance(own, range) else own[iterations] for own in owns]
        )
        return self.values[rows[:, :, None], columns]

    def place(self, chain: int, iteration: int, column: int) -> str:
        row = int(self.rows[chain][iteration])
        line = [] if self.lines is None else [f"line {self.lines[row]}"]
        text = [f"{UNREADABLE} {self.texts[row, column]!r}"] if (row, column) in self.texts else []
        return ", ".join(line + text)
