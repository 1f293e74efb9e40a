"""Named arrays with chain and draw axes, in memory or on disk, read only as far as needed."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.errors import InputError
from wassdiag.notices import Notice, listing
from wassdiag.readers import limits
from wassdiag.readers.draws import Draws
from wassdiag.readers.variables import Variable, array_elements, parse_names, statistics_among

Key = tuple[slice | Indices, ...]

_CHAIN_AXES = ("chain", "chains", "walker")
_DRAW_AXES = ("draw", "draws", "iteration", "iter", "sample", "step")
_CACHED_VALUES = 1 << 22
_VALUES_PER_READ = 1 << 22


@dataclass(eq=False)
class Field:
    """One array. `fetch` takes a slice or sorted indices for each axis."""

    name: str
    axes: tuple[str, ...]
    shape: tuple[int, ...]
    kind: str
    fetch: Callable[[Key], Any]
    labels: Mapping[str, Sequence[str]] = field(default_factory=dict)
    _whole: Floats | None = None

    def __post_init__(self) -> None:
        self.chain_axis = _first_of(self.axes, _CHAIN_AXES)
        self.draw_axis = _first_of(self.axes, _DRAW_AXES)
        self.chains = 1 if self.chain_axis is None else self.shape[self.chain_axis]
        self.draws = 0 if self.draw_axis is None else self.shape[self.draw_axis]
        leading = (self.chain_axis, self.draw_axis)
        self.inner = [axis for axis in range(len(self.axes)) if axis not in leading]
        self.width = math.prod(self.shape[axis] for axis in self.inner)

    def variables(self) -> list[Variable]:
        axes = [(self.axes[axis], self.shape[axis]) for axis in self.inner]
        return array_elements(
            self.name,
            [(name, self.labels.get(name) or list(map(str, range(size)))) for name, size in axes],
        )

    def read(self, chains: range, iterations: Indices, columns: Indices) -> Floats:
        if self.chains * self.draws * self.width <= _CACHED_VALUES:
            if self._whole is None:
                self._whole = self._block(slice(None), slice(None))
            return np.asarray(self._whole[np.ix_(np.asarray(chains), iterations, columns)])
        values = np.empty((len(chains), len(iterations), len(columns)))
        span = min(len(iterations), max(_VALUES_PER_READ // self.width, 1))
        height = max(_VALUES_PER_READ // (span * self.width), 1)
        for top in range(0, len(chains), height):
            some = chains[top : top + height]
            for left in range(0, len(iterations), span):
                draws = _as_slice(iterations[left : left + span])
                block = self._block(slice(some.start, some.stop), draws)
                values[top : top + height, left : left + span] = block.take(columns, axis=2)
        return values

    def _block(self, chains: slice, draws: slice | Indices) -> Floats:
        choice = {self.chain_axis: chains, self.draw_axis: draws}
        fetched = self.fetch(tuple(choice.get(axis, slice(None)) for axis in range(len(self.axes))))
        values = np.ma.filled(np.ma.asarray(fetched, dtype=np.float64), np.nan)
        order = [axis for axis in (self.chain_axis, self.draw_axis) if axis is not None]
        values = values.transpose(order + self.inner)
        if self.chain_axis is None:
            values = values[None]
        return np.asarray(values.reshape(*values.shape[:2], self.width))


def _first_of(axes: Sequence[str], names: Sequence[str]) -> int | None:
    lowered = [axis.lower() for axis in axes]
    return next((lowered.index(name) for name in names if name in lowered), None)


def _as_slice(indices: Indices) -> slice | Indices:
    steps = np.unique(np.diff(indices))
    if len(steps) > 1 or 0 in steps:
        return indices
    return slice(int(indices[0]), int(indices[-1]) + 1, int(steps[0]) if len(steps) else 1)


class _FieldStore:
    def __init__(self, fields: Sequence[Field], warmup: Sequence[Field]) -> None:
        self._fields, self._warmup = fields, warmup
        self.warmup_draws = warmup[0].draws if warmup else 0
        self._starts = np.cumsum([0] + [one.width for one in fields])

    def read(self, chains: range, iterations: Indices, columns: Indices) -> Floats:
        values = np.empty((len(chains), len(iterations), len(columns)))
        owners = np.searchsorted(self._starts, columns, side="right") - 1
        early = int(np.searchsorted(iterations, self.warmup_draws))
        for owner in np.unique(owners):
            places = np.flatnonzero(owners == owner)
            own = columns[places] - self._starts[owner]
            into = _as_slice(places)
            if early:
                values[:, :early, into] = self._warmup[owner].read(chains, iterations[:early], own)
            if early < len(iterations):
                later = iterations[early:] - self.warmup_draws
                values[:, early:, into] = self._fields[owner].read(chains, later, own)
        return values

    def place(self, chain: int, iteration: int, column: int) -> str:
        return ""


def from_fields(
    source: str, format: str, fields: Sequence[Field], warmup: Sequence[Field] = ()
) -> Draws:
    """Draws from the numeric fields that have a draw axis, after those of `warmup`."""
    fields = [one for one in fields if one.draw_axis is not None and one.width]
    if not fields:
        raise InputError(
            f"{source} has no array with a draw dimension. Name its dimensions chain and draw."
        )
    statistics = statistics_among(one.name for one in fields)
    ignored = [one.name for one in fields if one.name in statistics or one.kind not in "biuf"]
    fields = [one for one in fields if one.name not in ignored]
    shapes = {(one.chains, one.draws): one.name for one in fields}
    if len(shapes) > 1:
        described = [f"{name} has {chains} × {draws}" for (chains, draws), name in shapes.items()]
        raise InputError(
            f"The arrays of {source} differ in chains × draws: {listing(described)}. "
            "Shape each one (chain, draw, ...)."
        )
    chains, draws = next(iter(shapes), (0, 0))
    width = sum(one.width for one in fields)
    limits.check_limit(source, width, limits.MAX_VARIABLES, "variables")
    limits.check_limit(source, chains, limits.MAX_CHAINS, "chains")
    limits.check_limit(source, chains * draws, limits.MAX_DRAWS, "draws")
    limits.check_limit(source, chains * draws * width, limits.MAX_VALUES, "values")

    notices = []
    early = _matching_warmup(fields, warmup)
    if any(one.draws for one in warmup) and not early:
        message = f"The warm-up of {source} does not match its draws, so it was left out."
        notices.append(Notice("warmup-ignored", message))
    lengths = _filled_lengths(fields, chains, draws)
    if min(lengths, default=draws) < draws:
        message = (
            f"{source} ends in unfilled draws, as an interrupted run does. They were dropped, "
            f"which leaves {min(lengths):,} of {draws:,} draws in the shortest chain."
        )
        notices.append(Notice("interrupted-run", message))
    if all(not one.inner and one.name for one in fields):
        variables = parse_names(source, [one.name for one in fields])
    else:
        variables = [variable for one in fields for variable in one.variables()]
    store = _FieldStore(fields, early)
    lengths = [store.warmup_draws + length for length in lengths]
    return Draws(
        source, format, variables, lengths, store, store.warmup_draws, (*notices,), (*ignored,)
    )


def _matching_warmup(fields: Sequence[Field], warmup: Sequence[Field]) -> list[Field]:
    by_name = {one.name: one for one in warmup}
    early = [by_name[one.name] for one in fields if one.name in by_name]
    matches = len(early) == len(fields) and all(
        (one.chains, one.width, one.draws) == (later.chains, later.width, early[0].draws)
        and one.variables() == later.variables()
        for one, later in zip(early, fields, strict=True)
    )
    return early if matches else []


def _filled_lengths(fields: Sequence[Field], chains: int, draws: int) -> list[int]:
    """Each chain's length without the draws at its end in which every real value is missing."""
    probes = [one for one in fields if one.kind == "f"] or fields

    def unfilled(some: range, draw: int) -> list[bool]:
        missing = np.ones(len(some), bool)
        for one in probes:
            if missing.any():
                values = one.read(some, np.array([draw]), np.arange(one.width))
                missing &= np.isnan(values).all(axis=(1, 2))
        return list(missing)

    lengths = [draws] * chains
    for chain in np.flatnonzero(unfilled(range(chains), draws - 1)) if chains * draws else ():
        low, high = 0, draws - 1
        while low < high:
            middle = (low + high) // 2
            gone = unfilled(range(chain, chain + 1), middle)[0]
            low, high = (low, middle) if gone else (middle + 1, high)
        lengths[chain] = low
    return lengths
