"""The verdict on a fit, such as ADVI's: each parameter's estimated error against the tolerance."""

from typing import NamedTuple

import numpy as np

from wassdiag.diagnostics.check.densities import BY_AN_EXACT_RUN
from wassdiag.diagnostics.check.sketching import sketch_fit
from wassdiag.estimate import Estimate
from wassdiag.estimators.fit.errors import Densities, fit_errors
from wassdiag.estimators.fit.reweighting import LOWEST_ESS, PRECISE_K, Reweighting
from wassdiag.evidence.chains.cause import CANNOT_TELL, Cause
from wassdiag.measures.amounts import Amount
from wassdiag.measures.summary import RunSummary
from wassdiag.phrases import with_and
from wassdiag.results.check import FitSketch
from wassdiag.rounding import brief, off_by, two_decimals

# This is the usual chance of a wrong pass, or of any wrong fail, for an error just at the
# tolerance.
_LEVEL = 0.05
_NAMED = 3


class FitStandard(NamedTuple):
    """What is asked of a fit, and the number of runs that share the chance of a false alarm."""

    tolerance: Amount
    runs: int
    ci_prob: float


class JudgedFit(NamedTuple):
    """What `check` reports of a fit. A pass has no cause."""

    cause: Cause | None
    paragraphs: list[str]
    weights: Reweighting
    # The variables from the worst on, and each one's shift and ratio in the run's own order.
    order: list[int]
    shifts: list[Estimate | None]
    ratios: list[Estimate | None]
    sketch: FitSketch


def judge_fit(fit: RunSummary, densities: Densities, standard: FitStandard) -> JudgedFit:
    """Pass a fit if every parameter is surely within the tolerance, or fail it if one is beyond.

    Log-likelihoods and predictions are estimated too, but are not judged.
    """
    run, errors, tolerance = fit.run, fit_errors(fit, densities), standard.tolerance
    is_judged = (fit.variances > 0) & ~run.is_derived
    variances = errors.posterior.var(axis=0).clip(1e-300)
    # This and the limits are W2 in the posterior's standard deviations.
    allowed = np.sqrt([tolerance.of(variance) / variance for variance in variances.tolist()])
    # A fail could come from any parameter's shift or ratio, so they share its level. A pass needs
    # them all, and so needs no such allowance.
    tests = 2 * max(int(is_judged.sum()), 1) * standard.runs
    least, most = errors.limits(_LEVEL / tests)[0], errors.limits(_LEVEL)[1]
    is_beyond = is_judged & errors.is_reliable & (least > allowed)
    is_open = is_judged & ~(errors.is_measured & (most <= allowed) & ~errors.is_heavy)

    shifts, ratios = errors.estimates(standard.ci_prob)
    badness = errors.distances / allowed.clip(1e-9)
    # Of those that are beyond the tolerance, the one that is most surely so comes first.
    surety = np.where(is_beyond, least / allowed.clip(1e-9), 0)
    order = run.parameters_first(np.lexsort((-badness, ~is_open, -surety))).tolist()
    worst, limit, cause = order[0], _in_words(tolerance), None
    fault = f"{run.names[worst]} {off_by(shifts[worst], ratios[worst])}"
    if errors.is_far[worst]:
        fault = f"{run.names[worst]} is off by more than its draws can measure"
    if is_beyond.any():
        cause = _poor_fit(fault, [run.names[k] for k in order[1:] if is_beyond[k]], limit)
    elif is_open.any():
        named = [worst, *(k for k in order[1:] if is_open[k] and badness[k] > 1)]
        suspects = with_and([run.names[column] for column in named], _NAMED)
        if not errors.is_measured[worst]:
            cause = _out_of_reach(fault, suspects, errors.weights)
        elif errors.is_heavy[worst]:
            cause = _heavy_tails(run.names[worst])
        else:
            cause = _near_the_tolerance(fault, suspects, limit)
    paragraphs = [
        "No problem found: every parameter of this fit is within the tolerance.",
        f"That is {limit}, and the largest error is about "
        f"{two_decimals(errors.distances[is_judged].max())} sd. A mode that the fit has missed "
        "cannot be seen from its own draws.",
    ]
    is_known = (fit.variances > 0) & ~errors.is_far
    return JudgedFit(
        cause=cause and cause._replace(columns=(worst,)),
        paragraphs=paragraphs,
        weights=errors.weights,
        order=order,
        shifts=[one if known else None for one, known in zip(shifts, is_known, strict=True)],
        ratios=[one if known else None for one, known in zip(ratios, is_known, strict=True)],
        sketch=sketch_fit(fit, errors, order, is_judged & ~is_open),
    )


def _in_words(tolerance: Amount) -> str:
    if not tolerance.is_share:
        return f"a W2² of {brief(tolerance.number)}"
    return f"{brief(tolerance.of(1) ** 0.5, 2)} sd ({brief(tolerance.number)}% of the variance)"


def _poor_fit(fault: str, others: list[str], limit: str) -> Cause:
    evidence = f"That is beyond the tolerance of {limit}."
    if others:
        evidence += f" So {'are' if others[1:] else 'is'} {with_and(others, _NAMED)}."
    remedy = (
        "Use MCMC. If the fit is too narrow, a full-rank fit or centred predictors may do. If it "
        "is shifted, a longer optimisation may."
    )
    return Cause("poor-fit", "fail", f"in this fit, {fault}", evidence, remedy)


def _near_the_tolerance(fault: str, suspects: str, limit: str) -> Cause:
    finding = f"this fit may be beyond the tolerance in {suspects}"
    evidence = f"By the estimate, {fault}, and the tolerance is {limit}."
    remedy = f"More draws from the fit may settle it, and so would {BY_AN_EXACT_RUN}."
    return Cause("low-ess", "inconclusive", finding, evidence, remedy, advice=CANNOT_TELL)


def _heavy_tails(name: str) -> Cause:
    finding = f"the posterior seems to have heavier tails in {name} than this fit"
    evidence = "They reach beyond the fit's draws, so its true spread cannot be measured."
    remedy = f"To settle it, use {BY_AN_EXACT_RUN}."
    return Cause("heavy-tails", "inconclusive", finding, evidence, remedy, advice=CANNOT_TELL)


def _out_of_reach(fault: str, suspects: str, weights: Reweighting) -> Cause:
    """Describe a fit for which neither estimate of the posterior can be trusted."""
    finding = f"this fit's error cannot be measured, but suspect {suspects}"
    draws, has_light_tail = len(weights.shares), (weights.pareto_k or 0) <= PRECISE_K
    why = (
        f"leaves its {draws:,} draws worth {weights.ess:,.0f}, and {LOWEST_ESS} are needed"
        if has_light_tail or weights.ess < LOWEST_ESS
        else f"has a Pareto k of {weights.pareto_k:.2f}, which must be under {PRECISE_K}"
    )
    evidence = f"Reweighting to the posterior {why}. Roughly, {fault}, but it may be far worse."
    remedy = f"To settle it, use {BY_AN_EXACT_RUN}."
    # With a light tail, the weights' ESS grows in proportion to the draws.
    if has_light_tail and 10 * weights.ess >= LOWEST_ESS:
        remedy = f"To settle it, save {10 * draws:,} draws of the fit, or use {BY_AN_EXACT_RUN}."
    return Cause("low-ess", "inconclusive", finding, evidence, remedy, advice=CANNOT_TELL)
