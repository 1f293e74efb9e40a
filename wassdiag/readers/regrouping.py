"""Columns moved between the variables and what is set aside."""

from collections.abc import Mapping, Set
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from wassdiag.readers.recording import Guess, Recording
from wassdiag.readers.stores import Reordered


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
        ignored=tuple(
            name for name in {**dict.fromkeys(recording.ignored), **guessed} if name not in gone
        ),
        reasons={name: reason for name, reason in reasons.items() if name not in gone},
        guesses={k: one for k, one in {**recording.guesses, **guessed}.items() if k not in gone},
        weights=None if weights and weights.column in restored else weights,
    )


def set_aside(recording: Recording, reasons: Mapping[str, str]) -> Recording:
    """Return a copy with some variables set aside for certain, each for its reason."""
    moved = regrouped(recording, dict.fromkeys(reasons, Guess("", is_sure=True)))
    guesses = {name: one for name, one in recording.guesses.items() if name not in reasons}
    return replace(moved, guesses=guesses, reasons={**moved.reasons, **reasons})
