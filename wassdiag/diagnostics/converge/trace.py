"""The bounds along a run, by the time-averaged method and by the split method."""

import itertools
import math
from collections.abc import Sequence

from wassdiag.arrays import Floats
from wassdiag.diagnostics.converge.plan import (
    Plan,
    count_blocks,
)
from wassdiag.estimators import centered
from wassdiag.estimators.centered import Cost
from wassdiag.results.converge import TracePoint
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


class Trace:
    """The costs from a target cloud to the windows evaluated so far."""

    def __init__(self, plan: Plan, pool: Pool) -> None:
        self._windows, self._target, self._pool = plan.windows, plan.target.cloud, pool
        self._blocks = count_blocks(plan.chains_per_cloud, plan.windows.width, plan.windows.time)
        self._task = _split_costs if plan.split else _whole_costs
        self._costs: dict[int, tuple[Cost, ...]] = {}

    def evaluate(self, starts: Sequence[int]) -> None:
        new = sorted(set(starts) - set(self._costs))
        clouds = self._windows.clouds(new)
        count = math.ceil(len(new) / _CLOUDS_PER_TASK)
        tasks = (
            (self._target, list(itertools.islice(clouds, _CLOUDS_PER_TASK)), self._blocks)
            for _ in range(count)
        )
        costs = itertools.chain.from_iterable(self._pool.map(self._task, tasks, count))
        self._costs.update(zip(new, costs, strict=True))

    def average(self, starts: Sequence[int]) -> Cost:
        """The time-averaged method's baseline."""
        return centered.averaged([self._costs[start][0] for start in starts])

    def split_baseline(self) -> Cost:
        n = len(self._target) // 2
        return _costs(self._target[n:], [self._target[:n]], self._blocks)[0]

    def points(self, baseline: Cost, ci_prob: float) -> list[TracePoint]:
        points = []
        for start, (plugin, *swapped) in sorted(self._costs.items()):
            if swapped:
                bounds = centered.hedged(centered.Solves(plugin, baseline, *swapped), ci_prob)
                estimates = [bounds[name] for name in ("plugin", "U", "L", "V", "L_max")]
            else:
                estimates = [
                    centered.plain(plugin, ci_prob),
                    centered.centered_upper(plugin, baseline, ci_prob),
                    centered.centered_lower(plugin, baseline, ci_prob),
                ]
            points.append(TracePoint(start, *estimates))
        return points
