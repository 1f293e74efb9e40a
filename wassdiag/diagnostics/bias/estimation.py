"""The estimate of the distance for one comparison: which draws go into each of its parts."""

from collections.abc import Sequence
from typing import NamedTuple

from wassdiag.diagnostics.bias.sampling import Sample
from wassdiag.diagnostics.solving import SolvedHalves
from wassdiag.estimators.split import matching, shape_bounds
from wassdiag.estimators.split.distance import Split, choose_shape, surest
from wassdiag.estimators.split.gaussian import moment_parts
from wassdiag.estimators.split.moments import DRAWS_PER_VARIABLE, Moments, covariance_spans, cut
from wassdiag.estimators.split.shape_bounds import Pooled
from wassdiag.estimators.split.term import Term
from wassdiag.measures.pooling import group_overlap, grouped_draws, pooled_draws
from wassdiag.measures.side import Side
from wassdiag.workers import Pool

# A half needs this many points for each variable, or its baseline cannot be given its covariance.
_POINTS_PER_VARIABLE = 1.25


class Estimated(NamedTuple):
    split: Split
    runs: tuple[Pooled, Pooled]
    # Each variable's own shape part.
    shapes: Term
    # The neighbouring variables among which correlations come from the moments.
    blocks: list[slice]
    # None for one variable, where sorting sees everything.
    matching: matching.Matching | None


def pool_run(side: Side, groups: int) -> Pooled:
    draws, spans = pooled_draws(side), covariance_spans(len(side.run.names))
    return Pooled(Moments(grouped_draws(side, groups, draws), groups, draws, spans), draws)


def estimate_distance(
    samples: Sequence[Sample],
    reference: Pooled,
    comparison: SolvedHalves,
    coupled: bool,
    pool: Pool,
) -> Estimated:
    sides, groups = [sample.side for sample in samples], reference.moments.groups
    x, y = reference, pool_run(sides[1], groups)
    effective = min(side.effective_count for side in sides)
    widest = min(effective / DRAWS_PER_VARIABLE, len(comparison.halves.x) / _POINTS_PER_VARIABLE)
    blocks = [block for span in x.moments.spans for block in cut(span, max(int(widest), 1))]

    overlap = max(group_overlap(side, groups) for side in sides)
    moments = moment_parts(x.moments, y.moments, blocks, overlap)
    lines = shape_bounds.variable_shapes(x, y, coupled=coupled)
    # The variables as they stand give a bound in which the correlations play no part.
    bounds = [lines.total().term(coupled=coupled).beyond(moments.correlations)]
    matched = None
    if len(x.moments.centre) > 1:
        bounds += shape_bounds.balanced_shapes(x, y, blocks, coupled=coupled)
        time = max(sample.time for sample in samples)
        matched = _match(comparison, blocks, groups, pool)
        matched = matched.allowing_for_dependence(moments.remainder, time)

    bound = surest(bounds, moments.total())
    shape = choose_shape(
        moments.total(),
        bound,
        matched,
        lambda: shape_bounds.searched_shapes(x, y, blocks, effective, coupled=coupled),
    )
    split = Split(moments, shape, bound, has_correlations=len(blocks) == 1)
    return Estimated(split, (x, y), lines.term(coupled=coupled), blocks, matched)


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
    baselines = pool.map(matching.moved_baseline, tasks, len(tasks))
    return matching.matching_shape([forward, backward], baselines, groups, len(blocks) > 1)
