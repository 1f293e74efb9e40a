"""Whether the estimate of the distance means anything, and whether it may fall short."""

from collections.abc import Sequence

from wassdiag.arrays import Values
from wassdiag.checks.tails import lacks_variance
from wassdiag.estimators.split.distance import Shape
from wassdiag.estimators.split.matching import Matching
from wassdiag.measures.usable_draws import Side
from wassdiag.notices import Notice

# The jackknife has at least eight groups, and each needs a few independent draws.
FEWEST_EFFECTIVE = 24
# Below this the assignments see under half of a difference in fourth moments.
_LEAST_RESOLUTION = 0.55


def check_meaning(side: Side, halves: Sequence[Values], time: float) -> list[Notice]:
    """A reason to withhold the estimate, if there is one."""
    source = side.run.source
    if side.effective_count < FEWEST_EFFECTIVE:
        reason = (
            f"{source} is worth about {side.effective_count:.0f} independent draws, and it needs "
            f"{FEWEST_EFFECTIVE}. Sample for longer."
        )
    elif not side.run.scores and lacks_variance(halves, time):
        reason = (
            f"the variance of {source} looks infinite, and then so is W2² in its units. The "
            "unit-free figure stands; --rank-normalize gives bounds and gates to go with it."
        )
    else:
        return []
    return [Notice("estimate-withheld", f"The distance is not estimated: {reason}")]


def is_understated(shape: Shape, matching: Matching | None) -> bool:
    is_dim = matching is not None and matching.resolution < _LEAST_RESOLUTION
    return shape.is_understated or (shape.from_matching and is_dim)


def check_sight(shape: Shape, matching: Matching | None, blocks: Sequence[slice]) -> list[Notice]:
    notices, is_short = [], is_understated(shape, matching)
    if len(blocks) > 1:
        widest = max(block.stop - block.start for block in blocks)
        limit = "" if is_short else ", though its upper limit allows for them"
        message = (
            f"With {blocks[-1].stop:,} variables and these draws, correlations are measured only "
            f"along a few shared factors, and within blocks of {widest:,} related variables. They "
            f"count as shape, and the estimate may understate the others{limit}. Compare fewer "
            "variables with --var, or give more draws."
        )
        notices.append(Notice("correlations-in-blocks", message))
    if is_short:
        message = (
            "The runs differ in a way that no single variable shows, and with so many variables "
            "only a part of such a difference can be measured. The estimate, its upper limit and "
            "V may all be too low. Compare fewer variables with --var, or give more draws."
        )
        notices.append(Notice("estimate-understates", message))
    return notices
