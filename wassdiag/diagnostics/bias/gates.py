"""The gates of `bias` and `compare`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.diagnostics.bias.bounds import Bounds
from wassdiag.diagnostics.bias.combination import FoundCombination
from wassdiag.diagnostics.bias.comparison import Comparison
from wassdiag.diagnostics.bias.options import Analysis
from wassdiag.estimate import Estimate
from wassdiag.estimators.terms import Term
from wassdiag.findings import Claim
from wassdiag.findings.verdicts import Gate, more_needed
from wassdiag.measures.amounts import Amount, parse_amount
from wassdiag.phrases import as_sentence, times, with_and
from wassdiag.rounding import brief, percent, shown

# A factor above this means that a bound is within half an error of the tolerance, so that more
# draws could as well move it to the other side.
_LARGEST_FACTOR = 16


class Measured(NamedTuple):
    """What the gates are held against."""

    asked: Comparison
    bounds: Bounds
    # Each of these is None if it is withheld, or if there are too few draws for it.
    estimate: Estimate | None
    unit_free: Estimate | None
    searched: FoundCombination | None
    differences: Sequence[str]
    # Words for any error that all the sds share.
    common_spread: str | None


def asked_gates(measured: Measured, options: Analysis) -> list[Gate]:
    """Return a verdict from each gate that was asked for."""
    distance, searched, names = (
        measured.asked.distance,
        measured.searched,
        measured.asked.pair.x.run.names,
    )

    def each_within(amount: Amount) -> Gate:
        each = distance.by_variable
        return each_gate(each, distance.variances, names, amount, options.level)

    found, tolerance = [], options.tolerance_at(measured.asked.scale)
    if tolerance is not None and options.judge == "estimate":
        found.append(estimate_gate(measured.estimate, tolerance))
    elif tolerance is not None:
        found.append(bounds_gate(measured, tolerance, options.max_samples))
    if options.tolerance_each is not None:
        found.append(each_within(parse_amount("--tolerance-each", options.tolerance_each)))
    if options.tolerance_any is not None:
        share = parse_amount("--tolerance-any", options.tolerance_any).of(1)
        found.append(each_within(Amount(100 * share, is_share=True)))
        # A combination of one variable adds nothing to that variable's own fail.
        is_said = found[-1].verdict == "fail" and searched and searched.combination._terms == 1
        if not is_said and (searched or (len(names) > 1 and measured.unit_free is None)):
            found.append(combination_gate(searched, share))
    if options.expect_same:
        found.append(sameness_gate(measured, options.level))
    return found


def _limit_gate(
    lower: Estimate, upper: Estimate, like: Estimate, tolerance: float, subject: str
) -> Gate | None:
    """Return any verdict that the limits give. One is quoted only if rounding keeps its side."""
    if lower.ci[0] > tolerance:
        low = shown(lower, like).low
        size = f"at least {low}," if float(low) > tolerance else "just"
        return Gate("fail", f"{subject} is {size} above the tolerance of {brief(tolerance)}.")
    if upper.ci[1] <= tolerance:
        high = shown(upper, like).high if upper.ci[1] > 0 else "0"
        size = f"at most {high}," if float(high) <= tolerance else "just"
        return Gate("pass", f"{subject} is {size} within the tolerance of {brief(tolerance)}.")
    return None


def bounds_gate(measured: Measured, tolerance: float, cap: int) -> Gate:
    """Hold the paper's bounds against --tolerance. `cap` is --max-samples."""
    bounds, estimate = measured.bounds, measured.estimate
    gate = _limit_gate(
        bounds.lower, bounds.upper, estimate or bounds.estimates["V"], tolerance, "W2²"
    )
    if gate and gate.verdict == "pass" and tolerance < bounds.ceiling:
        reason = "The bounds would pass, but V may be too low here (see estimate-understates)."
        return Gate("inconclusive", reason)
    if gate:
        return gate
    sentences = (
        f"The bounds cannot show whether W2² is within the tolerance of {brief(tolerance)}.",
        _what_more_draws_would_do(
            bounds.lower, bounds.upper, tolerance, measured.asked.thinning.n, cap
        ),
        _what_the_estimate_shows(estimate, tolerance),
    )
    return Gate("inconclusive", " ".join(sentences))


def _what_more_draws_would_do(
    lower: Estimate, upper: Estimate, tolerance: float, n: int, cap: int
) -> str:
    """Return advice, given that errors shrink as 1/√n but the gap between the bounds does not."""
    if lower.ci[1] < tolerance < upper.ci[0]:
        return "No practical number of draws would close the gap between them."
    if lower.value > tolerance:
        factor = more_needed(lower.value - lower.ci[0], lower.value - tolerance)
    else:
        factor = more_needed(upper.ci[1] - upper.value, tolerance - max(upper.value, 0))
    if factor is None or factor > _LARGEST_FACTOR:
        return (
            "More draws would make them less noisy, but the tolerance may still lie between them."
        )
    capped = f", with --max-samples {factor * n}" if factor * n > cap else ""
    return f"About {times(factor)} the draws could settle it{capped}."


