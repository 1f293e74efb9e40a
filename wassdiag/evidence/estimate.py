"""Whether the estimate of the distance means anything, and whether it may fall short."""

from collections.abc import Sequence

from wassdiag.arrays import Values
from wassdiag.estimators.distance.estimate import Distance
from wassdiag.evidence.clouds import lacks_variance
from wassdiag.measures.summary import RunSummary
from wassdiag.measures.thinning import FEWEST_BATCHES
from wassdiag.notices import Notice

# Each group of the jackknife needs three independent draws to have a variance worth the name.
FEWEST_EFFECTIVE = 3 * FEWEST_BATCHES


def check_estimable(summary: RunSummary, halves: Sequence[Values], time: float) -> list[Notice]:
    """Return `estimate-withheld` if one run is too short or too heavy-tailed for an estimate."""
    source = summary.run.source
    if summary.effective_count < FEWEST_EFFECTIVE:
        reason = (
            f"{source} is worth about {summary.effective_count:.0f} independent draws, and it "
            f"needs {FEWEST_EFFECTIVE}. Sample for longer."
        )
    elif not summary.run.scores and lacks_variance(halves, time):
        reason = (
            f"the variance of {source} looks infinite, and then so is W2² in its units. The "
            "unit-free figure stands; --rank-normalize gives bounds and gates to go with it."
        )
    else:
        return []
    return [Notice("estimate-withheld", f"The distance is not estimated: {reason}")]


def check_understatement(distance: Distance) -> list[Notice]:
    """Warn of correlations and shapes that the estimate could measure only in part."""
    notices, blocks, is_short = [], distance.blocks, distance.shape.is_understated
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


def tractable_withheld(n: int, dimension: int) -> Notice:
    """Return the warning for a run with too many variables for the tractable bound."""
    message = (
        f"The tractable bound is withheld: with {dimension:,} variables and n = {n:,} it is "
        "nearly all bias. Give more draws, or fewer variables with --var."
    )
    return Notice("tractable-withheld", message)
