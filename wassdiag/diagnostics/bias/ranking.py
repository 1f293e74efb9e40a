"""Assessed approximations in order, with the gaps between them."""

import itertools
import math
from collections.abc import Sequence

from wassdiag.checks.units import units_change_order
from wassdiag.diagnostics.bias.pipeline import Assessed
from wassdiag.diagnostics.description import describe
from wassdiag.diagnostics.verdicts import Gate, decide
from wassdiag.estimate import Estimate
from wassdiag.estimators.paper import centered
from wassdiag.estimators.split.distance import gap
from wassdiag.measures.run import Run
from wassdiag.notices import Notice
from wassdiag.results.bias import BiasResult, CompareResult, Gap


def rank(assessed: Sequence[Assessed], reference: Run, ci_prob: float) -> CompareResult:
    assessed = sorted(assessed, key=_place)
    ranking = tuple(one.result for one in assessed)
    gate = decide(
        [Gate(one.verdict, f"{one.approximation.source}: {one.reason}") for one in ranking]
    )
    best, gaps = ranking[0], _gaps(assessed, ci_prob)
    notices = [notice for one in ranking for notice in one.warnings]
    # One warning about the units is enough, and a change of order is the one that matters here.
    about_units = _check_order(ranking, gaps) or [
        Notice(one.code, f"For {fit.approximation.source}: {one.message}")
        for fit in ranking
        for one in fit.warnings
        if one.code == "units-matter"
    ]
    notices = [one for one in notices if one.code != "units-matter"] + about_units[:1]
    described = describe(reference)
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
        warnings=tuple(dict.fromkeys(notices)),
        verdict=gate.verdict,
        reason=gate.reason,
    )


def _place(one: Assessed) -> tuple[bool, float]:
    """By the estimate. Those that have none come last, by V."""
    if one.result.distance is None:
        return True, one.result.estimates["V"].value
    return False, one.distance.value


def _gaps(ranked: Sequence[Assessed], ci_prob: float) -> tuple[Gap, ...]:
    """With intervals that hold for all pairs at once, by Bonferroni's rule."""
    gaps = []
    for (first, better), (second, worse) in itertools.combinations(enumerate(ranked, 1), 2):
        joint = 1 - (1 - ci_prob) / math.comb(len(ranked), 2)
        in_bound, in_estimate = _gap_in_bound(better.costs, worse.costs, joint), None
        if better.result.distance and worse.result.distance:
            in_estimate = gap(better.distance, worse.distance, joint)
        unit_free = None
        if better.result.unit_free and worse.result.unit_free:
            unit_free = gap(better.unit_free, worse.unit_free, joint)
        is_clear = (in_estimate or in_bound).ci[0] > 0
        gaps.append(Gap(first, second, in_bound, is_clear, in_estimate, unit_free))
    return tuple(gaps)


def _check_order(ranking: Sequence[BiasResult], gaps: Sequence[Gap]) -> list[Notice]:
    return [
        units_change_order(*(ranking[k - 1].approximation.source for k in (one.better, one.worse)))
        for one in gaps
        if one.unit_free and one.unit_free.ci[1] < 0
    ]


def _gap_in_bound(better: centered.Solves, worse: centered.Solves, ci_prob: float) -> Estimate:
    """The runs share the reference's draws, so the error is that of a difference of influences."""
    (plugin, baseline), (worse_plugin, worse_baseline) = better.active(), worse.active()
    value = (worse_plugin.value - worse_baseline.value) - (plugin.value - baseline.value)
    influence = worse_plugin.influence - worse_baseline.influence
    influence -= plugin.influence - baseline.influence
    return plugin.interval(value, influence, plugin.value, ci_prob)
