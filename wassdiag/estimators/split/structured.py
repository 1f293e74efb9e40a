"""The correlations' part for many variables, from a few factors and small blocks of neighbours.

W2² is at least the sum of the distances in orthogonal subspaces, so this is a lower bound. Its
noise grows as the root of the variables, while that of all the correlations grows as their number.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wassdiag.arrays import Floats, Values, cut, means
from wassdiag.estimators.split.gaussian import MomentParts, moment_parts
from wassdiag.estimators.split.moments import Moments
from wassdiag.estimators.split.neighbours import shared_factors, stacked_draws
from wassdiag.estimators.split.shape_bounds import Pooled
from wassdiag.estimators.split.term import Term

# Up to this many variables, all the correlations are measured as well as a few would be.
MOST_PLAIN = 128
_SMALL_BLOCK, _CENTRED_ON = 24, 256
_SAMPLED_VALUES, _FEWEST_ROWS = 1 << 22, 400
# The other correlations count in full only where they are well beyond this many errors.
_CLEAR_ERRORS = 2.5


def structured_correlations(
    x: Pooled, y: Pooled, blocks: Sequence[slice], overlap: float
) -> Term | None:
    """None if `blocks` are small already, and no factor spans them."""
    dimension, groups = len(x.moments.centre), x.moments.groups
    effective, most = [x.effective, y.effective], max(_SAMPLED_VALUES // dimension, _FEWEST_ROWS)
    rows = stacked_draws([x.draws, y.draws], effective, most, standardize=False)
    factors = shared_factors(rows, sum(effective))
    small = [part for block in blocks for part in cut(block, _SMALL_BLOCK)]
    if not factors.size:
        is_worth_it = len(small) >= 8 * len(blocks)
        return (
            moment_parts(x.moments, y.moments, small, overlap).correlations if is_worth_it else None
        )
    count = factors.shape[1]
    spans = [slice(0, count), *(slice(one.start + count, one.stop + count) for one in small)]

    def apart(draws: Values) -> Moments:
        mean = means(draws)

        def turned(some: Values) -> Floats:
            centred = some - mean
            scores = centred @ factors
            return np.hstack([scores, centred - scores @ factors.T])

        pieces = ((k, turned(some), None) for k, some in enumerate(np.array_split(draws, groups)))
        return Moments(pieces, groups, turned(draws[:: -(-len(draws) // _CENTRED_ON)]), spans)

    parts = moment_parts(apart(x.draws), apart(y.draws), spans, overlap)
    x_plain, y_plain = (Moments.of(run.draws, groups, []) for run in (x, y))
    plain = moment_parts(x_plain, y_plain, [], 0)
    return (parts.spreads.total() + parts.correlations).beyond(plain.spreads.total())


def steadied(parts: MomentParts, structured: Term) -> MomentParts:
    """The structured part, plus as much of the rest as is clear. The limits stay those of all."""
    whole = parts.correlations
    rest = whole.beyond(structured)
    noise = _CLEAR_ERRORS * rest.se + whole.below
    weight = 1 - (noise / rest.value) ** 4 if rest.value > noise else 0.0
    blend = structured + rest.times(weight)
    above = max(whole.value + whole.above + 2 * whole.se - blend.value - 2 * blend.se, 0)
    return parts._replace(correlations=replace(blend, above=above, rounding=whole.rounding))
