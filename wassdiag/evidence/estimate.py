"""Whether the estimate of the distance means anything, and whether it may fall short."""

from collections.abc import Sequence

from wassdiag.arrays import Values
from wassdiag.estimators.distance.estimate import Distance
from wassdiag.evidence.tails import lacks_variance
from wassdiag.findings import Finding
from wassdiag.measures.summary import RunSummary
from wassdiag.measures.thinning import FEWEST_BATCHES

# Each group of the jackknife needs three independent draws to have a variance worth the name.
FEWEST_EFFECTIVE = 3 * FEWEST_BATCHES


def check_estimable(summary: RunSummary, halves: Sequence[Values], time: float) -> list[Finding]:
    """Return `estimate-withheld` if one run is too short or too heavy-tailed for an estimate."""
    source = summary.run.source
    if (effective := summary.effective_count) < FEWEST_EFFECTIVE:
        return [
            Finding.of(
                "estimate-withheld", source, "short", effective=effective, needed=FEWEST_EFFECTIVE
            )
        ]
    if not summary.run.scores and lacks_variance(halves, time):
        return [Finding.of("estimate-withheld", source, "heavy")]
    return []


def check_understatement(distance: Distance) -> list[Finding]:
    """Warn of correlations and shapes that the estimate could measure only in part."""
    findings, blocks, is_short = [], distance.blocks, distance.shape.is_understated
    if len(blocks) > 1:
        widest = max(block.stop - block.start for block in blocks)
        sizes = {"dimension": blocks[-1].stop, "widest": widest, "is_allowed_for": not is_short}
        findings.append(Finding("correlations-in-blocks", facts=sizes))
    if is_short:
        findings.append(Finding("estimate-understates"))
    return findings
