"""The four parts of the distance between two runs, and the interval for their sum."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wassdiag.arrays import Floats, cut
from wassdiag.estimate import Estimate
from wassdiag.estimators.distance import sorted_bounds
from wassdiag.estimators.distance.joint import JointShape, joint_shape
from wassdiag.estimators.distance.matching import Matching
from wassdiag.estimators.distance.moment_parts import MomentParts, moment_parts
from wassdiag.estimators.distance.saturation import saturation
from wassdiag.estimators.distance.shape import SHAPE_LEVEL, Shape, choose_shape
from wassdiag.estimators.distance.wide_runs import correlations_with_factors
from wassdiag.estimators.intervals import reaching, t_interval
from wassdiag.estimators.pair import RunPair
from wassdiag.estimators.terms import Term
from wassdiag.measures.moments import DRAWS_PER_VARIABLE, WHOLE, covariance_spans
from wassdiag.measures.summary import RunSummary

# A half needs this many points for each variable, or its covariance matrix is too nearly singular
# to be mapped onto another.
_POINTS_PER_VARIABLE = 1.25


@dataclass(frozen=True, kw_only=True)
class Distance:
    """The estimate of W2² between two runs, with its parts."""

    pair: RunPair
    # The neighbouring variables among which correlations come from the moments. If there are
    # several blocks, all the correlations are reported as shape.
    blocks: Sequence[slice]
    moments: MomentParts
    shape: Shape
    # The shape part of each variable's own distance.
    variable_shapes: Term
    joint: JointShape | None
    # In normal scores, the share of each variable's draws that lie beyond the reference's range.
    beyond_range: Floats

    @property
    def total(self) -> Term:
        """The sum of the parts."""
        return self.moments.total() + self.shape.value

    @property
    def by_variable(self) -> Term:
        """The one-dimensional W2² of each variable."""
        return self.moments.means + self.moments.spreads + self.variable_shapes

    @property
    def variances(self) -> Floats:
        """Each variable's variance in the reference, or in the approximation if that is zero."""
        reference, approximation = (one.variances[WHOLE] for one in self.pair.moments)
        return np.asarray(np.where(reference > 0, reference, approximation))

    def estimate(self, ci_prob: float) -> Estimate:
        """Return the distance with its interval."""
        return self._with_shape(self.moments.total(), ci_prob)

    def parts(self, ci_prob: float) -> tuple[Estimate, Estimate, Estimate | None, Estimate]:
        """Return the means, spreads, correlations and shape, which add up to the distance.

        A part that came out negative counts as zero, and the others shrink to make room for that.
        """
        correlations, is_apart = self.moments.correlations, len(self.blocks) == 1
        in_shape = correlations.times(0) if is_apart else correlations
        own = self.moments.means.total(), self.moments.spreads.total(), correlations - in_shape
        parts = [*(term.estimate(ci_prob) for term in own), self._with_shape(in_shape, ci_prob)]
        factor = self.total.estimate(ci_prob).value / (sum(part.value for part in parts) or 1)
        means, spreads, apart, shape = (
            reaching(replace(part, value=factor * part.value), factor * part.value)
            for part in parts
        )
        return means, spreads, apart if is_apart else None, shape

    def tractable(self, ci_prob: float) -> Estimate:
        """Return the lower bound that needs no solve: the moments and the best sorted bound."""
        term = self.moments.total() + self.shape.bound
        value, groups = float(term.value - term.below), self.pair.groups
        return t_interval(value, float(term.se), groups, ci_prob, term.rounding)

    def _with_shape(self, rest: Term, ci_prob: float) -> Estimate:
        """Return the shape plus `rest`, between the limits that the shape's measures allow."""
        tail, estimate = (1 - ci_prob) / 2, (rest + self.shape.value).estimate(ci_prob)
        low = max(0.0, *((rest + term).lower(tail) for term in self.shape.lower_limits))
        high = max(0.0, *((rest + term).upper(tail) for term in self.shape.upper_limits))
        return reaching(replace(estimate, ci=(float(low), float(high))), estimate.value)


def correlation_blocks(runs: Sequence[RunSummary], n: float = np.inf) -> list[slice]:
    """Return the fewest blocks of variables whose covariances these draws can measure.

    `n` is the number of points in a half, if the halves will be solved.
    """
    effective = min(run.effective_count for run in runs)
    widest = max(int(min(effective / DRAWS_PER_VARIABLE, n / _POINTS_PER_VARIABLE)), 1)
    return [block for span in covariance_spans(runs[0].dimension) for block in cut(span, widest)]


def estimate_distance(
    pair: RunPair,
    blocks: Sequence[slice],
    match: Callable[[], Matching] | None,
    joint_points: int,
    time_in_halves: float = 1,
) -> Distance:
    """Estimate the distance. If the halves were solved, `match` finds what the assignments show.

    The test of joint shape takes up to `joint_points` draws of each run. `time_in_halves` is the
    longer autocorrelation time of the thinned draws that are solved.
    """
    moments = moment_parts(*pair.moments, blocks, pair.spill_over)
    parts = moments.means.total(), moments.spreads.total() + moments.correlations
    moments_differ = any(part.lower(SHAPE_LEVEL) > 0 for part in parts)
    joint = joint_shape(pair, joint_points, moments_differ=moments_differ)
    matching = match() if match else None
    if matching:
        matching = matching.allowing_for_dependence(moments.leftover_bias, time_in_halves)
    # Along the variables as they stand, correlations play no part. So whatever this bound has
    # beyond the correlations' part must be shape.
    bound = pair.variable_shapes.total() - moments.correlations
    shape = Shape(bound, bound, [bound], [bound])
    if pair.x.dimension > 1:
        bounds = [bound, *sorted_bounds.along_principal_axes_and_radii(pair, blocks)]
        if len(blocks) > 1 and (across := correlations_with_factors(pair, blocks)):
            bounds.append(
                replace(across - moments.correlations, below=across.below, above=across.above)
            )
        shape = choose_shape(
            moments.total(),
            bounds,
            matching,
            joint,
            search=lambda: sorted_bounds.along_independent_axes(pair, blocks),
        )

    variable_shapes, beyond_range = pair.variable_shapes.terms(), np.zeros(pair.x.dimension)
    if pair.x.run.scores:
        saturated = saturation(pair)
        means, spreads, restored = saturated.restored(
            [moments.means, moments.spreads, variable_shapes]
        )
        # A score is known only to half a rank, which moves a spread's part by up to 1/n.
        spreads = replace(spreads, rounding=spreads.rounding + 1 / len(pair.x.draws))
        moments = moments._replace(means=means, spreads=spreads)
        shape = shape.plus((restored - variable_shapes).total())
        variable_shapes, beyond_range = restored, saturated.beyond
    return Distance(
        pair=pair,
        blocks=blocks,
        moments=moments,
        shape=shape,
        variable_shapes=variable_shapes,
        joint=joint,
        beyond_range=beyond_range,
    )
