"""Which transitions of a Hamiltonian sampler diverged after warm-up."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Indices
from wassdiag.readers.arrays.named import NamedArray
from wassdiag.readers.recording import Recording

# As Stan, ArviZ and Turing call the flag.
_FLAGS = ("divergent__", "diverging", "numerical_error")


def divergent_draws(recording: Recording) -> Sequence[Indices] | None:
    """For each chain, counted from the end of warm-up. None if the source does not record them."""
    flags = [k for k, column in enumerate(recording.aside) if column.name in _FLAGS]
    if recording.divergences is not None or not flags:
        return recording.divergences
    column = len(recording.variables) + flags[0]
    chains = (recording.values_of(column, chain) for chain in range(recording.chains))
    return [np.flatnonzero(chain[recording.warmup_draws :] > 0) for chain in chains]


def count_divergences(recording: Recording) -> int | None:
    found = divergent_draws(recording)
    return None if found is None else sum(map(len, found))


def divergent_among(statistics: Sequence[NamedArray]) -> list[Indices] | None:
    """In an ArviZ group of sample statistics."""
    for one in statistics:
        if one.name in _FLAGS and one.draws and one.width == 1 and one.kind in "biuf":
            flags = one.read(range(one.chains), np.arange(one.draws), np.arange(1))
            # An unfilled cell holds some other number.
            return [np.flatnonzero(chain == 1) for chain in flags]
    return None
