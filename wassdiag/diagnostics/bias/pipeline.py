"""The steps of `bias` and `compare`: each approximation against the reference."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from wassdiag.diagnostics.bias import doubts
from wassdiag.diagnostics.bias.bounds import find_bounds
from wassdiag.diagnostics.bias.combination import search_combinations, with_lone_variable
from wassdiag.diagnostics.bias.comparison import (
    Comparison,
    compare_as_asked,
    compare_in_scores,
    in_neighbouring_order,
)
from wassdiag.diagnostics.bias.gates import Measured, asked_gates
from wassdiag.diagnostics.bias.options import Analysis, Sampling
from wassdiag.diagnostics.bias.regions import name_regions
from wassdiag.diagnostics.bias.runs import RunFindings, open_runs
from wassdiag.diagnostics.bias.sketching import sketch
from wassdiag.diagnostics.bias.variables import (
    common_spread,
    compare_parameters,
    compare_variables,
    list_differences,
)
from wassdiag.diagnostics.description import describe
from wassdiag.estimators.differences import OVERALL_SPREAD, PairDifference, find_differences
from wassdiag.estimators.pair import RunPair
from wassdiag.estimators.paper.bounds import Solves
from wassdiag.estimators.paper.marginals import marginal_bounds
from wassdiag.estimators.terms import Term
from wassdiag.evidence.estimate import FEWEST_EFFECTIVE, check_understatement
from wassdiag.findings import Claim, Finding, under_their_causes, voiding, with_code
from wassdiag.findings.verdicts import decide
from wassdiag.measures.run import Run
from wassdiag.measures.summary import RunSummary
from wassdiag.readers import Recording, count_divergences
from wassdiag.results.bias import BiasResult, Pair, Parts, Usage
from wassdiag.transport import prepare_solver
from wassdiag.workers import Pool


class Assessed(NamedTuple):
    """A result, with the terms from which gaps to other approximations take their errors."""

    result: BiasResult
    costs: Solves
    distance: Term
    unit_free: Term
    reference: Run
    # The terms of one group rest on the same batches of the reference.
    group: int
    # The two runs in their own units, and in normal scores.
    pairs: tuple[RunPair, RunPair]


def assess(
    sources: Sequence[Recording], sampling: Sampling, options: Analysis, pool: Pool
) -> list[Assessed]:
    """Compare each source after the first with the first."""
    return assess_runs(*open_runs(sources, sampling), sampling, options, pool)


def assess_runs(
    runs: Sequence[RunSummary],
    known: RunFindings,
    sampling: Sampling,
    options: Analysis,
    pool: Pool,
) -> list[Assessed]:
    """Compare each summarised run after the first with the first."""
    prepare_solver(runs[0].dimension)
    places = {name: place for place, name in enumerate(runs[0].run.names)}
    runs = in_neighbouring_order(runs, sampling)
    assessed = {}
    for numbers in _solved_together([one.run.recording for one in runs]):
        some = [runs[0], *(runs[number] for number in numbers)]
        as_asked = in_scores = compare_as_asked(some, sampling, options, pool)
        if not sampling.rank_normalize:
            in_scores = compare_in_scores(some, sampling, options, pool)
        for number, asked, scored in zip(numbers, as_asked, in_scores, strict=True):
            as_saved = replace(asked.pair, x=runs[0], y=runs[number])
            shared = known.shared + doubts.check_thinning(asked, sampling)
            own = known.by_run[0], known.by_run[number]
            assessed[number] = Assessed(
                result=_build_result(as_saved, asked, scored, own, shared, places, options),
                costs=asked.solves.costs,
                distance=asked.distance.total,
                unit_free=scored.distance.total.times(1 / (scored.scale or 1)),
                reference=asked.pair.x.run,
                group=numbers[0],
                pairs=(as_saved, scored.pair),
            )
    return [assessed[number] for number in sorted(assessed)]


def _solved_together(sources: Sequence[Recording]) -> list[list[int]]:
    """Return the approximations in groups that share one n and one thinning of the reference.

    A resampled fit is worth few draws, and would cut all the others down to that, so it goes alone.
    """
    alone = [number for number in range(1, len(sources)) if sources[number].copies]
    others = [number for number in range(1, len(sources)) if number not in alone]
    return [group for group in (others, *([number] for number in alone)) if group]


def _build_result(
    as_saved: RunPair,
    asked: Comparison,
    scored: Comparison,
    own_findings: Sequence[list[Finding]],
    shared_findings: list[Finding],
    places: Mapping[str, int],
    options: Analysis,
) -> BiasResult:
    """Return the result for two runs, which come in their own units, as asked for, and in scores.

    `places` gives each variable's place in the reference's source.
    """
    run, distance, ci_prob = asked.pair.x.run, asked.distance, options.ci_prob
    is_measured = scored.pair.effective_count >= FEWEST_EFFECTIVE
    unit_free = scored.distance.estimate(ci_prob).over(scored.scale or 1) if is_measured else None
    bounds, distances = find_bounds(asked, options), [distance, scored.distance]
    searched = search_combinations(as_saved, asked, scored, options) if is_measured else None
    found = find_differences(
        asked.pair, scored.pair, asked.solves.costs, distances, options.level, as_saved
    )
    of_halves = doubts.check_halves(asked, as_saved, options)
    of_both = doubts.check_comparison(asked, as_saved, bounds)
    line_bounds = marginal_bounds(asked.solves.halves, asked.solves.batches, ci_prob)
    by_run = [known + more for known, more in zip(own_findings, of_halves, strict=True)]
    own = [one for run_findings in by_run for one in run_findings]
    is_withheld = with_code(own, "estimate-withheld") is not None
    estimate = None if is_withheld else bounds.capped(distance.estimate(ci_prob))
    findings = shared_findings + of_both + ([] if is_withheld else check_understatement(distance))

    combination = searched.combination if searched else None
    found = with_lone_variable(found, searched)
    marginals = compare_variables(distance, scored.distance, as_saved, line_bounds, found, ci_prob)
    pairs = tuple(_pair(one, run.names, places) for one in found.pairs)
    differences = list_differences(marginals, pairs, combination, found.overall)
    is_fit = as_saved.y.run.recording.is_fit
    is_judged = is_fit or options.has_gate
    spreads = common_spread(marginals, is_judged) if found.overall == OVERALL_SPREAD else None
    spreads = spreads and spreads + " in normal scores" * (asked is scored)
    parameters = compare_parameters(scored.distance, marginals, ci_prob)
    regions = name_regions(as_saved, found.regions, searched, marginals, options.level)
    if estimate and unit_free and differences:
        findings += doubts.check_hidden(asked, estimate, unit_free, marginals, searched, options)
    findings = under_their_causes([*own, *findings])
    measured = Measured(asked, bounds, estimate, unit_free, searched, differences, spreads)
    described = describe(run, as_saved.y.run)
    described.update(
        variables=tuple(places), logged=tuple(sorted(described["logged"], key=places.__getitem__))
    )
    return BiasResult(
        n=asked.thinning.n,
        **described,
        rank_normalized=asked is scored,
        ci_prob=ci_prob,
        scale=asked.scale,
        reference=_usage(as_saved.x, asked.thinning.thins[0]),
        approximation=_usage(as_saved.y, asked.thinning.thins[1]),
        distance=estimate,
        parts=None if is_withheld else Parts(*distance.parts(ci_prob)),
        estimates=bounds.estimates,
        unit_free=unit_free,
        worst_combination=combination,
        parameters=parameters,
        marginals=marginals,
        pairs=pairs,
        regions=regions,
        likely_range=bounds.likely_range(are_chains_alike=not voiding(own, Claim.ALIKE)),
        batches=asked.solves.batches,
        variance=options.variance,
        variance_reduction=bounds.variance_reduction,
        tolerance=options.tolerance_at(asked.scale),
        differences=differences if options.expect_same else None,
        _differences=differences,
        _common_spread=spreads,
        _is_fit=is_fit,
        _is_judged=is_judged,
        _faults=tuple(frozenset(one.code for one in under_their_causes(some)) for some in by_run),
        _sketch=sketch(as_saved, marginals, parameters, pairs, regions, searched),
        _findings=tuple(findings),
        _decision=decide(asked_gates(measured, options), findings),
    )


def _usage(summary: RunSummary, thin: int) -> Usage:
    recording = summary.run.recording
    copies = recording.copies
    return Usage(
        source=recording.source,
        chains=recording.chains,
        draws=recording.draws,
        burn_in=summary.run.burn_in,
        thin=thin,
        ess=min(summary.lowest_ess()[0], copies.effective if copies else math.inf),
        weights=recording.weighted_by,
        divergences=count_divergences(recording),
    )


def _pair(found: PairDifference, names: Sequence[str], places: Mapping[str, int]) -> Pair:
    first, second = sorted((names[found.first], names[found.second]), key=places.__getitem__)
    return Pair((first, second), found.reference, found.approximation)
