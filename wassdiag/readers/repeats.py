"""Chains that were saved as their distinct points, each with the steps spent there."""

from dataclasses import replace

import numpy as np

from wassdiag.readers.recording import Recording
from wassdiag.readers.stores import Rearranged

# Beyond this many draws in all, whole numbers are left as weights, which need no more memory.
_MOST_DRAWS = 50_000_000


def expand_repeats(recording: Recording) -> Recording:
    """Repeat each row as often as the sampler stayed there, if the weights are such counts."""
    weights = recording.weights
    if not weights or not recording.convention.counts_repeats:
        return recording
    column = recording.column_of(weights.column)
    assert column is not None
    counts = [recording.values_of(column, chain) for chain in range(recording.chains)]
    every = np.concatenate(counts)
    if not (every.min() >= 1 and every.sum() <= _MOST_DRAWS) or (every % 1).any():
        return recording
    rows = [np.repeat(np.arange(len(chain)), chain.astype(np.intp)) for chain in counts]
    return replace(
        recording,
        lengths=list(map(len, rows)),
        store=Rearranged(recording.store, list(enumerate(rows))),
        weights=None,
        repeats=weights.column,
    )
