"""Chains that were saved as their distinct points, each with the steps spent there."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.errors import InputError
from wassdiag.readers.recording import Recording
from wassdiag.readers.regrouping import set_aside
from wassdiag.readers.stores import Rearranged

# Beyond this many draws in all, whole numbers are left as weights, which need no more memory.
_MOST_DRAWS = 50_000_000


def expand_repeats(recording: Recording) -> Recording:
    """Repeat each row as often as the sampler stayed there, if its own weights are such counts."""
    weights = recording.weights
    if not weights or not recording.convention.counts_repeats or recording.repeats:
        return recording
    counts = _counts(recording, weights.column)
    every = np.concatenate(counts)
    if not (every.min() >= 1 and every.sum() <= _MOST_DRAWS) or (every % 1).any():
        return recording
    return _expanded(recording, weights.column, counts)


def follow_repeats(recording: Recording, name: str) -> Recording:
    """Apply --repeats to a run, if it has that column and was not expanded by it already."""
    if recording.repeats == name or recording.column_of(name) is None:
        return recording
    source, counts = recording.source, _counts(recording, name)
    if recording.repeats:
        raise InputError(
            f"The rows of {source} are already repeated by {recording.repeats}. Leave --repeats "
            "out."
        )
    for chain, own in enumerate(counts):
        if not (is_count := (own >= 0) & (own == np.floor(own))).all():
            row = int(is_count.argmin())
            raise InputError(
                f"--repeats takes a column of whole numbers, but {name} in {source} is "
                f"{own[row]:g} at chain {chain + 1}, row {row + 1}. For weights, give `bias` "
                "--weights."
            )
    if not 0 < (total := sum(own.sum() for own in counts)) <= _MOST_DRAWS:
        raise InputError(
            f"The counts in {name} add up to {total:,.0f} draws of {source}, and --repeats takes "
            f"from 1 to {_MOST_DRAWS:,}. Check the column, or give it to `bias` as --weights."
        )
    return _expanded(set_aside(recording, {name: "counts of repeats"}), name, counts)


def _counts(recording: Recording, name: str) -> list[Floats]:
    column = recording.column_of(name)
    assert column is not None
    return [recording.values_of(column, chain) for chain in range(recording.chains)]


def _expanded(recording: Recording, name: str, counts: Sequence[Floats]) -> Recording:
    rows = [np.repeat(np.arange(len(chain)), chain.astype(np.intp)) for chain in counts]
    warmups = {int(chain[: recording.warmup_draws].sum()) for chain in counts}
    if len(warmups) > 1:
        raise InputError(
            f"In {recording.source}, chains differ in their number of warm-up draws, once the "
            "rows are repeated. Drop the warm-up rows."
        )
    weights = recording.weights
    return replace(
        recording,
        lengths=list(map(len, rows)),
        store=Rearranged(recording.store, list(enumerate(rows))),
        warmup_draws=warmups.pop(),
        rows=None,
        weights=None if weights and weights.column == name else weights,
        repeats=name,
    )
