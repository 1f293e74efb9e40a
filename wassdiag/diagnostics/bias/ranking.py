"""Assessed approximations in order, with the gaps between them."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

from wassdiag.diagnostics.bias.pipeline import Assessed
from wassdiag.diagnostics.description import describe
from wassdiag.estimate import Estimate
from wassdiag.estimators.paper.bounds import Solves, hedged
from wassdiag.estimators.terms import Term, gap_between
from wassdiag.findings import Finding
from wassdiag.findings.verdicts import Gate, decide
from wassdiag.phrases import as_clause
from wassdiag.results.bias import BiasResult, CompareResult, Gap


def rank(assessed: Sequence[Assessed], ci_prob: float) -> CompareResult:
    """Return the result of `compare`, with the closest approximation first."""
    assessed = sorted(assessed, key=_place)
    ranking = tuple(one.result for one in assessed)
    gates = [
        Gate(one.verdict, f"For {one.approximation.source}, {as_clause(one.reason or '')}")
        for one in ranking
        if one.verdict
    ]
    best, gaps = ranking[0], _gaps(assessed, ci_prob)
    findings = [finding for one in ranking for finding in one._findings]
    # One warning about the units is enough, and a change of order is the one that matters here.
    about_units = _check_order(ranking, gaps) or [
        replace(one, source=fit.approximation.source)
        for fit in ranking
        for one in fit._findings
        if one.code == "units-matter"
    ]
    findings = [one for one in findings if one.code != "units-matter"] + about_units[:1]
    described = describe(assessed[0].reference)
    described.update(variables=best.variables, logged=best.logged)
    described["set_aside"] = tuple(dict.fromkeys(part for one in ranking for part in one.set_aside))
    return CompareResult(
        n=best.n,
        **described,
        rank_normalized=best.rank_normalized,
        ci_prob=ci_prob,
        scale=best.scale,
        reference=best.reference,
        ranking=ranking,
        gaps=gaps,
        _findings=tuple(dict.fromkeys(findings)),
        _decision=decide(gates),
    )


def _place(one: Assessed) -> tuple[bool, float]:
    """Return the key that orders runs by the estimate, and those that have none last, by V."""
    if one.result.distance is None:
        return True, one.result.estimates["V"].value
    return False, one.distance.value


def _gaps(ranked: Sequence[Assessed], ci_prob: float) -> tuple[Gap, ...]:
    """Return the gaps, with intervals that hold for all pairs at once, by Bonferroni's rule."""
    gaps = []
    for (first, better), (second, worse) in itertools.combinations(enumerate(ranked, 1), 2):
        joint = 1 - (1 - ci_prob) / math.comb(len(ranked), 2)
        if better.group == worse.group:
            in_bound, gap = _gap_in_bound(better.costs, worse.costs, joint), gap_between
        else:
            bounds = (hedged(one.costs, joint)["V"] for one in (better, worse))
            in_bound, gap = _widest_gap(*bounds), _gap_across_groups
        in_estimate = unit_free = None
        if better.result.distance and worse.result.distance:
            in_estimate = gap(better.distance, worse.distance, joint)
        if better.result.unit_free and worse.result.unit_free:
            unit_free = gap(better.unit_free, worse.unit_free, joint)
        is_clear = (in_estimate or in_bound).ci[0] > 0
        gaps.append(Gap(first, second, in_bound, is_clear, in_estimate, unit_free))
    return tuple(gaps)


def _gap_across_groups(better: Term, worse: Term, ci_prob: float) -> Estimate:
    return _widest_gap(better.estimate(ci_prob), worse.estimate(ci_prob))


def _widest_gap(better: Estimate, worse: Estimate) -> Estimate:
    """Return the gap between two estimates, with an interval that holds however they correlate."""
    limits = worse.ci[0] - better.ci[1], worse.ci[1] - better.ci[0]
    return Estimate(worse.value - better.value, (worse.se or 0) + (better.se or 0), limits)


def _check_order(ranking: Sequence[BiasResult], gaps: Sequence[Gap]) -> list[Finding]:
    names = [one.approximation.source for one in ranking]
    return [
        Finding.of(
            "units-matter", None, "order", better=names[one.better - 1], worse=names[one.worse - 1]
        )
        for one in gaps
        if one.unit_free and one.unit_free.ci[1] < 0
    ]


def _gap_in_bound(better: Solves, worse: Solves, ci_prob: float) -> Estimate:
    """Return the gap in V. The runs share a reference, so their influences partly cancel."""
    (plugin, baseline), (worse_plugin, worse_baseline) = better.active(), worse.active()
    value = (worse_plugin.value - worse_baseline.value) - (plugin.value - baseline.value)
    influence = worse_plugin.influence - worse_baseline.influence
    influence -= plugin.influence - baseline.influence
    return plugin.interval(value, influence, plugin.value, ci_prob)
