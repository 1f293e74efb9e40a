"""What `wassdiag.read` returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.phrases import counted
from wassdiag.readers.recording import Recording
from wassdiag.readers.shuffling import unshuffled


@dataclass(frozen=True, eq=False, repr=False)
class Draws:
    """A run's chains. Large files stay on disk until their values are asked for."""

    _recording: Recording

    @property
    def source(self) -> str:
        return self._recording.source

    @property
    def format(self) -> str:
        return self._recording.format

    @property
    def variables(self) -> tuple[str, ...]:
        return self._recording.names

    @property
    def chains(self) -> int:
        return self._recording.chains

    @property
    def draws(self) -> int:
        """The length of the shortest chain, after marked warm-up."""
        return self._recording.draws

    @property
    def warmup_draws(self) -> int:
        return self._recording.warmup_draws

    def to_array(self, *, warmup: bool = False) -> Floats:
        """Return the values as (chain, draw, variable), with every chain cut to the shortest."""
        iterations = np.arange(0 if warmup else self.warmup_draws, min(self._recording.lengths))
        columns = np.arange(len(self._recording.variables))
        if not len(iterations):
            return np.empty((self.chains, 0, len(columns)))
        return unshuffled(self._recording).store.read(range(self.chains), iterations, columns)

    def to_arviz(self) -> Any:
        """Return the run as the installed ArviZ's own object, with its warm-up and statistics.

        That is an `InferenceData` in ArviZ 0.x, and a `DataTree` in 1.x.
        """
        from wassdiag.readers.to_arviz import as_arviz

        return as_arviz(unshuffled(self._recording))

    def __repr__(self) -> str:
        sizes = (self.chains, "chain"), (self.draws, "draw"), (len(self.variables), "variable")
        return f"<Draws from {self.source}: {' × '.join(counted(*size) for size in sizes)}>"


def recording_of(draws: Draws) -> Recording:
    return draws._recording
