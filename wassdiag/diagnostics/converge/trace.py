"""The work at each window: the solves of either method, and the raw estimate of its distance."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.diagnostics.converge.options import TraceOptions
from wassdiag.diagnostics.converge.plan import TracePlan, early_starts, finest_step
from wassdiag.estimators.paper import bounds
from wassdiag.estimators.paper.bounds import Cost
from wassdiag.estimators.trace.distances import (
    CloudSampling,
    DistanceToTarget,
    RawDistance,
    TraceEstimator,
    small_blocks,
)
from wassdiag.transport import solve
from wassdiag.workers import Pool

# Each solve of a task starts from the one before. The tasks are fixed, whatever --jobs is.
_CLOUDS_PER_TASK = 8
# A step in which the trace crosses a level is cut in eight, and that up to three times.
_FINER_STEPS, REFINING_ROUNDS = 8, 3


class Trace:
    """What is known of the windows that have been evaluated so far, by their first iterations."""

    def __init__(self, plan: TracePlan, options: TraceOptions, pool: Pool) -> None:
        """Evaluate the planned windows, and learn the estimate's noise from the stationary ones."""
        self.plan, self._pool = plan, pool
        self._task = _Task(
            target=plan.target.cloud[plan.solved_rows],
            rows=plan.solved_rows,
            split=plan.split,
            blocks=plan.blocks,
            targets=_targets(plan),
            chains=plan.windows.chains,
        )
        self._costs: dict[int, tuple[Cost, ...]] = {}
        self._distances: dict[int, list[RawDistance]] = {}
        early = [] if options.every else early_starts(plan.windows, plan.stride)
        self.evaluate(plan.starts + plan.stationary_starts() + early)
        stationary = [self._distances[start][-1] for start in plan.stationary_starts()]
        self.estimator = TraceEstimator(stationary, _cloud_sampling(plan), options.ci_prob)

    def evaluate(self, starts: Sequence[int]) -> None:
        """Solve and measure those of these windows that are new."""
        new = sorted(set(starts) - set(self._costs))
        clouds = self.plan.windows.clouds(new)
        count = math.ceil(len(new) / _CLOUDS_PER_TASK)
        tasks = ((list(itertools.islice(clouds, _CLOUDS_PER_TASK)),) for _ in range(count))
        found = itertools.chain.from_iterable(self._pool.map(self._task.run, tasks, count))
        for start, (costs, distances) in zip(new, found, strict=True):
            self._costs[start] = costs
            self._keep(start, distances)

    def measure(self, starts: Sequence[int]) -> None:
        """Measure these windows for the estimate alone, which needs no solve."""
        for start, cloud in zip(starts, self.plan.windows.clouds(starts), strict=True):
            self._keep(start, self._task.measure(cloud))

    def _keep(self, start: int, distances: list[RawDistance]) -> None:
        width = self.plan.windows.width
        overlap = min(max(start + width - self.plan.stationary_from, 0) / width, 1)
        self._distances[start] = [*distances[:-1], distances[-1]._replace(overlap=overlap)]

    def costs(self) -> dict[int, tuple[Cost, ...]]:
        """Return the solves of each window, in order."""
        return dict(sorted(self._costs.items()))

    def raw_distances(self) -> dict[int, RawDistance]:
        """Return each window's raw distance from the target, in order."""
        return {start: self._distances[start][0] for start in sorted(self._distances)}

    def average(self, starts: Sequence[int]) -> Cost:
        """Return the time-averaged method's baseline."""
        return bounds.averaged([self._costs[start][0] for start in starts])

    def split_baseline(self) -> Cost:
        """Return the split method's baseline, between the halves of the target."""
        first, second = np.split(self._task.target, 2)
        return _costs(second, [first], self._task.blocks)[0]

    def finer_starts(self, known: Sequence[int], crossings: Sequence[int]) -> list[int]:
        """Return iterations within the steps that follow the `known` ones at these positions."""
        starts: set[int] = set()
        for index in crossings:
            if 0 <= index < len(known) - 1:
                before, after = known[index], known[index + 1]
                step = max(
                    math.ceil((after - before) / _FINER_STEPS), finest_step(self.plan.windows)
                )
                # A late crossing need be known to no better than 2%.
                step = max(step, before // 50)
                starts.update(range(before + step, after, step))
        return sorted(starts)


def _targets(plan: TracePlan) -> list[DistanceToTarget]:
    """Return the measure against any reference, and last that against the stationary stretch."""
    windows, reference = plan.windows, plan.target.reference
    points = windows.chains * windows.width
    effective = max(points / plan.stationary.typical_time(), windows.chains)
    targets = [plan.stationary]
    if reference:
        targets.insert(0, reference)
        effective = min(effective, reference.effective_count)
    blocks = small_blocks(len(windows.run.names), effective)
    return [DistanceToTarget(one.by_chain, blocks, plan.groups, points) for one in targets]


def _cloud_sampling(plan: TracePlan) -> CloudSampling:
    windows, stretch = plan.windows, plan.stationary
    # A window that is nearly the whole stretch says nothing of the bias, and must not magnify it.
    share = min(windows.width / (windows.length - plan.stationary_from), 0.5)
    stretch_noise = target_noise = share * stretch.run.count / len(stretch.draws)
    if reference := plan.target.reference:
        effective = windows.chains * max(windows.width / windows.time, 1)
        target_noise = effective / reference.effective_count
    return CloudSampling(
        share=share,
        stretch_noise=stretch_noise,
        target_noise=target_noise,
        groups=plan.groups,
        pooled_groups=plan.pooled_blocks(plan.groups),
    )


class _Task(NamedTuple):
    """All that a worker needs to evaluate some windows."""

    target: Floats
    # The rows of each cloud that go into its solves, as they have into the target.
    rows: Indices
    split: bool
    blocks: int
    targets: Sequence[DistanceToTarget]
    chains: int

    def run(self, clouds: Sequence[Floats]) -> list[tuple[tuple[Cost, ...], list[RawDistance]]]:
        solved = [cloud if len(cloud) == len(self.rows) else cloud[self.rows] for cloud in clouds]
        costs = (_split_costs if self.split else _whole_costs)(self.target, solved, self.blocks)
        return list(zip(costs, map(self.measure, clouds), strict=True))

    def measure(self, cloud: Floats) -> list[RawDistance]:
        return [target(cloud.reshape(self.chains, -1, cloud.shape[1])) for target in self.targets]


def _costs(fixed: Floats, clouds: Sequence[Floats], blocks: int) -> list[Cost]:
    """Return W(fixed, cloud) for each cloud."""
    costs, guess = [], None
    for cloud in clouds:
        solved = solve(fixed, cloud, guess)
        guess = solved.phi
        costs.append(bounds.from_potentials(solved.cost, solved.phi + solved.psi, blocks))
    return costs


def _whole_costs(target: Floats, clouds: Sequence[Floats], blocks: int) -> list[tuple[Cost, ...]]:
    return [(cost,) for cost in _costs(target, clouds, blocks)]


def _split_costs(target: Floats, clouds: Sequence[Floats], blocks: int) -> list[tuple[Cost, ...]]:
    """Return W(z'_T, z_t), W(z'_t, z_T) and W(z'_t, z_t), where z' is half of the chains."""
    n = len(target) // 2
    plugin = _costs(target[n:], [cloud[:n] for cloud in clouds], blocks)
    swapped = _costs(target[:n], [cloud[n:] for cloud in clouds], blocks)
    own = [_costs(cloud[n:], [cloud[:n]], blocks)[0] for cloud in clouds]
    return list(zip(plugin, swapped, own, strict=True))
