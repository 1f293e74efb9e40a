"""What `converge` decides before it solves: its target, method, iterations and blocks."""

import math
from dataclasses import dataclass, replace

import numpy as np

from wassdiag.arrays import Floats, Indices, as_double, squared_norms, variances
from wassdiag.diagnostics.converge.options import TraceOptions, parse_stretch
from wassdiag.errors import InputError
from wassdiag.estimators.intervals import margin, standard_error
from wassdiag.measures.run import standard_units
from wassdiag.measures.summary import RunSummary
from wassdiag.measures.superchains import even_blocks, whole_blocks
from wassdiag.measures.thinning import FEWEST_BATCHES, FEWEST_POINTS
from wassdiag.measures.windows import Windows
from wassdiag.workers import once

# A trace has about this many points, which is enough for a figure.
_POINTS = 60
# After this many autocorrelation times, an AR(1) process keeps a correlation of e⁻³, or 0.05.
_GAP_TIMES = 1.5
# An ordinary run has four chains. Fewer are cut into pieces, to give an error as many blocks.
_FEWEST_BLOCKS = 4
# A cloud with a third of the target's variance is narrower than a window of 20 effective draws is
# by chance, and needs no test. One with 0.9 of it lies within 0.3% of the scale, and does no harm.
_PLAINLY_NARROW, _NEARLY_AS_WIDE = 1 / 3, 0.9
# The test between those takes its error from the chains, and has this chance of a false alarm.
_LEVEL = 1e-3


@dataclass(frozen=True, eq=False)
class Target:
    """The chains, with the draws that stand for their stationary law.

    Those are the reference if there is one, and otherwise the end of the chains.
    """

    windows: Windows
    reference: RunSummary | None
    variances: Floats

    @property
    def scale(self) -> float:
        """The target's total variance."""
        return float(self.variances.sum())

    @once
    def cloud(self) -> Floats:
        """As many of the target's draws as a window has."""
        if self.reference:
            points = self.windows.chains * self.windows.width
            return as_double(self.reference.run.evenly_sampled(points).read())
        return self.windows.cloud(self.windows.last)

    def standardized(self) -> "Target":
        """Return everything in the target's standard deviations."""
        units = standard_units(self.variances)
        return Target(
            self.windows.in_units_of(replace(self.windows.run, units=units)),
            self.reference.in_units(units) if self.reference else None,
            self.variances / units**2,
        )

    def for_split(self) -> "Target":
        """Return the target for the split method, which needs two halves with as many chains."""
        windows = self.windows
        if not can_split(windows):
            raise InputError(
                f"In {windows.run.source}, there are too few chains to split into two clouds of "
                f"{FEWEST_POINTS} points. Run more chains, or use --method time-averaged."
            )
        if (chains := 2 * _half(windows)) < windows.chains:
            return open_target(replace(windows, chains=chains), self.reference)
        return self


def _half(windows: Windows) -> int:
    """Return the chains in the first half, which ends with a superchain if there are any."""
    most, groups = windows.chains // 2, windows.run.superchains_of(np.arange(windows.chains))
    if groups is None:
        return most
    ends = 1 + np.flatnonzero(np.diff(groups[: most + 1]))
    return int(ends[-1]) if len(ends) and ends[-1] * windows.width >= FEWEST_POINTS else most


def can_split(windows: Windows) -> bool:
    """Return whether half of the chains make a cloud."""
    return windows.chains // 2 * windows.width >= FEWEST_POINTS


