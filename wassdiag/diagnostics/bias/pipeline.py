"""The steps of `bias` and `compare`: each approximation against the reference."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from wassdiag.checks.reliability import FEWEST_EFFECTIVE, check_sight
from wassdiag.diagnostics.bias import doubts, findings
from wassdiag.diagnostics.bias.bounds import find_bounds
from wassdiag.diagnostics.bias.combination import search_combinations
from wassdiag.diagnostics.bias.distance import Estimated, estimate_each
from wassdiag.diagnostics.bias.gates import asked_gates
from wassdiag.diagnostics.bias.options import Analysis
from wassdiag.diagnostics.bias.sampling import Prepared
from wassdiag.diagnostics.bias.sketching import sketch
from wassdiag.diagnostics.bias.variables import compare_parameters, compare_variables
from wassdiag.diagnostics.description import describe
from wassdiag.diagnostics.verdicts import decide
from wassdiag.estimators.differences import PairContrast
from wassdiag.estimators.paper.centered import Solves
from wassdiag.estimators.split.term import Term
from wassdiag.notices import UNLIKE_CHAINS
from wassdiag.results.bias import BiasResult, Pair, Parts
from wassdiag.workers import Pool


class Assessed(NamedTuple):
    """A result, with the terms from which gaps to other approximations take their errors."""

    result: BiasResult
    costs: Solves
    distance: Term
    unit_free: Term


def assess(prepared: Prepared, options: Analysis, pool: Pool) -> list[Assessed]:
    in_scores = estimate_each(prepared.scored, options, pool, for_bounds=False)
    assessed = []
    for number, asked in enumerate(
        estimate_each(prepared.asked, options, pool, for_bounds=True), 1
    ):
        scored = asked if prepared.scored is prepared.asked else next(in_scores)
        result = _summarise(prepared, number, asked, scored, options)
        unit_free = scored.split.total.times(1 / (scored.scale or 1))
        assessed.append(Assessed(result, asked.comparison.costs, asked.split.total, unit_free))
    return assessed


def _summarise(
    prepared: Prepared, number: int, asked: Estimated, scored: Estimated, options: Analysis
) -> BiasResult:
    run, split, ci_prob = asked.samples[0].side.run, asked.split, options.ci_prob
    plain = prepared.plain[0], prepared.plain[number]
    bounds = find_bounds(asked, options)
    faults = prepared.faults[0], prepared.faults[number]
    of_runs = doubts.check_runs(asked, plain, options)
    of_runs = [[*own.notices, *more] for own, more in zip(faults, of_runs, strict=True)]
    codes = {notice.code for own in of_runs for notice in own}
    withheld = "estimate-withheld" in codes
    notices = prepared.notices + doubts.check_comparison(asked, plain, bounds, options)
    notices += [] if withheld else check_sight(split.shape, asked.matching, asked.blocks)

    found = findings.find_differences(asked, scored, options)
    marginals = compare_variables(asked, scored, plain, found, ci_prob)
    places = {name: place for place, name in enumerate(prepared.as_given.names)}
    pairs = tuple(_pair(one, run.names, places) for one in found.pairs)
    unit_free = searched = None
    if all(one.effective >= FEWEST_EFFECTIVE for one in scored.runs):
        unit_free = scored.split.distance(ci_prob).over(scored.scale or 1)
        searched = search_combinations(plain, asked, scored, options)
    combination = searched.combination if searched else None
    differences = findings.listed(marginals, pairs, combination, found.overall)
    result = BiasResult(
        n=prepared.asked.thinning.n,
        **describe(run, plain[1].run),
        rank_normalized=asked is scored,
        ci_prob=ci_prob,
        scale=asked.scale,
        reference=asked.samples[0].usage(faults[0].ess),
        approximation=asked.samples[1].usage(faults[1].ess),
        distance=None if withheld else bounds.capped(split.distance(ci_prob)),
        parts=None if withheld else Parts(*split.parts(ci_prob)),
        estimates=bounds.estimates,
        unit_free=unit_free,
        worst_combination=combination,
        parameters=compare_parameters(scored, marginals, ci_prob),
        marginals=marginals,
        pairs=pairs,
        likely_range=bounds.likely_range(are_chains_alike=codes.isdisjoint(UNLIKE_CHAINS)),
        batches=asked.comparison.batches,
        variance=options.variance,
        variance_reduction=bounds.variance_reduction,
        tolerance=options.tolerance_at(asked.scale),
        differences=differences if options.expect_same else None,
        _differences=differences,
        warnings=(),
        verdict=None,
        reason=None,
    )
    notices = doubts.by_cause(of_runs, notices + doubts.check_hidden(result, searched, options))
    gate = decide(asked_gates(result, bounds, asked, searched, options), notices)
    return replace(
        result,
        variables=prepared.as_given.names,
        logged=tuple(sorted(result.logged, key=places.__getitem__)),
        warnings=tuple(notices),
        verdict=gate.verdict,
        reason=gate.reason,
        _sketch=sketch(result, [side.pooled for side in plain], searched),
    )


def _pair(found: PairContrast, names: Sequence[str], places: Mapping[str, int]) -> Pair:
    first, second = sorted((names[found.first], names[found.second]), key=places.__getitem__)
    return Pair((first, second), found.reference, found.approximation)
