"""The gate of `converge`."""

from collections.abc import Sequence

from wassdiag.diagnostics.verdicts import Gate, more_needed
from wassdiag.results.converge import MixingTime, TracePoint


def convergence_gate(
    points: Sequence[TracePoint], mixing: MixingTime, stationary_from: int
) -> Gate:
    """Passes if the trace is within the tolerance throughout its stationary stretch."""
    tolerance = mixing.tolerance
    late = [point for point in points if point.iteration >= stationary_from]
    worst = max(late, key=lambda point: point.upper.ci[1]).upper
    if worst.ci[1] <= tolerance:
        return Gate(
            "pass", f"The chains stay within {tolerance:.3g} from iteration {mixing.upper}."
        )
    if all(point.lower.ci[0] > tolerance for point in late[-3:]):
        return Gate(
            "fail",
            f"At iteration {late[-1].iteration} W2² is still at least {late[-1].lower.ci[0]:.3g}, "
            f"above the tolerance of {tolerance:.3g}.",
        )
    factor = more_needed(worst.ci[1], tolerance)
    advice = f"About {factor} times the chains" if factor else "No practical number of chains"
    return Gate(
        "inconclusive",
        f"The trace does not stay within {tolerance:.3g}: late in the run its upper limit still "
        f"reaches {worst.ci[1]:.3g}. {advice} would settle it.",
    )