def _what_the_estimate_shows(distance: Estimate | None, tolerance: float) -> str:
    if distance is None:
        return "Loosen the tolerance, or compare fewer variables with --var."
    text = shown(distance)
    start = f"The estimate is {text.value} ({text.interval})"
    if distance.ci[1] <= tolerance:
        return f"{start}, within the tolerance; --judge estimate gates on that."
    if distance.ci[0] > tolerance:
        return f"{start}, above the tolerance; --judge estimate gates on that."
    return f"{start}, which does not settle it either."


def estimate_gate(distance: Estimate | None, tolerance: float) -> Gate:
    """Hold the estimate's interval against --tolerance."""
    if distance is None:
        return Gate("inconclusive", "The estimate is withheld; see the warnings.", Claim.ESTIMATE)
    gate = _limit_gate(distance, distance, distance, tolerance, "By the estimate, W2²")
    reason = (
        f"The tolerance of {brief(tolerance)} lies within the estimate's interval, "
        f"{shown(distance).interval}. More draws narrow that, but not its allowance for unseen "
        "shape; comparing fewer variables with --var helps too."
    )
    return (gate or Gate("inconclusive", reason))._replace(claim=Claim.ESTIMATE)


def each_gate(
    distances: Term, variances: Floats, names: Sequence[str], tolerance: Amount, level: float
) -> Gate:
    """Pass if each upper limit is within the tolerance. Lower limits hold for all at once."""
    limits = np.array([tolerance.of(variance) for variance in variances])
    allowed = brief(tolerance.number) + "% of the variable's own variance" * tolerance.is_share

    def beyond(values: Floats) -> list[str]:
        excess = (values - limits) / np.where(variances > 0, variances, 1)
        return [names[k] for k in np.argsort(-excess, kind="stable") if excess[k] > 0]

    if failing := beyond(distances.lower(level / 2 / len(names))):
        return Gate("fail", f"The W2² of {_each_of(failing)} is above {allowed}.", Claim.VARIABLES)
    # A variable that is constant in both runs has no noise, and no variance to take a share of.
    if unsure := beyond(np.where(variances > 0, distances.upper(level / 2), distances.value)):
        reason = (
            f"The W2² of {_each_of(unsure)} may or may not be within {allowed}. More draws "
            "would narrow the intervals."
        )
        return Gate("inconclusive", reason, Claim.VARIABLES)
    return Gate("pass", f"The W2² of every variable is within {allowed}.", Claim.VARIABLES)


def _each_of(names: Sequence[str]) -> str:
    return "each of " * (len(names) > 1) + with_and(names)


def combination_gate(searched: FoundCombination | None, share: float) -> Gate:
    """Hold the worst combination's interval against --tolerance-any."""
    allowed = f"{brief(100 * share)}% of its variance"
    if searched is None or not (
        searched.is_complete or searched.combination.distance.ci[0] > share
    ):
        reason = (
            "There are too few draws to search every combination of the variables. Sample for "
            "longer, choose fewer variables with --var, or settle for --tolerance-each."
        )
        return Gate("inconclusive", reason, Claim.VARIABLES)
    worst = searched.combination
    low, high = worst.distance.ci
    if low > share:
        reason = f"The worst combination, {worst.formula}, is off by more than {allowed}."
        return Gate("fail", reason, Claim.VARIABLES)
    if high <= share:
        return Gate(
            "pass", f"No linear combination is off by more than {allowed}.", Claim.VARIABLES
        )
    factor = more_needed(
        high**0.5 - worst.distance.value**0.5, share**0.5 - worst.distance.value**0.5
    )
    if worst.differs and (factor is None or factor > _LARGEST_FACTOR):
        advice = f"{worst.formula} is off by about {percent(worst.distance.value, 1)}."
    else:
        advice = (
            f"About {times(factor)} the draws could settle it." if factor else "More draws help."
        )
    reason = (
        f"Some combination may be off by as much as {percent(high, 1)} of its variance, and the "
        f"tolerance is {brief(100 * share)}%. {advice}"
    )
    return Gate("inconclusive", reason, Claim.VARIABLES)


def sameness_gate(measured: Measured, level: float) -> Gate:
    """Fail on any difference, for --expect-same."""
    if measured.differences:
        size = f" {as_sentence(measured.common_spread)}" if measured.common_spread else ""
        reason = f"The runs differ in {with_and(measured.differences)}.{size}"
        return Gate("fail", reason, Claim.SAMENESS)
    return Gate("pass", f"No difference was found at the {100 * level:.3g}% level.", Claim.SAMENESS)
