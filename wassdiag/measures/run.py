"""A run as it is measured: the chosen variables, checked and transformed as they are read."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import LARGEST_VALUE, SMALLEST_EXTENT, Floats, Indices, doubled
from wassdiag.errors import InputError
from wassdiag.measures.precision import Rounding
from wassdiag.measures.scores import Scores
from wassdiag.readers import Recording

# The iterations in use, for each chain of a run.
Kept = Sequence[Indices]

_SCANNED_VALUES = 1 << 24


class Levels(NamedTuple):
    """Values to which those within rounding of them are moved."""

    # The variables that are constant, each with its value and tolerance.
    columns: Indices
    constants: Floats
    tolerances: Floats
    # The same for discrete variables, each with its sorted values.
    discrete: Sequence[tuple[int, Floats, float]]

    def apply(self, values: Floats) -> None:
        own = values[..., self.columns]
        is_near = np.abs(own - self.constants) <= self.tolerances
        values[..., self.columns] = np.where(is_near, self.constants, own)
        for column, levels, tolerance in self.discrete:
            own = values[..., column]
            nearest = levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, own)]
            np.copyto(own, nearest, where=np.abs(own - nearest) <= tolerance)


@dataclass(frozen=True, eq=False)
class Run:
    recording: Recording
    names: tuple[str, ...]
    columns: Indices
    logged: Indices
    by_position: bool = False
    units: Floats | None = None
    # Whether elements are shown from 1 that some source counts from 0.
    renumbered: bool = False
    # The columns that --var or --exclude names outright.
    addressed: frozenset[int] = frozenset()
    levels: Levels | None = None
    rounding: Rounding | None = None
    # These take the place of logarithms and units, which cannot change them.
    scores: Scores | None = None

    @property
    def source(self) -> str:
        return self.recording.source

    def as_read(self) -> "Run":
        """With nothing done to the values but --log."""
        return Run(self.recording, self.names, self.columns, self.logged)

    def some(self, chosen: Indices) -> "Run":
        """These variables in this order, for a run in its own units."""
        places, levels, rounding = np.full(len(self.names), -1), self.levels, self.rounding
        places[chosen] = np.arange(len(chosen))

        def moved(columns: Indices) -> Indices:
            return places[columns[places[columns] >= 0]]

        if levels:
            kept = places[levels.columns] >= 0
            discrete = [
                (int(places[one[0]]), *one[1:]) for one in levels.discrete if places[one[0]] >= 0
            ]
            levels = Levels(
                moved(levels.columns), levels.constants[kept], levels.tolerances[kept], discrete
            )
        if rounding:
            rounding = rounding._replace(
                errors=rounding.errors[chosen], coarse=moved(rounding.coarse)
            )
        return replace(
            self,
            names=tuple(self.names[column] for column in chosen),
            columns=self.columns[chosen],
            logged=np.sort(moved(self.logged)),
            levels=levels,
            rounding=rounding,
        )

    def in_units(self, units: Floats) -> "Run":
        return replace(self, units=units)

    def in_scores(self, scores: Scores) -> "Run":
        return replace(self, scores=scores)

    @property
    def errors(self) -> Floats:
        """How far rounding may have moved each variable, in the units that it is measured in."""
        if self.rounding is None or self.scores:
            return np.full(len(self.names), self.scores.error if self.scores else 0)
        return self.rounding.errors if self.units is None else self.rounding.errors / self.units

    def labels(self) -> list[str]:
        """The names, as they stand in a formula."""
        if self.scores:
            return [f"score({name})" for name in self.names]
        logged = set(self.logged.tolist())
        return [f"log({name})" if k in logged else name for k, name in enumerate(self.names)]

    def load(self, chains: range, iterations: Indices) -> Floats:
        """Values shaped (chain, iteration, variable)."""
        values = self.recording.store.read(chains, iterations, self.columns)
        largest = max(values.max(), -values.min())
        if not largest <= LARGEST_VALUE:
            position = np.argwhere(~(np.abs(values) <= LARGEST_VALUE))[0]
            value = values[tuple(position)]
            fault = "is missing or not a number (NaN)" if np.isnan(value) else f"is {value:g}"
            raise self._fault(chains, iterations, position, fault, "Mend the draws")
        if self.levels:
            self.levels.apply(values)
        if self.scores:
            return doubled(self.scores.of(values))
        if self.rounding:
            self.rounding.apply(values)
        if len(self.logged):
            positive = values[..., self.logged]
            if positive.min() <= 0:
                position = np.argwhere(positive <= 0)[0]
                fault = f"is {positive[tuple(position)]:g}, which has no logarithm,"
                position[2] = self.logged[position[2]]
                raise self._fault(chains, iterations, position, fault, "Do without --log")
            values[..., self.logged] = np.log(positive)
        elif 0 < largest < SMALLEST_EXTENT:
            raise InputError(
                f"The draws of {self.source} are too small to square. Rescale them or use --log."
            )
        if self.units is not None:
            values /= self.units
        return values

    def gather(self, kept: Kept) -> Floats:
        """The kept draws, chain after chain, shaped (draw, variable)."""
        pieces, start = [], 0
        # Neighbouring chains that keep the same iterations are read together.
        for _, alike in itertools.groupby(kept, key=lambda iterations: iterations.tobytes()):
            count = len(list(alike))
            if len(kept[start]):
                values = self.load(range(start, start + count), kept[start])
                pieces.append(values.reshape(-1, len(self.names)))
            start += count
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

    def scan(self, kept: Kept) -> None:
        """Find bad values even in draws that thinning will skip, unless the run is very large."""
        if sum(map(len, kept)) * len(self.names) <= _SCANNED_VALUES:
            self.gather(kept)

    def _fault(
        self, chains: range, iterations: Indices, position: Indices, fault: str, remedy: str
    ) -> InputError:
        chain, iteration = chains[position[0]], int(iterations[position[1]])
        name, warmup = self.names[position[2]], self.recording.warmup_draws
        draw = f"draw {iteration - warmup + 1}"
        if iteration < warmup:
            draw = f"warm-up draw {iteration + 1}"
        place = self.recording.store.place(chain, iteration, int(self.columns[position[2]]))
        if 2 * iteration < self.recording.lengths[chain]:
            remedy += ", drop the early draws with --burn-in where the command has it"
        return InputError(
            f"In {self.source}, {name} {fault} at chain {chain + 1}, {draw}"
            f"{f' ({place})' if place else ''}. {remedy}, or leave it out with --exclude '{name}'."
        )


def picked(kept: Kept, picks: Indices) -> Kept:
    """The iterations at these increasing positions in the chains laid end to end."""
    starts = np.cumsum([0, *map(len, kept)])
    groups = np.split(picks, np.searchsorted(picks, starts[1:-1]))
    return [chain[group - start] for chain, group, start in zip(kept, groups, starts, strict=False)]


def standard_units(variances: Floats) -> Floats:
    """What --standardize divides each variable by: its standard deviation, or 1 for a constant."""
    return np.where(variances > 0, np.sqrt(variances), 1)
