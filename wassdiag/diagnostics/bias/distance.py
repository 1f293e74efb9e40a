"""The estimate of the distance for one comparison: which draws go into each of its parts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, cut
from wassdiag.diagnostics.bias.options import Analysis
from wassdiag.diagnostics.bias.sampling import Sample, Thinned
from wassdiag.diagnostics.pooling import pool_run
from wassdiag.diagnostics.solving import SolvedHalves, solve_halves
from wassdiag.estimators.split import matching, shape_bounds, structured
from wassdiag.estimators.split.distance import JOINT_TAIL, Split, choose_shape, surest
from wassdiag.estimators.split.gaussian import MomentParts, moment_parts
from wassdiag.estimators.split.joint import FEWEST_AXES, Joint, joint_shape
from wassdiag.estimators.split.moments import DRAWS_PER_VARIABLE
from wassdiag.estimators.split.saturation import saturation
from wassdiag.estimators.split.shape_bounds import Pooled
from wassdiag.estimators.split.term import WHOLE, Term
from wassdiag.measures.pooling import count_groups, group_overlap
from wassdiag.measures.usable_draws import Side
from wassdiag.transport import is_large
from wassdiag.workers import Pool

# A half needs this many points for each variable, or its baseline cannot be given its covariance.
_POINTS_PER_VARIABLE = 1.25
# With more variables the assignments see little of a shape, and are worth their time only for
# correlations that the moments cannot measure.
_MOST_MATCHED = 128
# The draws in the test of joint shape: beside the distance that was asked for, and for that one.
_JOINT_POINTS = (2000, 4000)
# With more variables, the noise of each run's own whitening hides any shape.
_MOST_WHITENED_APART = 400


class Estimated(NamedTuple):
    """One comparison by one yardstick."""

    samples: tuple[Sample, Sample]
    solved: SolvedHalves | None
    split: Split
    runs: tuple[Pooled, Pooled]
    # Each variable's own shape part.
    shapes: Term
    # The neighbouring variables among which correlations come from the moments.
    blocks: list[slice]
    # None without solves, and for one variable, where sorting sees everything.
    matching: matching.Matching | None
    joint: Joint | None
    # For normal scores, each variable's share of draws beyond the reference's range.
    beyond: Floats
    # The variances of the reference's halves, whose sum is the scale.
    variances: Floats

    @property
    def comparison(self) -> SolvedHalves:
        assert self.solved, "estimated for the bounds"
        return self.solved

    @property
    def scale(self) -> float:
        return float(self.variances.sum())

    @property
    def own_distances(self) -> Term:
        """The one-dimensional W2² of each variable."""
        return self.split.moments.means + self.split.moments.spreads + self.shapes

    @property
    def yardsticks(self) -> Floats:
        """Each variable's variance in the reference, or in the approximation if that is zero."""
        reference, approximation = (run.moments.variances[WHOLE] for run in self.runs)
        return np.asarray(np.where(reference > 0, reference, approximation))


def estimate_each(
    runs: Thinned, options: Analysis, pool: Pool, *, for_bounds: bool
) -> Iterator[Estimated]:
    """Each approximation against the reference. Only the bounds cannot do without solves."""
    reference, *approximations = runs.samples
    comparisons: Sequence[SolvedHalves | None] = [None] * len(approximations)
    dimension = len(reference.side.run.names)
    if (
        for_bounds
        or 1 < dimension <= _MOST_MATCHED
        or dimension > _widest(runs.sides, runs.thinning.n)
    ):
        jackknife = for_bounds and options.variance == "jackknife"
        comparisons = solve_halves(runs.sides, runs.thinning, pool, jackknife=jackknife)
    pooled = pool_run(reference.side, count_groups(runs.sides, runs.thinning.n))
    for approximation, comparison in zip(approximations, comparisons, strict=True):
        samples = reference, approximation
        yield _estimate(
            samples,
            runs.thinning.n,
            pooled,
            comparison,
            pool,
            coupled=options.coupled,
            for_bounds=for_bounds,
        )


def _widest(sides: Sequence[Side], n: int) -> int:
    """The most variables whose covariance can be measured."""
    effective = min(side.effective_count for side in sides)
    return max(int(min(effective / DRAWS_PER_VARIABLE, n / _POINTS_PER_VARIABLE)), 1)


