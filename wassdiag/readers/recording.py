"""The one form that every source is read into."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from wassdiag.arrays import Floats, Indices
from wassdiag.errors import InputError
from wassdiag.notices import Notice
from wassdiag.readers.variables import Variable


class Store(Protocol):
    """Values by chain, iteration (warm-up included) and column. Missing values are NaN."""

    def read(self, chains: range, iterations: Indices, columns: Indices) -> Floats:
        """A new array shaped (chain, iteration, column), for increasing iterations."""

    def place(self, chain: int, iteration: int, column: int) -> str:
        """Where a missing value stands in its file, if that can be told."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Recording:
    """A run's chains. Large files stay on disk until their values are asked for."""

    source: str
    format: str
    variables: Sequence[Variable]
    # The draws in each chain, warm-up included.
    lengths: Sequence[int]
    store: Store
    warmup_draws: int = 0
    notices: tuple[Notice, ...] = ()
    # Columns and arrays that were set aside.
    ignored: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.variables:
            raise InputError(
                f"{self.source} holds no variables, only sampler statistics or text. "
                "Give the file that holds the model's draws."
            )
        if not max(self.lengths, default=0):
            raise InputError(f"{self.source} holds no draws. Check that the sampler finished.")

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(variable.name for variable in self.variables)

    @property
    def chains(self) -> int:
        return len(self.lengths)

    @property
    def draws(self) -> int:
        """The length of the shortest chain, after marked warm-up."""
        return max(min(self.lengths) - self.warmup_draws, 0)

    def with_notices(self, *notices: Notice) -> "Recording":
        return replace(self, notices=(*self.notices, *notices))
