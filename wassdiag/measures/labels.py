"""A mixture's components, put in the order of one of their parameters in every draw."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.errors import InputError
from wassdiag.measures.patterns import Names, split_patterns
from wassdiag.phrases import listing
from wassdiag.readers import Recording
from wassdiag.readers.recording import Store
from wassdiag.readers.variables import Variable


def arrays_among(variables: Sequence[Variable]) -> dict[str, Indices]:
    """Return the place of each element of every array that is whole, shaped like that array."""
    members: dict[str, list[int]] = {}
    for place, variable in enumerate(variables):
        if variable.index:
            members.setdefault(variable.array or "x", []).append(place)
    arrays = {}
    for name, places in members.items():
        indices = [tuple(one.number for one in variables[place].index) for place in places]
        shape = [len(set(axis)) for axis in zip(*indices, strict=False)]
        if np.prod(shape) == len(set(indices)) == len(places) and len(set(map(len, indices))) == 1:
            arrays[name] = np.reshape(
                [place for _, place in sorted(zip(indices, places, strict=True))], shape
            )
    return arrays


def by_component(array: Indices, count: int) -> Indices | None:
    """Return a row for each of `count` components, along the first axis of that length."""
    if count not in array.shape:
        return None
    return np.moveaxis(array, array.shape.index(count), 0).reshape(count, -1)


def relabelled(recording: Recording, relabel: Names) -> Recording:
    """Return the recording with its components ordered by the first array that `relabel` names."""
    names = list(dict.fromkeys(split_patterns(relabel)))
    if not names:
        return recording
    arrays = arrays_among(recording.variables)
    for name in names:
        if name not in arrays:
            choice = f"Choose from {listing([*arrays], 12)}" if arrays else "It has no arrays"
            raise InputError(f"--relabel {name} is no whole array in {recording.source}. {choice}.")
    count, tables = len(arrays[names[0]]), []
    for name in names:
        if (table := by_component(arrays[name], count)) is None:
            raise InputError(
                f"--relabel {names[0]} has {count} components, and {name} in {recording.source} "
                "has no axis of that length. Leave it out of --relabel."
            )
        tables.append(table)
    return replace(recording, store=RelabelledStore(recording.store, np.hstack(tables), names))


class RelabelledStore:
    """A store that orders the components as it reads them.

    `table` has a row of columns for each component, and its first column is the one to sort by.
    """

    def __init__(self, store: Store, table: Indices, names: Sequence[str]) -> None:
        self._store, self._table, self.names = store, table, names

    def read(self, chains: range, iterations: Indices, columns: Indices) -> Floats:
        needed = np.union1d(columns, self._table)
        values, table = (
            self._store.read(chains, iterations, needed),
            needed.searchsorted(self._table),
        )
        components = values[..., table]
        order = np.argsort(components[..., :1], axis=2, kind="stable")
        values[..., table] = np.take_along_axis(components, order, axis=2)
        return values.take(needed.searchsorted(columns), axis=2)

    def place(self, chain: int, iteration: int, column: int) -> str:
        return "" if column in self._table else self._store.place(chain, iteration, column)
