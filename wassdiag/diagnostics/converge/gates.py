"""The gate of `converge`, by the bounds or by the estimate."""

from collections.abc import Sequence

from wassdiag.estimate import Estimate
from wassdiag.findings import Claim
from wassdiag.findings.verdicts import Gate, more_needed
from wassdiag.phrases import times
from wassdiag.results.converge import TracePoint
from wassdiag.rounding import brief, shown


def bounds_gate(late: Sequence[TracePoint], tolerance: float, n: int, cap: int) -> Gate:
    """Pass if the trace is within the tolerance throughout its stationary stretch, `late`."""
    worst, limit = max(late, key=lambda point: point.upper.ci[1]).upper, brief(tolerance)
    if worst.ci[1] <= tolerance:
        return Gate(
            "pass",
            f"By the bounds, the chains come within {limit} and stay there.",
            Claim.TRACE_BOUNDS,
        )
    if all(point.lower.ci[0] > tolerance for point in late[-3:]):
        return Gate(
            "fail",
            f"At iteration {late[-1].iteration} W2² is still at least {shown(late[-1].lower).low}, "
            f"above the tolerance of {limit}.",
        )
    factor = more_needed(worst.ci[1], tolerance)
    advice = f"About {times(factor)} the chains" if factor else "No practical number of chains"
    capped = f", with --max-samples {factor * n}" if factor and factor * n > cap else ""
    return Gate(
        "inconclusive",
        f"The bounds do not show that the trace stays within {limit}. Late in the run the upper "
        f"bound may still be as high as {shown(worst).high}. {advice} would settle it{capped}. The "
        "estimate is less noisy, and --judge estimate gates on that.",
        Claim.TRACE_BOUNDS,
    )


def end_gate(last: TracePoint) -> list[Gate]:
    """Return a gate that stops a pass if U ends below zero, which the report always shows."""
    if last.U.ci[1] >= 0:
        return []
    reason = (
        f"At iteration {last.iteration:,} U is below zero, so the chains may still be spreading, "
        "or be too near their end. Run them for longer."
    )
    return [Gate("inconclusive", reason)]


def estimate_gate(
    late: Sequence[TracePoint], settled: Estimate | None, tolerance: float, *, has_reference: bool
) -> Gate:
    """Pass if the estimate is within the tolerance late in the run.

    `settled` is the distance of the stationary stretch as a whole, which is less noisy than `late`.
    """
    limit = brief(tolerance)
    if settled is None:
        return Gate("inconclusive", "The run is too short for the estimate.", Claim.TRACE_ESTIMATE)
    text = shown(settled)
    if has_reference and settled.ci[0] > tolerance:
        reason = (
            f"By the estimate, the chains end {text.value} ({text.interval}) from the reference"
        )
        return Gate("fail", f"{reason}, above the tolerance of {limit}.", Claim.TRACE_ESTIMATE)
    # Among many windows, one in forty has a lower limit above the truth.
    if strays := [point for point in late if point.distance.ci[0] > 2 * tolerance]:
        reason = f"At iteration {strays[-1].iteration} the chains are still beyond {limit}."
        return Gate("inconclusive", f"{reason} Run them for longer.", Claim.TRACE_ESTIMATE)
    if settled.ci[1] <= tolerance:
        reason = f"By the estimate, the chains come within {limit} and stay there."
        return Gate("pass", reason, Claim.TRACE_ESTIMATE)
    reason = (
        f"Late in the run the estimate's upper limit is {text.high}, above the tolerance of "
        f"{limit}. Run more chains, or run them for longer."
    )
    return Gate("inconclusive", reason, Claim.TRACE_ESTIMATE)
