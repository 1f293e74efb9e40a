"""A run's floor, the error that more draws will not remove: on average, and in each variable."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags, Floats, Indices, as_double
from wassdiag.diagnostics.race.reference import GROUPS, ScoredReference
from wassdiag.estimate import Estimate
from wassdiag.estimators.race.floor import (
    QuantileVector,
    floor_between,
    floor_by_variable,
    quantile_vector,
)
from wassdiag.measures.mixing import BATCH_TIMES
from wassdiag.measures.summary import RunSummary
from wassdiag.results.race import BiasedVariable

# The floor takes an even sample of about this many values, and of between so many draws.
_FLOOR_VALUES, _FLOOR_DRAWS = 1 << 20, (4000, 200_000)
# With fewer groups the floor's interval would have no useful width.
_FEWEST_GROUPS = 4
# Only so many of the variables with the highest floors get an interval, and so many are named.
_MOST_EXAMINED, _MOST_NAMED = 200, 10


class Floors(NamedTuple):
    """The floors of one run, and the quantiles that they come from."""

    quantiles: QuantileVector
    mean: Estimate
    # The floors of the worst parameters, by column, with intervals that hold for all at once.
    by_variable: dict[int, Estimate]

    @property
    def worst(self) -> Estimate:
        """The floor of the worst parameter, whichever that is."""
        floors = self.by_variable.values()
        low, high = (max(one.ci[side] for one in floors) for side in (0, 1))
        highest = max(floors, key=lambda one: one.value)
        return Estimate(highest.value, highest.se, (low, high))

    def biased(
        self, names: tuple[str, ...], tolerance: float, *, is_settled: bool
    ) -> tuple[BiasedVariable, ...]:
        """Return the parameters that seem to stay beyond the tolerance, the surest first."""
        found = [
            BiasedVariable(names[column], floor, is_settled and floor.ci[0] > tolerance)
            for column, floor in self.by_variable.items()
            if floor.ci[0] > 0 and floor.value > tolerance
        ]
        return tuple(sorted(found, key=lambda one: -one.floor.ci[0])[:_MOST_NAMED])


def measure_floors(
    summary: RunSummary, scored: ScoredReference, tolerance: float, ci_prob: float
) -> Floors:
    """Return the floors of the chains' second halves, which are rid of most of any transient."""
    run, iterations = summary.run, min(summary.run.kept, key=len)
    later, width = iterations[len(iterations) // 2 :], len(run.names)
    most = int(np.clip(_FLOOR_VALUES // width, *_FLOOR_DRAWS))
    chains = min(run.chains, most)
    step = -(-len(later) * chains // most)
    scores = as_double(scored.scoring.scores(run.load(range(chains), later[::step])))
    pieces = min(-(-GROUPS // chains), int(len(later) / (BATCH_TIMES * summary.slowest_time())))
    pieces = max(pieces, -(-_FEWEST_GROUPS // chains))
    groups = [
        piece.reshape(-1, width)
        for some in np.array_split(scores, run.blocks(min(chains, GROUPS)))
        for piece in np.array_split(some, min(pieces, scores.shape[1]), axis=1)
    ]
    own, exact = quantile_vector(groups, scored.scale), scored.quantiles
    joint_prob = 1 - (1 - ci_prob) / width
    times = np.maximum(summary.variable_times / step, 1)
    is_chance = _differ_by_chance(scores.reshape(-1, width), times, scored, joint_prob)

    def floor_of(columns: Indices, factor: float, prob: float) -> Estimate:
        def between(some: Indices) -> Estimate:
            x, y = (one.of_variables(some, factor) for one in (own, exact))
            return floor_between(x, y, prob, is_one_of_many=prob > ci_prob)

        floor, sure = between(columns), columns[~is_chance[columns]]
        if len(sure) == len(columns):
            return floor
        low = min(between(sure).ci[0], floor.ci[0]) if len(sure) else 0.0
        return Estimate(floor.value, floor.se, (low, floor.ci[1]))

    values = np.where(scored.is_parameter, scored.scale * floor_by_variable(own, exact), -np.inf)
    examined = np.argsort(-values)[: np.clip(np.sum(values > tolerance), 1, _MOST_EXAMINED)]
    return Floors(
        quantiles=own,
        mean=floor_of(np.arange(width), 1, ci_prob),
        by_variable={
            int(column): floor_of(column[None], scored.scale, joint_prob) for column in examined
        },
    )


def _differ_by_chance(scores: Floats, times: Floats, scored: ScoredReference, prob: float) -> Flags:
    """Return which variables are discrete, with shares that are within noise of the reference's.

    A share that is off by δ adds δ to the error, and not δ², which the jackknife cannot follow. So
    the floor's lower limit leaves these variables out. The test is of the area between the two
    distribution functions, which for a binary variable is the usual one of two proportions.
    """
    from scipy.special import ndtri

    is_chance, z = np.zeros(scores.shape[1], bool), ndtri((1 + prob) / 2)
    for column, exact in scored.scoring.discrete.items():
        own = np.sort(scores[:, column])
        values = np.union1d(own, exact)
        below = np.array([one.searchsorted(values[:-1], "right") for one in (own, exact)])
        counts = np.array([len(own), len(exact)])
        pooled = below.sum(axis=0) / counts.sum()
        # A rare value that one run has seldom left says little of its time there, so the longer
        # time counts for both.
        time = max(times[column], scored.times[column])
        errors = np.sqrt(pooled * (1 - pooled) * time * (1 / counts).sum())
        differences = np.abs(below[0] / counts[0] - below[1] / counts[1])
        is_chance[column] = np.diff(values) @ (differences - z * errors) <= 0
    return is_chance
