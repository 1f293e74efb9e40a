"""Verdicts for a sampler's CI."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from wassdiag.diagnostics.result import Verdict
from wassdiag.estimators.intervals import Estimate
from wassdiag.notices import Notice, listing

_SEVERITY = ("pass", "inconclusive", "fail")


class Gate(NamedTuple):
    verdict: Verdict | None = None
    reason: str | None = None


def decide(gates: Sequence[Gate], notices: Sequence[Notice] = ()) -> Gate:
    """The worst verdict. A pass stands only if no warning undermines the bounds."""
    verdicts = [gate.verdict for gate in gates if gate.verdict]
    if not verdicts:
        return Gate()
    verdict = max(verdicts, key=_SEVERITY.index)
    doubts = list(dict.fromkeys(notice.code for notice in notices if notice.undermines))
    if verdict == "pass" and doubts:
        reason = "The numbers would pass, but cannot be trusted until these warnings are resolved"
        return Gate("inconclusive", f"{reason}: {listing(doubts)}.")
    return Gate(verdict, " ".join(gate.reason or "" for gate in gates if gate.verdict == verdict))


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
    else:
        is_noise = upper.ci[0] <= max(lower.value, 0)
        reach, margin = upper.ci[1] - upper.value, is_noise * (tolerance - max(lower.value, 0))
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


def more_needed(reach: float, margin: float) -> int | None:
    """The factor on the sample size that brings an interval's reach within a margin."""
    if margin <= 0 or reach > 100 * margin:
        return None
    return max(math.ceil((reach / margin) ** 2), 2)


def sameness_gate(differences: Sequence[str], level: float) -> Gate:
    if differences:
        return Gate("fail", f"The runs differ in {listing(differences, 4)}.")
    return Gate("pass", f"No difference was found at the {100 * level:.3g}% level.")
