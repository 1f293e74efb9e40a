"""The steps of `bias` and `compare`: each approximation against the reference."""

from dataclasses import replace
from typing import NamedTuple

from wassdiag.checks.estimate import check_sight
from wassdiag.diagnostics.bias import gates
from wassdiag.diagnostics.bias.bounds import Bounds, find_bounds
from wassdiag.diagnostics.bias.doubts import check_comparison, reasons_to_withhold
from wassdiag.diagnostics.bias.estimation import Estimated, estimate_distance, pool_run
from wassdiag.diagnostics.bias.options import Analysis
from wassdiag.diagnostics.bias.sampling import Prepared, Sample
from wassdiag.diagnostics.bias.sketching import sketch
from wassdiag.diagnostics.bias.variables import (
    compare_pairs,
    compare_variables,
    own_distances,
    yardsticks,
)
from wassdiag.diagnostics.description import describe
from wassdiag.diagnostics.solving import SolvedHalves, solve_halves
from wassdiag.diagnostics.verdicts import Gate, decide
from wassdiag.estimators.centered import Solves
from wassdiag.estimators.differences import find_differences
from wassdiag.estimators.split.contrasts import moment_scores
from wassdiag.estimators.split.term import Term
from wassdiag.measures.amounts import parse_amount
from wassdiag.measures.pooling import count_groups
from wassdiag.results.bias import BiasResult, Parts
from wassdiag.workers import Pool


class Assessed(NamedTuple):
    """A result, with the terms from which gaps to other approximations take their errors."""

    result: BiasResult
    costs: Solves
    distance: Term


def assess(prepared: Prepared, options: Analysis, pool: Pool) -> list[Assessed]:
    reference, *approximations = prepared.samples
    sides = [sample.side for sample in prepared.samples]
    jackknife = options.variance == "jackknife"
    comparisons = solve_halves(sides, prepared.thinning, pool, jackknife=jackknife)
    pooled = pool_run(reference.side, count_groups(sides, prepared.thinning.n))
    assessed = []
    for approximation, comparison in zip(approximations, comparisons, strict=True):
        samples = reference, approximation
        estimated = estimate_distance(samples, pooled, comparison, options.coupled, pool)
        result = _summarise(prepared, samples, comparison, estimated, options)
        assessed.append(Assessed(result, comparison.costs, estimated.split.total))
    return assessed


def _summarise(
    prepared: Prepared,
    samples: tuple[Sample, Sample],
    comparison: SolvedHalves,
    estimated: Estimated,
    options: Analysis,
) -> BiasResult:
    run, split, ci_prob = samples[0].side.run, estimated.split, options.ci_prob
    own = comparison.halves.reference_variances()
    scale = float(own.sum())

    bounds = find_bounds(comparison, split, options)
    withheld = reasons_to_withhold(samples, comparison)
    notices = prepared.notices + check_comparison(samples, comparison, bounds, own, options)
    notices += withheld or check_sight(split.shape, estimated.matching, estimated.blocks)
    result = BiasResult(
        n=prepared.thinning.n,
        **describe(run),
        ci_prob=ci_prob,
        scale=scale,
        reference=samples[0].usage(),
        approximation=samples[1].usage(),
        distance=None if withheld else bounds.capped(split.distance(ci_prob)),
        parts=None if withheld else Parts(*split.parts(ci_prob)),
        estimates=bounds.estimates,
        marginals=compare_variables(comparison, estimated, run.names, ci_prob),
        pairs=compare_pairs(estimated, run.names, ci_prob),
        likely_range=bounds.likely_range(),
        batches=comparison.batches,
        variance=options.variance,
        variance_reduction=bounds.variance_reduction,
        tolerance=options.tolerance_at(scale),
        differences=_differences(samples, comparison, estimated, options),
        warnings=tuple(dict.fromkeys(notices)),
        verdict=None,
        reason=None,
    )
    gate = decide(_gates(result, bounds, estimated, options), notices)
    drawn = sketch(result, [run.draws for run in estimated.runs])
    return replace(result, verdict=gate.verdict, reason=gate.reason, _sketch=drawn)


def _gates(
    result: BiasResult, bounds: Bounds, estimated: Estimated, options: Analysis
) -> list[Gate]:
    """A verdict from each gate that was asked for."""
    found, tolerance, level = [], result.tolerance, 1 - options.ci_prob
    if tolerance is not None and options.judge == "estimate":
        found.append(gates.estimate_gate(result.distance, tolerance))
    elif tolerance is not None:
        found.append(
            gates.bounds_gate(bounds, result.distance, tolerance, result.n, options.max_samples)
        )
    if options.tolerance_each is not None:
        amount = parse_amount("--tolerance-each", options.tolerance_each)
        each, variances = own_distances(estimated), yardsticks(estimated)
        found.append(gates.each_gate(each, variances, result.variables, amount, level))
    if result.differences is not None:
        found.append(gates.sameness_gate(result.differences, level))
    return found


def _differences(
    samples: tuple[Sample, Sample],
    comparison: SolvedHalves,
    estimated: Estimated,
    options: Analysis,
) -> tuple[str, ...] | None:
    if not options.expect_same:
        return None
    halves, names = comparison.halves, samples[0].side.run.names
    is_thinned = any(sample.side.size() > len(halves.x) for sample in samples)
    unthinned = moment_scores(*(run.moments for run in estimated.runs)) if is_thinned else None
    level = 1 - options.ci_prob
    return tuple(
        find_differences(halves, comparison.costs, names, comparison.batches, level, unthinned)
    )
