"""The gates of `bias` and `compare`."""

from collections.abc import Sequence

from wassdiag.diagnostics.bias.bounds import Bounds
from wassdiag.diagnostics.bias.options import Analysis
from wassdiag.diagnostics.verdicts import Gate, more_needed
from wassdiag.estimate import Estimate
from wassdiag.notices import listing


def judge(
    bounds: Bounds,
    tolerance: float | None,
    differences: Sequence[str] | None,
    n: int,
    options: Analysis,
) -> list[Gate]:
    """A verdict from each gate that was asked for."""
    gates = []
    if tolerance is not None:
        gates.append(tolerance_gate(bounds.lower, bounds.upper, tolerance, n, options.max_samples))
    if differences is not None:
        gates.append(sameness_gate(differences, 1 - options.ci_prob))
    return gates


def tolerance_gate(lower: Estimate, upper: Estimate, tolerance: float, n: int, cap: int) -> Gate:
    if lower.ci[0] > tolerance:
        return Gate(
            "fail", f"W2² is at least {lower.ci[0]:.3g}, above the tolerance of {tolerance:.3g}."
        )
    if upper.ci[1] <= tolerance:
        return Gate(
            "pass",
            f"W2² is at most {max(upper.ci[1], 0):.3g}, within the tolerance of {tolerance:.3g}.",
        )
    # Errors shrink as 1/√n, but the gap between the bounds hardly shrinks at all.
    if lower.value > tolerance:
        reach, margin = lower.value - lower.ci[0], lower.value - tolerance
    elif upper.value < tolerance:
        reach, margin = upper.ci[1] - upper.value, tolerance - upper.value
    elif upper.ci[0] <= max(lower.value, 0):
        reach, margin = upper.ci[1] - upper.value, tolerance - max(lower.value, 0)
    else:
        reach, margin = 0, 0
    start = f"The tolerance of {tolerance:.3g} lies within the likely range."
    factor = more_needed(reach, margin)
    if factor is None:
        return Gate(
            "inconclusive",
            f"{start} No practical number of draws would settle it: loosen the tolerance, or "
            "compare fewer variables with --var.",
        )
    capped = f", with --max-samples {factor * n}" if factor * n > cap else ""
    return Gate("inconclusive", f"{start} About {factor} times the draws would settle it{capped}.")


def sameness_gate(differences: Sequence[str], level: float) -> Gate:
    if differences:
        return Gate("fail", f"The runs differ in {listing(differences, 4)}.")
    return Gate("pass", f"No difference was found at the {100 * level:.3g}% level.")
