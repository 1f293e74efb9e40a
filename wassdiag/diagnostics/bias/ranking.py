"""Assessed approximations in order, with the gaps between them."""

import itertools
import math
from collections.abc import Sequence

from wassdiag.diagnostics.bias.pipeline import Assessed
from wassdiag.diagnostics.description import describe
from wassdiag.diagnostics.verdicts import Gate, decide
from wassdiag.estimators import centered
from wassdiag.measures.run import Run
from wassdiag.results.bias import CompareResult, Gap


def rank(assessed: Sequence[Assessed], reference: Run, ci_prob: float) -> CompareResult:
    assessed = sorted(assessed, key=lambda one: one.result.estimates["V"].value)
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
        gaps=_gaps([one.costs for one in assessed], ci_prob),
        warnings=tuple(dict.fromkeys(notice for one in ranking for notice in one.warnings)),
        verdict=gate.verdict,
        reason=gate.reason,
    )


def _gaps(ranked: Sequence[centered.Solves], ci_prob: float) -> tuple[Gap, ...]:
    """Differences in V, with intervals that hold for all pairs at once.

    The runs share the reference's draws, so the error comes from the difference of influences.
    """
    bounds = [solves.active() for solves in ranked]
    values = [plugin.value - baseline.value for plugin, baseline in bounds]
    influences = [plugin.influence - baseline.influence for plugin, baseline in bounds]
    gaps = []
    for better, worse in itertools.combinations(range(len(ranked)), 2):
        difference = ranked[0].plugin.interval(
            values[worse] - values[better],
            influences[worse] - influences[better],
            1 - (1 - ci_prob) / math.comb(len(ranked), 2),
        )
        gaps.append(Gap(better + 1, worse + 1, difference, difference.ci[0] > 0))
    return tuple(gaps)
