"""A run: the chosen variables and kept draws of a recording, transformed as they are read."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import (
    LARGE_RUN,
    LARGEST_VALUE,
    LOADED_VALUES,
    SMALLEST_EXTENT,
    Flags,
    Floats,
    Indices,
    Values,
    as_double,
    stand_ins,
)
from wassdiag.errors import InputError, NotFiniteError
from wassdiag.measures.precision import Rounding
from wassdiag.measures.ranks import ScoreMap
from wassdiag.measures.superchains import FEWEST_SUPERCHAINS, whole_blocks
from wassdiag.parameters import is_derived, parameter_of
from wassdiag.readers import ArrayStore, Recording
from wassdiag.readers.shuffling import random_order
from wassdiag.readers.variables import Variable
from wassdiag.workers import once

# Some iterations of each chain, counted from the first that was saved.
Kept = Sequence[Indices]


class Weighted(NamedTuple):
    """Some iterations of each chain, with each one's share of the weight, chain after chain."""

    kept: Kept
    shares: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Run:
    """Which draws of a recording are measured, and in what units. It holds no draws itself."""

    recording: Recording
    # The variables, with the recording's column for each.
    names: tuple[str, ...]
    columns: Indices
    # Whether the variables were matched to another run's by position, for lack of names.
    by_position: bool = False
    # Whether elements are shown from 1 that some source counts from 0.
    renumbered: bool = False
    # The recording's columns that --var or --exclude names outright.
    addressed: frozenset[int] = frozenset()
    # Those that --exclude names, or matches.
    excluded: frozenset[int] = frozenset()

    kept: Kept
    burn_in: int = 0
    # The draws from which `kept` was resampled, if they have weights.
    weighted: Weighted | None = None
    # Whether the draws are sorted by fit, so that their order says nothing about dependence.
    unordered: bool = False

    # Whether infinite and huge values are read as their stand-ins, which keep their ranks.
    bounds_values: bool = False

    # Reading applies these in turn: rounding as in the other runs, logarithms of the `logged`
    # variables, and then either division by `units` or the map to normal scores.
    rounding: Rounding | None = None
    logged: Indices
    units: Floats | None = None
    scores: ScoreMap | None = None

    @property
    def source(self) -> str:
        """What messages call the run."""
        return self.recording.source

    @once
    def variables(self) -> list[Variable]:
        """The array and the index of each variable."""
        every = self.recording.columns
        return [every[column] for column in self.columns]

    @once
    def lengths(self) -> Indices:
        """The number of kept draws in each chain."""
        return np.array([len(iterations) for iterations in self.kept])

    @property
    def count(self) -> int:
        """The number of kept draws in all."""
        return int(self.lengths.sum())

    @property
    def chains(self) -> int:
        """The number of chains that have a kept draw."""
        return int(np.count_nonzero(self.lengths))

    def superchains_of(self, chains: Indices) -> Indices | None:
        """Return the superchain of each of these chains, if that puts them in several groups."""
        if (labels := self.recording.superchains) is None or self.weighted:
            return None
        return labels[chains] if 1 < len(np.unique(labels[chains])) < len(chains) else None

    @once
    def superchains(self) -> int | None:
        """The number of superchains that have a kept draw, if errors are to come from them."""
        groups = self.superchains_of(np.flatnonzero(self.lengths))
        count = 0 if groups is None else len(np.unique(groups))
        return count if count >= FEWEST_SUPERCHAINS else None

    def blocks(self, wanted: int) -> int:
        """Return the blocks behind an error: so many, or as many as keep each superchain whole."""
        return whole_blocks(wanted, self.superchains)

    @property
    def rounding_errors(self) -> Floats:
        """How far rounding may have moved each variable, in the units that it is measured in."""
        if self.rounding is None or self.scores:
            return np.full(len(self.names), self.scores.rounding_error if self.scores else 0)
        return self.rounding.errors if self.units is None else self.rounding.errors / self.units

    @once
    def is_derived(self) -> Flags:
        """Which variables are log-likelihoods or predictions.

        One that --var names does not count, and none does if there is nothing else.
        """
        flags = np.array([is_derived(name) for name in self.names])
        flags &= ~np.isin(self.columns, list(self.addressed))
        return np.asarray(flags & ~flags.all())

    def parameters_first(self, columns: Indices) -> Indices:
        """Return some variables in their order, but with those that are derived last."""
        return columns[np.argsort(self.is_derived[columns], kind="stable")]

    def labels(self) -> list[str]:
        """Return the variables' names as they stand in a formula."""
        if self.scores:
            return [f"score({name})" for name in self.names]
        logged = set(self.logged.tolist())
        return [f"log({name})" if k in logged else name for k, name in enumerate(self.names)]

    def to_exclude(self, variables: Sequence[int]) -> list[str]:
        """Return the arrays that --exclude should name in order to leave some variables out.

        An array's other elements tend to share their faults. An array that is the whole run stays.
        """
        arrays = list(map(parameter_of, self.names))
        names = self.names if len({*arrays}) == 1 else arrays
        return list(dict.fromkeys(names[variable] for variable in variables))

    def of_columns(self, columns: Sequence[int]) -> "Run":
        """Return the same draws of other columns of the recording, as they were saved."""
        every = self.recording.columns
        return Run(
            recording=self.recording,
            names=tuple(every[column].name for column in columns),
            columns=np.array(columns, np.intp),
            kept=self.kept,
            burn_in=self.burn_in,
            logged=np.empty(0, np.intp),
        )

    def keeping(self, kept: Kept) -> "Run":
        """Return the run with these iterations of each chain."""
        return replace(self, kept=kept)

    def thinned(self, thin: int) -> "Run":
        """Return the run with every so many of each chain's kept draws."""
        return self.keeping([chain[::thin] for chain in self.kept]) if thin > 1 else self

    def evenly_sampled(self, count: int) -> "Run":
        """Return the run with this many draws, at even steps through the chains laid end to end."""
        return self.keeping(picked(self.kept, np.arange(count) * self.count // count))

    def with_variables(self, chosen: Indices) -> "Run":
        """Return the run with these of its variables, in this order. It must have no scores."""
        return replace(
            self,
            names=tuple(self.names[column] for column in chosen),
            columns=self.columns[chosen],
            rounding=self.rounding and self.rounding.with_variables(chosen),
            logged=np.flatnonzero(np.isin(chosen, self.logged)),
            units=None if self.units is None else self.units[chosen],
        )

    def load(self, chains: range, iterations: Indices) -> Floats:
        """Read the same iterations of some chains, shaped (chain, iteration, variable)."""
        values = self.recording.store.read(chains, iterations, self.columns)
        largest = max(values.max(), -values.min())
        if self.bounds_values and largest > LARGEST_VALUE:
            values = stand_ins(values)
        elif not largest <= LARGEST_VALUE:
            position = np.argwhere(~(np.abs(values) <= LARGEST_VALUE))[0]
            value = values[tuple(position)]
            fault = "is missing or not a number (NaN)" if np.isnan(value) else f"is {value:g}"
            fault += f", beyond the limit of {LARGEST_VALUE:g}," * bool(np.isfinite(value))
            message = self._fault(chains, iterations, position, fault, "Mend the draws")
            raise NotFiniteError(message)
        if self.rounding:
            self.rounding.apply(values)
        if len(self.logged):
            positive = values[..., self.logged]
            if positive.min() <= 0:
                position = np.argwhere(positive <= 0)[0]
                fault = f"is {positive[tuple(position)]:g}, which has no logarithm,"
                position[2] = self.logged[position[2]]
                raise InputError(
                    self._fault(chains, iterations, position, fault, "Do without --log")
                )
            values[..., self.logged] = np.log(positive)
        elif 0 < largest < SMALLEST_EXTENT:
            raise InputError(
                f"The draws of {self.source} are all below {SMALLEST_EXTENT:g}, which is too small "
                "to square. Rescale them or use --log."
            )
        if self.units is not None:
            values /= self.units
        return as_double(self.scores(values)) if self.scores else values

    def alike_chains(self, most_draws: int | None = None) -> Iterator[tuple[range, Indices]]:
        """Yield neighbouring chains that keep the same iterations, and can be read together."""
        start = 0
        for _, alike in itertools.groupby(self.kept, key=lambda iterations: iterations.tobytes()):
            stop, iterations = start + len(list(alike)), self.kept[start]
            if len(iterations):
                step = max(most_draws // len(iterations), 1) if most_draws else stop
                for first in range(start, stop, step):
                    yield range(first, min(first + step, stop)), iterations
            start = stop

    def gather(self, kept: Kept) -> Floats:
        """Read these iterations, chain after chain, shaped (draw, variable)."""
        pieces = [
            self.load(chains, iterations).reshape(-1, len(self.names))
            for chains, iterations in self.keeping(kept).alike_chains()
        ]
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

    def read(self) -> Values:
        """Read the kept draws, chain after chain, in as little memory as they allow.

        Draws that were sorted by fit are shuffled within each chain, so that any stretch of them is
        a fair sample.
        """
        draws = self._read_large() if self.count * len(self.names) > LARGE_RUN else None
        draws = self.gather(self.kept) if draws is None else draws
        if self.unordered:
            draws = np.require(draws, requirements="W")
            chains = np.split(draws, np.cumsum(self.lengths)[:-1])
            for number, (iterations, chain) in enumerate(zip(self.kept, chains, strict=True)):
                distinct = np.unique(iterations, return_inverse=True)[1]
                chain[:] = chain[random_order(distinct, self.recording.seed, number)]
        return draws

    def _read_large(self) -> Values:
        """Return a view of the caller's array, or a copy in single precision if that is exact."""
        if self.scores:
            return self.scores(replace(self, scores=None)._read_large())
        if (view := self._in_place()) is not None:
            return view
        draws: Values = np.empty((self.count, len(self.names)), np.float32)
        # Small pieces, since each is copied a few times on its way.
        step = max(LOADED_VALUES // 16 // len(self.names), 1)
        for start in range(0, len(draws), step):
            some = self.gather(picked(self.kept, np.arange(start, min(start + step, len(draws)))))
            with np.errstate(over="ignore"):
                draws[start : start + step] = some
            if draws.dtype == np.float32 and (draws[start : start + step] != some).any():
                exact, draws = draws[:start], np.empty(draws.shape)
                draws[:start], draws[start : start + step] = exact, some
        return draws

    def _in_place(self) -> Values | None:
        """Return the source's array if all of it is kept and reading would not change it."""
        store = self.recording.store
        if not isinstance(store, ArrayStore) or (array := store.in_place()) is None:
            return None
        chains, iterations, columns = map(np.arange, array.shape)
        is_all = len(self.kept) == len(chains) and np.array_equal(self.columns, columns)
        is_all = is_all and all(np.array_equal(chain, iterations) for chain in self.kept)
        is_rounded = self.rounding and self.rounding.changes_values
        if not is_all or is_rounded or len(self.logged) or self.units is not None:
            return None
        draws = array.reshape(-1, array.shape[2])
        largest = float(np.maximum(draws.max(), -draws.min()))
        return draws if SMALLEST_EXTENT <= largest <= LARGEST_VALUE else None

    def _fault(
        self, chains: range, iterations: Indices, position: Indices, fault: str, remedy: str
    ) -> str:
        """Return the message for a bad value at this position of what `load` read."""
        chain, iteration = chains[position[0]], int(iterations[position[1]])
        name, warmup = self.names[position[2]], self.recording.warmup_draws
        draw = f"draw {iteration - warmup + 1}"
        if iteration < warmup:
            draw = f"warm-up draw {iteration + 1}"
        place = self.recording.store.place(chain, iteration, int(self.columns[position[2]]))
        if 2 * iteration < self.recording.lengths[chain]:
            remedy += ", drop the early draws with --burn-in where the command has it"
        number = self.recording.number_of(chain)
        return (
            f"In {self.source}, {name} {fault} at chain {number}, {draw}"
            f"{f' ({place})' if place else ''}. {remedy}, or leave it out with --exclude "
            f"'{self.to_exclude([position[2]])[0]}'."
        )


def iterations_from(recording: Recording, first: int) -> Kept:
    """Return every iteration of each chain from `first` on."""
    by_length = {length: np.arange(first, length) for length in {*recording.lengths}}
    return [by_length[length] for length in recording.lengths]


def picked(kept: Kept, picks: Indices) -> Kept:
    """Return the iterations at these increasing positions in the chains laid end to end."""
    starts = np.cumsum([0, *map(len, kept)])
    groups = np.split(picks, np.searchsorted(picks, starts[1:-1]))
    return [chain[group - start] for chain, group, start in zip(kept, groups, starts, strict=False)]


def standard_units(variances: Floats) -> Floats:
    """Return what --standardize divides each variable by: its sd, or 1 for a constant."""
    return np.where(variances > 0, np.sqrt(variances), 1)
