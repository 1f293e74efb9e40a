"""Which transitions of a Hamiltonian sampler diverged after warm-up."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Indices
from wassdiag.readers.recording import Recording

# As Stan, ArviZ and Turing call the flag.
_FLAGS = ("divergent__", "diverging", "numerical_error")


def divergent_draws(recording: Recording) -> Sequence[Indices] | None:
    """Return each chain's divergent draws, counted from the end of warm-up.

    Return None if the source does not record divergences.
    """
    flags = [k for k, column in enumerate(recording.aside) if column.name in _FLAGS]
    if not flags:
        return None
    column = len(recording.variables) + flags[0]
    kept = [np.arange(recording.warmup_draws, length) for length in recording.lengths]
    if len({*recording.lengths}) == 1 and len(kept[0]):
        chains = list(recording.store.read(range(len(kept)), kept[0], np.array([column]))[..., 0])
    else:
        chains = [recording.values_of(column, k)[own] for k, own in enumerate(kept)]
    # An unfilled cell holds some other number.
    return [np.flatnonzero(chain == 1) for chain in chains]


def count_divergences(recording: Recording) -> int | None:
    found = divergent_draws(recording)
    return None if found is None else sum(map(len, found))
