"""The verdict on a fit, such as ADVI's: each parameter's estimated error against the tolerance."""

from typing import Any, NamedTuple

import numpy as np

from wassdiag.diagnostics.check.densities import mostly_outside
from wassdiag.diagnostics.check.sketching import sketch_fit
from wassdiag.estimate import Estimate
from wassdiag.estimators.fit.errors import Densities, fit_errors
from wassdiag.estimators.fit.reweighting import LOWEST_ESS, PRECISE_K, Reweighting
from wassdiag.findings import Finding
from wassdiag.measures.amounts import Amount
from wassdiag.measures.summary import RunSummary
from wassdiag.results.check import FitSketch

# This is the usual chance of a wrong pass, or of any wrong fail, for an error just at the
# tolerance.
_LEVEL = 0.05


class FitStandard(NamedTuple):
    """What is asked of a fit, and the number of runs that share the chance of a false alarm."""

    tolerance: Amount
    runs: int
    ci_prob: float


class JudgedFit(NamedTuple):
    """What `check` reports of a fit. A pass has no finding."""

    findings: list[Finding]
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
    worst, findings = order[0], []
    error = None if errors.is_far[worst] else (shifts[worst], ratios[worst])
    limit = tolerance.number, tolerance.is_share

    def finding(code: str, case: str, columns: list[int], **facts: Any) -> Finding:
        names = [run.names[column] for column in (worst, *columns)]
        return Finding.of(code, run.source, case, variables=names, **facts)

    suspects = [k for k in order[1:] if is_open[k] and badness[k] > 1]
    if not errors.paths_agree:
        column = int(run.parameters_first(np.argsort(-errors.path_gaps, kind="stable"))[0])
        names = [run.names[column]]
        findings = [Finding.of("not-mcmc", run.source, "paths", variables=names)]
    elif is_beyond.any():
        others = [k for k in order[1:] if is_beyond[k]]
        findings = [finding("poor-fit", "", others, error=error, tolerance=limit)]
    elif spilt := mostly_outside(run.source, errors.outside):
        findings = [spilt]
    elif is_open.any() and not errors.is_measured[worst]:
        weights = errors.weights
        facts = {
            "draws": len(weights.shares),
            "ess": (weights.ess, LOWEST_ESS),
            "pareto_k": (weights.pareto_k or 0, PRECISE_K),
        }
        findings = [finding("low-ess", "out of reach", suspects, error=error, **facts)]
    elif is_open.any() and errors.is_heavy[worst]:
        findings = [finding("heavy-tails", "fit", [])]
    elif is_open.any():
        findings = [
            finding("low-ess", "near the tolerance", suspects, error=error, tolerance=limit)
        ]
    is_known = (fit.variances > 0) & ~errors.is_far
    return JudgedFit(
        findings=findings,
        weights=errors.weights,
        order=order,
        shifts=[one if known else None for one, known in zip(shifts, is_known, strict=True)],
        ratios=[one if known else None for one, known in zip(ratios, is_known, strict=True)],
        sketch=sketch_fit(fit, errors, order, is_judged & ~is_open, tolerance),
    )