def open_target(windows: Windows, reference: RunSummary | None) -> Target:
    """Return the target, with the variances that give the scale."""
    if reference:
        return Target(_fit_chains(windows, reference), reference, reference.variances)
    if windows.width > 1:
        # One window of a few chains would give too noisy a scale.
        last_quarter = windows.stretch(windows.first + 3 * windows.span // 4)
        return Target(windows, None, last_quarter.variances)
    return Target(windows, None, variances(windows.cloud(windows.last)))


def _fit_chains(windows: Windows, reference: RunSummary) -> Windows:
    """Return the windows with as many chains as the reference has draws for."""
    chains = min(windows.chains, reference.run.count // windows.width)
    if chains * windows.width < FEWEST_POINTS:
        raise InputError(
            f"{reference.run.source} has too few draws for a window of {windows.width}. "
            "Give more, or lower --window."
        )
    return replace(windows, chains=chains)


@dataclass(frozen=True, kw_only=True)
class TracePlan:
    """The method, the iterations to evaluate, and the points and blocks of each solve."""

    target: Target
    split: bool
    # Whether the chains start less dispersed than the target.
    narrow: bool
    # The last window that is independent of the target, and whether the run has room for it.
    end: int
    has_room: bool
    # The stationary iterations, if the user gave them.
    stretch: tuple[int, int] | None
    stride: int
    # The windows to evaluate at the stride.
    starts: list[int]
    # The most points in a solve.
    max_samples: int

    @property
    def windows(self) -> Windows:
        """The chains."""
        return self.target.windows

    @property
    def chains_per_cloud(self) -> int:
        """The chains in a solve. The estimate takes every chain."""
        return min(self.windows.chains // (1 + self.split), self.max_samples)

    @property
    def draws_per_chain(self) -> int:
        """The draws that each of those gives."""
        return min(self.windows.width, self.max_samples // self.chains_per_cloud)

    @property
    def points(self) -> int:
        """The size of a solve."""
        return self.chains_per_cloud * self.draws_per_chain

    @once
    def solved_rows(self) -> Indices:
        """The rows of a cloud that are solved, evenly spread over its chains and their windows."""
        windows, chains = self.windows, self.chains_per_cloud * (1 + self.split)
        draws = np.arange(self.draws_per_chain) * windows.width // self.draws_per_chain
        return np.add.outer(
            np.arange(chains) * windows.chains // chains * windows.width, draws
        ).ravel()

    @property
    def blocks(self) -> int:
        """The number of blocks behind the bounds' errors."""
        blocks = _count_blocks(self.chains_per_cloud, self.draws_per_chain, self.windows.time)
        superchains = self.windows.superchains
        return whole_blocks(blocks, superchains and superchains // (1 + self.split))

    @property
    def groups(self) -> int:
        """The number of groups in the estimate's jackknife."""
        if superchains := self.windows.superchains:
            return even_blocks(2 * FEWEST_BATCHES, superchains)
        return FEWEST_BATCHES if self.windows.chains >= FEWEST_BATCHES else _FEWEST_BLOCKS

    def pooled_blocks(self, blocks: int) -> int:
        """Return what the blocks of every stationary window are worth together."""
        starts, windows = self.stationary_starts(), self.windows
        apart = max(windows.width, windows.time, self.stride)
        return (blocks - 1) * int(1 + (starts[-1] - starts[0]) / apart) + 1

    def stationary_starts(self) -> list[int]:
        """Return the windows in the stretch that the user gave, or in the run's second half."""
        windows = self.windows
        if self.stretch is None:
            return [start for start in self.starts if start >= windows.middle] or self.starts[-1:]
        first, last = self.stretch[0], self.stretch[1] - windows.width + 1
        return [start for start in self.starts if first <= start <= last] or [first]

    @property
    def stationary_from(self) -> int:
        """The first iteration of the stationary stretch."""
        return self.stretch[0] if self.stretch else self.windows.middle

    @once
    def stationary(self) -> RunSummary:
        """The summary of every draw from there on."""
        return self.windows.stretch(self.stationary_from)


def plan_trace(target: Target, options: TraceOptions) -> TracePlan:
    """Make every choice that the options leave open."""
    windows = target.windows
    stretch = None if options.stationary is None else parse_stretch(options.stationary, windows)
    end, has_room = (windows.last, True) if target.reference else _trace_end(windows)
    narrow = _starts_underdispersed(windows, target.cloud, end)
    needs_split = narrow and stretch is None and can_split(windows)
    split = options.method == "split" or (options.method == "auto" and needs_split)
    last = max(end, stretch[1] - windows.width + 1) if stretch else end
    stride = options.every or max(
        math.ceil((last - windows.first) / _POINTS), windows.width // 2, 1
    )
    if stretch is None and windows.first + stride > last:
        raise InputError(f"--every {stride} passes the end of the trace at {last}. Lower it.")
    return TracePlan(
        target=target.for_split() if split else target,
        split=split,
        narrow=narrow,
        end=end,
        has_room=has_room,
        stretch=stretch,
        stride=stride,
        starts=list(range(windows.first, last + 1, stride)),
        max_samples=options.max_samples,
    )


def _trace_end(windows: Windows) -> tuple[int, bool]:
    """Return the last window that is independent of the end, and whether there is room for it."""
    gap = math.ceil(_GAP_TIMES * windows.time)
    end = windows.last - windows.width + 1 - min(gap, max(windows.span // 3, 1))
    return max(end, windows.first + 1), 2 * gap <= max(windows.span, 4)


def early_starts(windows: Windows, stride: int) -> list[int]:
    """Return doubling steps within the first stride, where a fast decay happens."""
    finest = finest_step(windows)
    steps = (finest << power for power in range(stride.bit_length()))
    return [windows.first + step for step in steps if step < stride]


def finest_step(windows: Windows) -> int:
    """Return the least step between windows that is worth evaluating."""
    return max(windows.width // 10, 1)


def _starts_underdispersed(windows: Windows, target: Floats, end: int) -> bool:
    """Return whether an early cloud is narrower than the target, so that U would be no bound."""
    final = squared_norms(target - target.mean(axis=0))
    steps = [0] + [windows.width << power for power in range(end.bit_length())]
    starts = [windows.first + step for step in steps if 4 * step <= end - windows.first]
    for cloud in windows.clouds(starts):
        radii = squared_norms(cloud - cloud.mean(axis=0))
        if radii.mean() < _PLAINLY_NARROW * final.mean():
            return True
        if windows.chains >= FEWEST_BATCHES and radii.mean() < _NEARLY_AS_WIDE * final.mean():
            gaps = (final - radii).reshape(windows.chains, -1).mean(axis=1)
            if gaps.mean() > margin(standard_error(gaps), windows.chains, _LEVEL / len(starts)):
                return True
    return False


def _count_blocks(chains: int, width: int, time: float) -> int:
    """Return the number of chains in a cloud, or of pieces of their windows if they are few."""
    if chains >= _FEWEST_BLOCKS:
        return chains
    pieces = int(np.clip(width // (4 * time), math.ceil(_FEWEST_BLOCKS / chains), 8 // chains))
    return chains * min(pieces, width)
