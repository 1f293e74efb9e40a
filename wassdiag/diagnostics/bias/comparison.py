"""Each approximation against the reference, in the units asked for and in normal scores."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from wassdiag.arrays import Floats
from wassdiag.diagnostics.bias.options import Analysis, Sampling
from wassdiag.estimators.distance.estimate import Distance, correlation_blocks, estimate_distance
from wassdiag.estimators.distance.matching import match_shapes
from wassdiag.estimators.distance.wide_runs import neighbouring_order
from wassdiag.estimators.pair import RunPair
from wassdiag.estimators.paper.bounds import Halves
from wassdiag.estimators.paper.solves import SolvedHalves, halves_of, solve_halves
from wassdiag.measures.run import standard_units
from wassdiag.measures.summary import RunSummary
from wassdiag.measures.thinning import Thinning, choose_thinning, count_groups, half_size
from wassdiag.workers import Pool

# The constants here trade precision for time. The test of joint shape takes this many draws.
_JOINT_POINTS = 4000
# The comparison in scores is a second one, and most of it comes from moments and sorting. So its
# joint test takes half as many draws, and its solves 2000 points, or 1000 above 32 variables.
_FEW_VARIABLES, _SCORED_POINTS = 32, (2000, 1000)
# Above this many variables the assignments see little of a shape, and it leaves them out unless
# there are correlations that the moments cannot measure.
_MOST_MATCHED = 128
# It thins a run that has more than this many values, and more than this many draws. A whole step of
# thinning then leaves at least half as many.
_SCORED_VALUES, _FEWEST_SCORED = 1 << 24, 1000


class Comparison(NamedTuple):
    """One approximation against the reference, in one set of units."""

    distance: Distance
    # The thinning of the two runs.
    thinning: Thinning
    solved: SolvedHalves | None
    # The variances of the reference's halves, whose sum is the scale.
    variances: Floats

    @property
    def pair(self) -> RunPair:
        """The two runs."""
        return self.distance.pair

    @property
    def solves(self) -> SolvedHalves:
        """The solves, which a comparison in the units that were asked for always has."""
        assert self.solved
        return self.solved

    @property
    def scale(self) -> float:
        """The reference's total variance."""
        return float(self.variances.sum())


class _Clouds(NamedTuple):
    """The halves to be matched, if any, and the paper's solves, if its bounds are wanted."""

    halves: Halves | None = None
    solved: SolvedHalves | None = None


def in_neighbouring_order(runs: Sequence[RunSummary], options: Sampling) -> list[RunSummary]:
    """Put related variables side by side, if their correlations will be measured in blocks."""
    points = min(_scored_points(runs, options), *(half_size(one.run) for one in runs))
    order = neighbouring_order(runs) if len(correlation_blocks(runs, points)) > 1 else None
    return list(runs) if order is None else [run.reordered(order) for run in runs]


def compare_as_asked(
    runs: Sequence[RunSummary], sampling: Sampling, options: Analysis, pool: Pool
) -> list[Comparison]:
    """Return the comparisons in the units that were asked for, with the solves for the bounds."""
    if sampling.rank_normalize:
        runs = _in_scores(runs)
    elif sampling.standardize:
        units = standard_units(runs[0].variances)
        runs = [run.in_units(units) for run in runs]
    thins = sampling.thins(len(runs))
    thinning = choose_thinning(runs, thins, sampling.max_samples, together=options.coupled)
    solved = solve_halves(runs, thinning, pool, jackknife=options.variance == "jackknife")
    clouds = [_Clouds(one.halves, one) for one in solved]
    return _compare(runs, thinning, clouds, _JOINT_POINTS, options, pool)


def compare_in_scores(
    runs: Sequence[RunSummary], sampling: Sampling, options: Analysis, pool: Pool
) -> list[Comparison]:
    """Return the cheaper comparisons in normal scores, which give the unit-free figures."""
    most = max(_SCORED_VALUES // runs[0].dimension, _FEWEST_SCORED)
    steps = [1 if one.run.weighted else -(-one.run.count // most) for one in runs]
    fixed = zip(sampling.thins(len(runs)), steps, strict=True)
    thins = [thin and -(-thin // step) for thin, step in fixed]
    runs = _in_scores(list(map(RunSummary.thinned, runs, steps)))
    thinning = choose_thinning(
        runs, thins, _scored_points(runs, sampling), together=options.coupled
    )
    clouds = [_Clouds()] * (len(runs) - 1)
    if 1 < runs[0].dimension <= _MOST_MATCHED or len(correlation_blocks(runs, thinning.n)) > 1:
        clouds = list(map(_Clouds, halves_of(runs, thinning)))
    return _compare(runs, thinning, clouds, _JOINT_POINTS // 2, options, pool)


def _compare(
    runs: Sequence[RunSummary],
    thinning: Thinning,
    clouds: Sequence[_Clouds],
    joint_points: int,
    options: Analysis,
    pool: Pool,
) -> list[Comparison]:
    reference, groups = runs[0], count_groups(runs, thinning.n)
    comparisons = []
    for approximation, thin, (halves, solved) in zip(
        runs[1:], thinning.thins[1:], clouds, strict=True
    ):
        pair = RunPair(reference, approximation, groups, options.coupled)
        blocks = correlation_blocks(pair.runs, thinning.n)
        # On a line, sorting sees everything that the assignments could.
        match = None
        if halves and reference.dimension > 1:
            match = partial(
                match_shapes, halves, solved.potentials if solved else None, blocks, groups, pool
            )
        time = max(reference.typical_time(thinning.thins[0]), approximation.typical_time(thin))
        comparison = Comparison(
            distance=estimate_distance(pair, blocks, match, joint_points, time),
            thinning=thinning._replace(thins=(thinning.thins[0], thin)),
            solved=solved,
            variances=halves.reference_variances() if halves else reference.variances,
        )
        comparisons.append(comparison)
    return comparisons


def _in_scores(runs: Sequence[RunSummary]) -> list[RunSummary]:
    scores = runs[0].score_map()
    in_scores = [run.in_scores(scores) for run in runs]
    scores.free_memory()
    return in_scores


def _scored_points(runs: Sequence[RunSummary], options: Sampling) -> int:
    return min(_SCORED_POINTS[runs[0].dimension > _FEW_VARIABLES], options.max_samples)
