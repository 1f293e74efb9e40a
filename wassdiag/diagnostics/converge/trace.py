"""The work at each window: the solves of either method, and a reading of each gauge."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.diagnostics.converge.plan import Plan
from wassdiag.estimators.paper import centered
from wassdiag.estimators.paper.centered import Cost
from wassdiag.estimators.trace.cloud_distances import Gauge, Reading
from wassdiag.transport import solve
from wassdiag.workers import Pool

# Each solve of a task starts from the one before. The tasks are fixed, whatever --jobs is.
_CLOUDS_PER_TASK = 8


def _costs(fixed: Floats, clouds: Sequence[Floats], blocks: int) -> list[Cost]:
    """W(fixed, cloud) for each cloud."""
    costs, guess = [], None
    for cloud in clouds:
        solved = solve(fixed, cloud, guess)
        guess = solved.phi
        costs.append(centered.from_potentials(solved.cost, solved.phi + solved.psi, blocks))
    return costs


def _whole_costs(target: Floats, clouds: Sequence[Floats], blocks: int) -> list[tuple[Cost, ...]]:
    return [(cost,) for cost in _costs(target, clouds, blocks)]


def _split_costs(target: Floats, clouds: Sequence[Floats], blocks: int) -> list[tuple[Cost, ...]]:
    """W(z'_T, z_t), W(z'_t, z_T) and W(z'_t, z_t), where z' is the second half of the chains."""
    n = len(target) // 2
    plugin = _costs(target[n:], [cloud[:n] for cloud in clouds], blocks)
    swapped = _costs(target[:n], [cloud[n:] for cloud in clouds], blocks)
    own = [_costs(cloud[n:], [cloud[:n]], blocks)[0] for cloud in clouds]
    return list(zip(plugin, swapped, own, strict=True))


def _readings(
    gauges: Sequence[Gauge], clouds: Sequence[Floats], chains: int
) -> list[list[Reading]]:
    stacked = np.reshape(clouds, (len(clouds), chains, -1, clouds[0].shape[1]))
    return list(map(list, zip(*(gauge.read(stacked) for gauge in gauges), strict=True)))


class _Task(NamedTuple):
    target: Floats
    # Those of each cloud that go into its solves, as they have into the target.
    rows: Indices
    split: bool
    blocks: int
    gauges: Sequence[Gauge]
    chains: int

    def run(self, clouds: Sequence[Floats]) -> list[tuple[tuple[Cost, ...], list[Reading]]]:
        solved = [cloud if len(cloud) == len(self.rows) else cloud[self.rows] for cloud in clouds]
        costs = (_split_costs if self.split else _whole_costs)(self.target, solved, self.blocks)
        return list(zip(costs, _readings(self.gauges, clouds, self.chains), strict=True))


class Trace:
    """What is known of the windows evaluated so far, by their starts."""

    def __init__(self, plan: Plan, gauges: Sequence[Gauge], pool: Pool) -> None:
        self._plan, self._pool, rows = plan, pool, plan.solved_rows
        self._task = _Task(
            plan.target.cloud[rows], rows, plan.split, plan.blocks, gauges, plan.windows.chains
        )
        self._costs: dict[int, tuple[Cost, ...]] = {}
        self._readings: dict[int, list[Reading]] = {}

    def evaluate(self, starts: Sequence[int]) -> None:
        new = sorted(set(starts) - set(self._costs))
        clouds = self._plan.windows.clouds(new)
        count = math.ceil(len(new) / _CLOUDS_PER_TASK)
        tasks = ((list(itertools.islice(clouds, _CLOUDS_PER_TASK)),) for _ in range(count))
        found = itertools.chain.from_iterable(self._pool.map(self._task.run, tasks, count))
        for start, (costs, readings) in zip(new, found, strict=True):
            self._costs[start] = costs
            self._keep(start, readings)

    def read(self, starts: Sequence[int]) -> None:
        """Readings alone, which need no solve."""
        clouds = list(self._plan.windows.clouds(starts))
        found = _readings(self._task.gauges, clouds, self._task.chains)
        for start, readings in zip(starts, found, strict=True):
            self._keep(start, readings)

    def _keep(self, start: int, readings: list[Reading]) -> None:
        width, first_settled = self._plan.windows.width, int(self._plan.settled.kept[0][0])
        overlap = min(max(start + width - first_settled, 0) / width, 1)
        self._readings[start] = [*readings[:-1], readings[-1]._replace(overlap=overlap)]

    def costs(self) -> dict[int, tuple[Cost, ...]]:
        return dict(sorted(self._costs.items()))

    def readings(self) -> dict[int, Reading]:
        """Against the target."""
        return {start: self._readings[start][0] for start in sorted(self._readings)}

    def stationary_readings(self) -> list[Reading]:
        """Of the stationary windows, against the chains' own stationary stretch."""
        return [self._readings[start][-1] for start in self._plan.stationary_starts()]

    def average(self, starts: Sequence[int]) -> Cost:
        """The time-averaged method's baseline."""
        return centered.averaged([self._costs[start][0] for start in starts])

    def split_baseline(self) -> Cost:
        first, second = np.split(self._task.target, 2)
        return _costs(second, [first], self._task.blocks)[0]
