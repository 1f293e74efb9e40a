"""The steps of `bias` and `compare`: each approximation against the reference."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.diagnostics.bias.bounds import find_bounds
from wassdiag.diagnostics.bias.doubts import check_comparison
from wassdiag.diagnostics.bias.gates import judge
from wassdiag.diagnostics.bias.options import Analysis
from wassdiag.diagnostics.bias.sampling import Prepared, Sample
from wassdiag.diagnostics.bias.variables import compare_variables
from wassdiag.diagnostics.description import describe
from wassdiag.diagnostics.solving import SolvedHalves, solve_halves
from wassdiag.diagnostics.verdicts import decide
from wassdiag.estimators import centered
from wassdiag.estimators.differences import find_differences
from wassdiag.results.bias import BiasResult
from wassdiag.workers import Pool


class Assessed(NamedTuple):
    """A result, with the costs from which gaps to other approximations take their errors."""

    result: BiasResult
    costs: centered.Solves


def assess(prepared: Prepared, options: Analysis, pool: Pool) -> list[Assessed]:
    sides = [sample.side for sample in prepared.samples]
    jackknife = options.variance == "jackknife"
    comparisons = solve_halves(sides, prepared.thinning, pool, jackknife=jackknife)
    return [
        Assessed(_assess_one(prepared, approximation, comparison, options), comparison.costs)
        for approximation, comparison in zip(prepared.samples[1:], comparisons, strict=True)
    ]


def _assess_one(
    prepared: Prepared, approximation: Sample, comparison: SolvedHalves, options: Analysis
) -> BiasResult:
    reference, n = prepared.samples[0], prepared.thinning.n
    run, samples = reference.side.run, (reference, approximation)
    own, other = comparison.halves.variances()
    scale = float(own.sum())
    tolerance = options.tolerance_at(scale)

    bounds = find_bounds(comparison, options)
    marginals = compare_variables(
        comparison, run.names, np.where(own > 0, own, other), options.ci_prob
    )
    differences = _differences(comparison, run.names, options)
    notices = prepared.notices + check_comparison(samples, comparison, bounds, own, options)
    gate = decide(judge(bounds, tolerance, differences, n, options), notices)

    return BiasResult(
        n=n,
        **describe(run),
        ci_prob=options.ci_prob,
        scale=scale,
        reference=reference.usage(),
        approximation=approximation.usage(),
        estimates=bounds.estimates,
        marginals=marginals,
        likely_range=bounds.likely_range(),
        batches=comparison.batches,
        variance=options.variance,
        variance_reduction=bounds.variance_reduction,
        tolerance=tolerance,
        differences=differences,
        warnings=tuple(dict.fromkeys(notices)),
        verdict=gate.verdict,
        reason=gate.reason,
    )


def _differences(
    comparison: SolvedHalves, names: Sequence[str], options: Analysis
) -> tuple[str, ...] | None:
    if not options.expect_same:
        return None
    halves, level = comparison.halves, 1 - options.ci_prob
    return tuple(find_differences(halves, comparison.costs, names, comparison.batches, level))
