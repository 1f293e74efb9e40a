"""The cloud of all chains at an iteration, pooled over a window when chains are few."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.errors import InputError
from wassdiag.measures.burn_in import parse_burn_in
from wassdiag.measures.run import Run
from wassdiag.measures.usable_draws import FEWEST_POINTS, Side
from wassdiag.notices import counted

_MANY_CHAINS = 32
_POOLED_POINTS, _EFFECTIVE_POINTS, _MOST_POINTS = 200, 20, 2000
_FEWEST_WINDOWS = 4
# Compressed files are read a block of iterations at a time, whatever is asked for.
_VALUES_PER_LOAD = 1 << 23


@dataclass(frozen=True, eq=False)
class Windows:
    run: Run
    chains: int
    # The iterations in use are those from `first` up to `length`.
    first: int
    length: int
    width: int
    # The second half of the run, and its longest autocorrelation time.
    second_half: Side
    time: float

    def in_units(self, units: Floats) -> "Windows":
        return replace(
            self, run=self.run.in_units(units), second_half=self.second_half.in_units(units)
        )

    def with_chains(self, chains: int) -> "Windows":
        if chains == self.chains:
            return self
        return replace(
            self, chains=chains, second_half=Side(self.run, self.second_half.kept[:chains])
        )

    @property
    def span(self) -> int:
        return self.length - self.first

    @property
    def last(self) -> int:
        """The start of the last window."""
        return self.length - self.width

    def clouds(self, starts: Sequence[int]) -> Iterator[Floats]:
        """The windows at increasing starts, each shaped (chain × draw, variable)."""
        step = max(_VALUES_PER_LOAD // (self.chains * self.width * len(self.run.names)), 1)
        for first in range(0, len(starts), step):
            wanted = np.add.outer(starts[first : first + step], np.arange(self.width))
            iterations = np.unique(wanted)
            values = self.run.load(range(self.chains), iterations)
            for window in np.searchsorted(iterations, wanted):
                yield values.take(window, axis=1).reshape(-1, values.shape[2])

    def cloud(self, start: int) -> Floats:
        return next(self.clouds([start]))

    def stretch(self, start: int) -> Side:
        """Every draw from iteration `start` on."""
        return Side(self.run, [np.arange(start, self.length)] * self.chains)


def open_windows(run: Run, width: int | None, burn_in: int | str) -> Windows:
    chains, length = run.recording.chains, min(run.recording.lengths)
    first = parse_burn_in(burn_in, length)
    span, time = max(length - first, 0), 1.0
    second_half = Side(run, [np.arange(first + span // 2, length)] * chains)
    if span:
        run.scan([np.arange(first, length)] * chains)
        time = second_half.mixing.slowest_time()
    width = width or _choose_width(chains, span, time)
    if span < _FEWEST_WINDOWS * width or chains * width < FEWEST_POINTS:
        raise InputError(
            f"{run.source} has too few draws for a trace: {counted(chains, 'chain')} of "
            f"{counted(span, 'iteration')}{' after --burn-in' if first else ''}, with a window of "
            f"{width}. A trace needs {_FEWEST_WINDOWS} windows of {FEWEST_POINTS} points: run more "
            "chains or iterations, or change --window."
        )
    return Windows(run, chains, first, length, width, second_half, time)


def _choose_width(chains: int, length: int, time: float) -> int:
    """Enough draws for a cloud, and more where they are correlated, in a small part of the run."""
    if chains >= _MANY_CHAINS:
        return 1
    width = max(min(math.ceil(_POOLED_POINTS / chains), length // 20), math.ceil(8 / chains))
    points = min(_EFFECTIVE_POINTS * time, _MOST_POINTS)
    while 1.4 * width * chains < points and 2 * width <= length // 10:
        width *= 2
    return width
