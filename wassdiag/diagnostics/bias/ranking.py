"""Assessed approximations in order, with the gaps between them."""

import itertools
import math
from collections.abc import Sequence

from wassdiag.diagnostics.bias.pipeline import Assessed
from wassdiag.diagnostics.description import describe
from wassdiag.diagnostics.verdicts import Gate, decide
from wassdiag.estimate import Estimate
from wassdiag.estimators import centered
from wassdiag.estimators.split.distance import gap
from wassdiag.measures.run import Run
from wassdiag.results.bias import CompareResult, Gap


def rank(assessed: Sequence[Assessed], reference: Run, ci_prob: float) -> CompareResult:
    assessed = sorted(assessed, key=_place)
    ranking = tuple(one.result for one in assessed)
    gate = decide(
        [Gate(one.verdict, f"{one.approximation.source}: {one.reason}") for one in ranking]
    )
    best = ranking[0]
    return CompareResult(
        n=best.n,
        **describe(reference),
        ci_prob=ci_prob,
        scale=best.scale,
        reference=best.reference,
        ranking=ranking,
        gaps=_gaps(assessed, ci_prob),
        warnings=tuple(dict.fromkeys(notice for one in ranking for notice in one.warnings)),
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
        gaps.append(Gap(first, second, in_bound, (in_estimate or in_bound).ci[0] > 0, in_estimate))
    return tuple(gaps)


def _gap_in_bound(better: centered.Solves, worse: centered.Solves, ci_prob: float) -> Estimate:
    """The runs share the reference's draws, so the error is that of a difference of influences."""
    (plugin, baseline), (worse_plugin, worse_baseline) = better.active(), worse.active()
    value = (worse_plugin.value - worse_baseline.value) - (plugin.value - baseline.value)
    influence = worse_plugin.influence - worse_baseline.influence
    influence -= plugin.influence - baseline.influence
    return plugin.interval(value, influence, plugin.value, ci_prob)
