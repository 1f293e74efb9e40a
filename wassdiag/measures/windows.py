"""The cloud of all chains at an iteration, pooled over a window when the chains are few."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from wassdiag.arrays import LARGE_RUN, Floats
from wassdiag.errors import InputError
from wassdiag.measures.burn_in import parse_burn_in
from wassdiag.measures.run import Kept, Run
from wassdiag.measures.summary import RunSummary, summarise
from wassdiag.measures.thinning import FEWEST_POINTS
from wassdiag.phrases import counted
from wassdiag.workers import once

# From this many chains on, one iteration makes a cloud, and its chains give a steady error.
CHAINS_FOR_A_CLOUD = 32
# Otherwise a cloud has about 200 points, as in the windows whose coverage the `converge` cells of
# the calibration study measure. Slow chains get more, to be worth 20 independent draws.
_POOLED_POINTS, _EFFECTIVE_POINTS, _MOST_POINTS = 200, 20, 2000
# A trace needs a start, a stationary stretch, a gap and a last window.
_FEWEST_WINDOWS = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class Windows:
    """A run's iterations from `first` up to `length`, any saved warm-up included, as clouds."""

    # The run in the units of the distance, and the summary of those iterations in its own units.
    run: Run
    traced: RunSummary
    # The clouds take the first so many chains, and `width` consecutive draws from each.
    chains: int
    first: int
    length: int
    width: int
    # The longest autocorrelation time in the second half of the run.
    time: float
    _stretches: dict[tuple[int, int], RunSummary] = field(default_factory=dict)

    @property
    def span(self) -> int:
        """The number of iterations."""
        return self.length - self.first

    @once
    def superchains(self) -> int | None:
        """The number of superchains in the clouds, if errors are to come from them."""
        return self.run.keeping(self.run.kept[: self.chains]).superchains

    @property
    def middle(self) -> int:
        """The first iteration of the second half."""
        return self.first + self.span // 2

    @property
    def last(self) -> int:
        """The start of the last window."""
        return self.length - self.width

    def in_units_of(self, other: Run) -> "Windows":
        """Return the windows with another run's units, or in its normal scores."""
        return replace(self, run=replace(self.run, units=other.units, scores=other.scores))

    def clouds(self, starts: Sequence[int]) -> Iterator[Floats]:
        """Yield the windows at increasing starts, each shaped (chain × draw, variable)."""
        # Compressed files are read a block of iterations at a time, whatever is asked for.
        step = max(LARGE_RUN // (self.chains * self.width * len(self.run.names)), 1)
        for first in range(0, len(starts), step):
            wanted = np.add.outer(starts[first : first + step], np.arange(self.width))
            iterations = np.unique(wanted)
            values = self.run.load(range(self.chains), iterations)
            for window in np.searchsorted(iterations, wanted):
                yield values.take(window, axis=1).reshape(-1, values.shape[2])

    def cloud(self, start: int) -> Floats:
        """Return one window."""
        return next(self.clouds([start]))

    def stretch(self, start: int) -> RunSummary:
        """Return the summary of the clouds' chains from iteration `start` on, in their units."""
        summary = self.stretch_as_saved(start, self.chains)
        if self.run.scores:
            return summary.in_scores(self.run.scores)
        return summary if self.run.units is None else summary.in_units(self.run.units)

    def stretch_as_saved(self, start: int, chains: int) -> RunSummary:
        """Return the summary of the first chains from iteration `start` on, in their own units."""
        if (start, chains) == (self.first, self.traced.run.chains):
            return self.traced
        if (start, chains) not in self._stretches:
            self._stretches[start, chains] = self.traced.part(_between(start, self.length, chains))
        return self._stretches[start, chains]


def open_windows(run: Run, width: int | None, burn_in: int | str) -> Windows:
    """Return the windows of a run cut to its shortest chain. A width of None is automatic."""
    chains, length = run.recording.chains, min(run.recording.lengths)
    first = parse_burn_in(burn_in, length)
    span = max(length - first, 0)
    least = width or _choose_width(chains, span, 1)
    if span < _FEWEST_WINDOWS * least or chains * least < FEWEST_POINTS:
        raise InputError(
            f"There are too few draws for a trace in {run.source}: {counted(chains, 'chain')} of "
            f"{counted(span, 'iteration')}{' after --burn-in' if first else ''}, with a window of "
            f"{least}. A trace needs {_FEWEST_WINDOWS} windows of {FEWEST_POINTS} points: run more "
            "chains or iterations, or change --window."
        )
    run = run.keeping(_between(first, length, chains))
    windows = Windows(
        run=run,
        traced=summarise(run),
        chains=chains,
        first=first,
        length=length,
        width=least,
        time=1,
    )
    time = windows.stretch(windows.middle).slowest_time()
    return replace(windows, width=width or _choose_width(chains, span, time), time=time)


def _between(start: int, stop: int, chains: int) -> Kept:
    return [np.arange(start, stop)] * chains


def _choose_width(chains: int, length: int, time: float) -> int:
    """Return enough draws for a cloud, or more if they are correlated, in a tenth of the run."""
    if chains >= CHAINS_FOR_A_CLOUD:
        return 1
    width = min(math.ceil(_POOLED_POINTS / chains), length // 20)
    width = max(width, math.ceil(2 * FEWEST_POINTS / chains))
    points = min(_EFFECTIVE_POINTS * time, _MOST_POINTS)
    # The width is doubled for as long as that brings the cloud nearer to those points.
    while 1.4 * width * chains < points and 2 * width <= length // 10:
        width *= 2
    return width