def _estimate(
    samples: tuple[Sample, Sample],
    n: int,
    reference: Pooled,
    comparison: SolvedHalves | None,
    pool: Pool,
    *,
    coupled: bool,
    for_bounds: bool,
) -> Estimated:
    sides, groups = [sample.side for sample in samples], reference.moments.groups
    blocks = [block for span in reference.moments.spans for block in cut(span, _widest(sides, n))]
    is_joint = len(reference.moments.centre) > 1
    # The solves come first, since they need the most memory.
    matched = _match(comparison, blocks, groups, pool) if is_joint and comparison else None
    x, y = reference, pool_run(sides[1], groups)
    effective = min(x.effective, y.effective)

    overlap = max(group_overlap(side, groups) for side in sides)
    moments = moment_parts(x.moments, y.moments, blocks, overlap)
    moments, between_blocks = _with_structure(x, y, moments, blocks, overlap)
    lines = shape_bounds.variable_shapes(x, y, coupled=coupled)
    shapes, beyond = lines.term(coupled=coupled), np.zeros(len(x.moments.centre))
    unseen = shapes.times(0)
    if sides[0].run.scores:
        tails = saturation(x, y)
        means, spreads, restored = tails.restored([moments.means, moments.spreads, shapes])
        spreads = replace(spreads, rounding=spreads.rounding + 1 / len(x.draws))  # half a rank
        moments, beyond = moments._replace(means=means, spreads=spreads), tails.beyond
        shapes, unseen = restored, restored.beyond(shapes)
    # The variables as they stand give a bound in which the correlations play no part.
    bounds = [lines.total().term(coupled=coupled).beyond(moments.correlations)]
    bounds += between_blocks
    if is_joint:
        bounds += shape_bounds.balanced_shapes(
            x, y, blocks, coupled=coupled, in_full=bool(comparison)
        )
    if matched:
        time = max(sample.time for sample in samples)
        matched = matched.allowing_for_dependence(moments.remainder, time)

    joint = _joint(x, y, moments, blocks, _JOINT_POINTS[for_bounds])
    bound = surest(bounds, moments.total())
    shape = choose_shape(
        moments.total(),
        bound,
        matched,
        joint,
        lambda: shape_bounds.searched_shapes(x, y, blocks, effective, coupled=coupled),
        is_joint=is_joint,
    )
    split = Split(moments, shape.plus(unseen.total()), bound, has_correlations=len(blocks) == 1)
    variances = comparison.halves.reference_variances() if comparison else sides[0].variances
    found = split, (x, y), shapes, blocks, matched, joint
    return Estimated(samples, comparison, *found, beyond, variances)


def _with_structure(
    x: Pooled, y: Pooled, moments: MomentParts, blocks: Sequence[slice], overlap: float
) -> tuple[MomentParts, list[Term]]:
    """With any bound on the correlations that lie between blocks, which count as shape."""
    is_wide = len(x.moments.centre) > structured.MOST_PLAIN or len(blocks) > 1
    if not is_wide or not (found := structured.structured_correlations(x, y, blocks, overlap)):
        return moments, []
    gain = found.beyond(moments.correlations)
    if len(blocks) > 1 and gain.lower(JOINT_TAIL) > moments.remainder:
        return moments, [replace(gain, below=found.below, above=found.above)]
    return structured.steadied(moments, found), []


def _joint(
    x: Pooled, y: Pooled, moments: MomentParts, blocks: Sequence[slice], most: int
) -> Joint | None:
    """None where there are too few draws to whiten the runs."""
    dimension = len(x.moments.centre)
    parts = moments.means.total(), moments.spreads.total() + moments.correlations
    differ = any(part.lower(JOINT_TAIL) > 0 for part in parts)
    if differ:
        is_enough = len(blocks) == 1 and dimension <= _MOST_WHITENED_APART
    else:
        is_enough = DRAWS_PER_VARIABLE * dimension <= x.effective + y.effective
    if dimension < FEWEST_AXES or len(x.moments.spans) > 1 or not is_enough:
        return None
    return joint_shape(x, y, most, moments_differ=differ)


def _match(
    comparison: SolvedHalves, blocks: Sequence[slice], groups: int, pool: Pool
) -> matching.Matching:
    x, x_other, y, y_other = comparison.halves
    plugin, baseline, swapped, swapped_baseline = comparison.solved
    forward = matching.alignment(x_other, y, *plugin.potentials)
    backward = matching.alignment(y_other, x, *swapped.potentials)
    tasks = [
        ((x, x_other), (y, y_other), blocks, matching.alignment(x_other, x, *baseline.potentials)),
        (
            (y, y_other),
            (x, x_other),
            blocks,
            matching.alignment(y_other, y, *swapped_baseline.potentials),
        ),
    ]
    baselines = pool.map(matching.moved_baseline, tasks, len(tasks), are_large=is_large(x))
    return matching.matching_shape([forward, backward], baselines, groups, len(blocks) > 1)
