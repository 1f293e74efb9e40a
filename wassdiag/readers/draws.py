"""The one form that every source is read into."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.errors import InputError
from wassdiag.notices import Notice, counted
from wassdiag.readers.variables import Variable


class Store(Protocol):
    """Values by chain, iteration (warm-up included) and column. Missing values are NaN."""

    def read(self, chains: range, iterations: Indices, columns: Indices) -> Floats:
        """A new array shaped (chain, iteration, column), for increasing iterations."""

    def place(self, chain: int, iteration: int, column: int) -> str:
        """Where a missing value stands in its file, if that can be told."""


@dataclass(frozen=True, eq=False, repr=False)
class Draws:
    """A run's chains. Large files stay on disk until their values are asked for."""

    source: str
    format: str
    _variables: Sequence[Variable]
    _lengths: Sequence[int]
    _store: Store
    warmup_draws: int = 0
    _notices: tuple[Notice, ...] = ()
    _ignored: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self._variables:
            raise InputError(
                f"{self.source} holds no variables, only sampler statistics or text. "
                "Give the file that holds the model's draws."
            )
        if not max(self._lengths, default=0):
            raise InputError(f"{self.source} holds no draws. Check that the sampler finished.")

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(variable.name for variable in self._variables)

    @property
    def chains(self) -> int:
        return len(self._lengths)

    @property
    def draws(self) -> int:
        """The length of the shortest chain, after marked warm-up."""
        return max(min(self._lengths) - self.warmup_draws, 0)

    def to_array(self, *, warmup: bool = False) -> Floats:
        """The values, shaped (chain, draw, variable), with every chain cut to the shortest."""
        iterations = np.arange(0 if warmup else self.warmup_draws, min(self._lengths))
        if not len(iterations):
            return np.empty((self.chains, 0, len(self._variables)))
        return self._store.read(range(self.chains), iterations, np.arange(len(self._variables)))

    def __repr__(self) -> str:
        sizes = (self.chains, "chain"), (self.draws, "draw"), (len(self._variables), "variable")
        return f"<Draws from {self.source}: {' × '.join(counted(*size) for size in sizes)}>"


@dataclass(frozen=True)
class TableStore:
    """Rows of one matrix, with the rows of each chain in order."""

    values: Floats
    rows: Sequence[Indices]
    # The line of each row, and text that is not a number; both are kept only for faulty tables.
    lines: Indices | None = None
    texts: Mapping[tuple[int, int], str] = field(default_factory=dict)

    def read(self, chains: range, iterations: Indices, columns: Indices) -> Floats:
        rows = np.stack([self.rows[chain][iterations] for chain in chains])
        return self.values[rows[:, :, None], columns]

    def place(self, chain: int, iteration: int, column: int) -> str:
        row = int(self.rows[chain][iteration])
        line = [] if self.lines is None else [f"line {self.lines[row]}"]
        text = [f"which reads {self.texts[row, column]!r}"] if (row, column) in self.texts else []
        return ", ".join(line + text)
