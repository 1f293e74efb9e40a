"""Distances within the stationary stretch: between its chains, and between its halves."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Values, spill_over
from wassdiag.checks.agreement import MOST_COMPARED_CHAINS
from wassdiag.estimate import Estimate
from wassdiag.estimators.chains.odd_chains import Oddity
from wassdiag.estimators.split.gaussian import moment_parts
from wassdiag.estimators.split.moments import Moments, small_blocks
from wassdiag.estimators.split.shape_bounds import shapes_by_row
from wassdiag.estimators.split.term import Term
from wassdiag.measures.usable_draws import Side
from wassdiag.results.converge import ChainDistance

_GROUPS = 8
# Shapes take an even sample of this many draws from the larger side.
_SORTED_DRAWS = 4000
_NAMED_DIFFERENCES = 3


def chain_distances(
    settled: Side, oddities: Sequence[Oddity], ci_prob: float
) -> tuple[ChainDistance, ...]:
    """Each chain against all the others, worst first."""
    draws = settled.survey
    chains, length, dimension = draws.shape
    if not 2 <= chains <= MOST_COMPARED_CHAINS or length < 2 * _GROUPS:
        return ()
    time = settled.mixing.typical_time(settled.stride)
    blocks = small_blocks(dimension, length / time)
    flat = draws.reshape(-1, dimension)
    own = [Moments.of(chain, _GROUPS, blocks, flat) for chain in draws]
    overlap = spill_over(time, _GROUPS, length)
    found = []
    for chain in range(chains):
        rest = Moments.merged(own[:chain] + own[chain + 1 :])
        others = (chain + 1 + np.arange(length) * (chains - 1) // length) % chains
        sample = draws[others, np.arange(length)]
        distance = _distance((rest, sample), (own[chain], draws[chain]), blocks, overlap)
        differs = dict.fromkeys(one.what for one in oddities if one.chain == chain)
        found.append(
            ChainDistance(chain + 1, distance.estimate(ci_prob), (*differs,)[:_NAMED_DIFFERENCES])
        )
    # A chain that is odd in a thin direction is no further away in the variables' units.
    sizes = {one.chain + 1: one.size for one in reversed(oddities)}
    return tuple(sorted(found, key=lambda one: (-sizes.get(one.chain, 0), -one.distance.value)))


def late_distance(settled: Side, reference: Side | None, ci_prob: float) -> Estimate | None:
    """Of a stretch's second half from the reference, or else from its first half."""
    first, second = np.array_split(settled.survey, 2, axis=1)
    runs = [
        one.reshape(-1, one.shape[2]) for one in (reference.survey if reference else first, second)
    ]
    if min(map(len, runs)) < 2 * _GROUPS:
        return None
    effective = max(settled.effective_count / 2, settled.chains)
    blocks = small_blocks(runs[0].shape[1], min(effective, *map(len, runs)))
    x, y = (
        (Moments.of(run, _GROUPS, blocks), run[:: max(len(run) // _SORTED_DRAWS, 1)])
        for run in runs
    )
    return _distance(x, y, blocks, 0).estimate(ci_prob)


def _distance(
    x: tuple[Moments, Values], y: tuple[Moments, Values], blocks: Sequence[slice], overlap: float
) -> Term:
    """The moment parts, and the shapes of single variables."""
    shapes = shapes_by_row(x[1].T, y[1].T, _GROUPS, coupled=False).total().term(coupled=False)
    return moment_parts(x[0], y[0], blocks, overlap).total() + shapes
