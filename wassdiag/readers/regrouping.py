"""Columns moved between the variables and what is set aside."""

from collections.abc import Mapping, Set
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.readers.recording import Guess, Recording
from wassdiag.readers.row_store import TableStore
from wassdiag.readers.stores import Reordered, SideBySide
from wassdiag.readers.variables import Variable


def regrouped(
    recording: Recording,
    guessed: Mapping[str, Guess] = MappingProxyType({}),
    restored: Set[str] = frozenset(),
) -> Recording:
    """Return a copy with `guessed` variables set aside and `restored` columns as variables."""
    columns, width = recording.columns, len(recording.variables)
    in_source = recording.column_order or tuple(one.name for one in columns)
    places = {name: place for place, name in enumerate(in_source)}
    order = sorted(range(len(columns)), key=lambda k: places.get(columns[k].name, len(places)))
    is_kept = [
        one.name in restored or (k < width and one.name not in guessed)
        for k, one in enumerate(columns)
    ]
    variables, aside = [k for k in order if is_kept[k]], [k for k in order if not is_kept[k]]
    gone = {*restored, *(one.array for one in columns if one.name in restored)}
    reasons = {
        **recording.reasons,
        **{name: f"looks like {one.what}" for name, one in guessed.items()},
    }
    weights = recording.weights
    return replace(
        recording,
        variables=[columns[k] for k in variables],
        aside=[columns[k] for k in aside],
        store=Reordered(recording.store, np.array(variables + aside)),
        column_order=in_source,
        ignored=tuple(name for name in (*recording.ignored, *guessed) if name not in gone),
        reasons={name: reason for name, reason in reasons.items() if name not in gone},
        guesses={k: one for k, one in {**recording.guesses, **guessed}.items() if k not in gone},
        weights=None if weights and weights.column in restored else weights,
    )


def with_statistics(recording: Recording, statistics: Mapping[str, Floats]) -> Recording:
    """Return a copy with `statistics`, each shaped (chain, draw), added as columns set aside."""
    if not statistics:
        return recording
    values = np.column_stack([one.ravel() for one in statistics.values()])
    rows = np.split(np.arange(len(values)), recording.chains)
    return replace(
        recording,
        store=SideBySide(recording.store, len(recording.columns), TableStore(values, rows)),
        aside=[*recording.aside, *(Variable(name, name) for name in statistics)],
    )
