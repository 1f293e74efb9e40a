"""What `converge` decides before it solves: the method, the iterations and the blocks."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wassdiag.arrays import Floats, Indices, squared_norms
from wassdiag.diagnostics.converge.options import Options, parse_stretch
from wassdiag.diagnostics.converge.target import Target, can_split
from wassdiag.errors import InputError
from wassdiag.estimators.intervals import standard_error, t_quantile
from wassdiag.measures.usable_draws import Side
from wassdiag.measures.windows import Windows

_POINTS = 60
# After this many autocorrelation times, an AR(1) process keeps a correlation of 0.05.
_GAP_TIMES = 1.5
_FEWEST_BLOCKS, _MOST_GROUPS = 4, 8
# Shares of the target's variance: a cloud this narrow needs no test, and one this wide no worry.
_PLAINLY_NARROW, _NEARLY_AS_WIDE = 1 / 3, 0.9
# The test between those takes its error from the chains, and has this chance of a false alarm.
_CHAINS_FOR_A_TEST, _LEVEL = 8, 1e-3


@dataclass(frozen=True, kw_only=True)
class Plan:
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
        return self.target.windows

    @property
    def chains_per_cloud(self) -> int:
        """In a solve. The estimate takes every chain."""
        return min(self.windows.chains // (1 + self.split), self.max_samples)

    @property
    def draws_per_chain(self) -> int:
        return min(self.windows.width, self.max_samples // self.chains_per_cloud)

    @property
    def points(self) -> int:
        return self.chains_per_cloud * self.draws_per_chain

    @cached_property
    def solved_rows(self) -> Indices:
        """Of a cloud, evenly spread over its chains and through their windows."""
        windows, chains = self.windows, self.chains_per_cloud * (1 + self.split)
        draws = np.arange(self.draws_per_chain) * windows.width // self.draws_per_chain
        return np.add.outer(
            np.arange(chains) * windows.chains // chains * windows.width, draws
        ).ravel()

    @property
    def blocks(self) -> int:
        """Those behind the bounds' errors."""
        return _count_blocks(self.chains_per_cloud, self.draws_per_chain, self.windows.time)

    @property
    def groups(self) -> int:
        """Those behind the estimate's jackknife: of whole chains, unless there are under four."""
        return _MOST_GROUPS if self.windows.chains >= _MOST_GROUPS else _FEWEST_BLOCKS

    def pooled_blocks(self, blocks: int) -> int:
        """What the blocks of every stationary window are worth together."""
        starts, windows = self.stationary_starts(), self.windows
        apart = max(windows.width, windows.time, self.stride)
        return (blocks - 1) * int(1 + (starts[-1] - starts[0]) / apart) + 1

    def stationary_starts(self) -> list[int]:
        """The windows within the stretch that the user gave, or else in the run's second half."""
        windows = self.windows
        if self.stretch is None:
            half = windows.first + windows.span // 2
            return [start for start in self.starts if start >= half] or self.starts[-1:]
        first, last = self.stretch[0], self.stretch[1] - windows.width + 1
        return [start for start in self.starts if first <= start <= last] or [first]

    @cached_property
    def settled(self) -> Side:
        """Every draw from the start of the stationary stretch on."""
        return self.windows.stretch(self.stretch[0]) if self.stretch else self.windows.second_half


def plan_trace(target: Target, options: Options) -> Plan:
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
    return Plan(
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
    gap = math.ceil(_GAP_TIMES * windows.time)
    end = windows.last - windows.width + 1 - min(gap, max(windows.span // 3, 1))
    return max(end, windows.first + 1), 2 * gap <= max(windows.span, 4)


def early_starts(windows: Windows, stride: int) -> list[int]:
    """Doubling steps within the first stride, where a fast decay happens."""
    finest = finest_step(windows)
    steps = (finest << power for power in range(stride.bit_length()))
    return [windows.first + step for step in steps if step < stride]


def finest_step(windows: Windows) -> int:
    return max(windows.width // 10, 1)


def _starts_underdispersed(windows: Windows, target: Floats, end: int) -> bool:
    """Whether an early cloud is narrower than the target, so that U would be no upper bound."""
    final = squared_norms(target - target.mean(axis=0))
    steps = [0] + [windows.width << power for power in range(end.bit_length())]
    starts = [windows.first + step for step in steps if 4 * step <= end - windows.first]
    for cloud in windows.clouds(starts):
        radii = squared_norms(cloud - cloud.mean(axis=0))
        if radii.mean() < _PLAINLY_NARROW * final.mean():
            return True
        if windows.chains >= _CHAINS_FOR_A_TEST and radii.mean() < _NEARLY_AS_WIDE * final.mean():
            gaps = (final - radii).reshape(windows.chains, -1).mean(axis=1)
            limit = t_quantile(windows.chains, _LEVEL / len(starts))
            if gaps.mean() > limit * standard_error(gaps):
                return True
    return False


def _count_blocks(chains: int, width: int, time: float) -> int:
    """The chains of a cloud, or pieces of their windows where chains are too few."""
    if chains >= _FEWEST_BLOCKS:
        return chains
    pieces = int(np.clip(width // (4 * time), math.ceil(_FEWEST_BLOCKS / chains), 8 // chains))
    return chains * min(pieces, width)
