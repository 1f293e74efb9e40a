"""Several approximations against one reference, ranked."""

import itertools
import math
from collections.abc import Sequence
from concurrent.futures import Executor

from wassdiag.diagnostics.assessment import Analysis, assess
from wassdiag.diagnostics.bias_results import CompareResult, Gap
from wassdiag.diagnostics.gates import Gate, decide
from wassdiag.diagnostics.preparation import Sampling, prepare
from wassdiag.diagnostics.result import describe
from wassdiag.errors import InputError
from wassdiag.estimators.centered import Solves
from wassdiag.measures.patterns import Names
from wassdiag.readers import read_as
from wassdiag.workers import open_pool


def compare(
    reference: object,
    *approximations: object,
    var: Names = None,
    exclude: Names = None,
    group: str | None = None,
    log: Names = None,
    standardize: bool = False,
    burn_in: int | str = 0,
    ref_burn_in: int | str | None = None,
    thin: int | str = "auto",
    ref_thin: int | str | None = None,
    max_samples: int = 5000,
    weights: str | None = None,
    log_weights: str | None = None,
    variance: str = "potentials",
    ci_prob: float = 0.95,
    tolerance: float | str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> CompareResult:
    """Run `bias` for each approximation, at one n and on the variables that all runs share.

    The ranking is by V. The keywords mirror the options of `wassdiag compare`.
    """
    if not approximations:
        raise InputError("Give at least one approximation after the reference.")
    analysis = Analysis(
        ci_prob=ci_prob, variance=variance, tolerance=tolerance, max_samples=max_samples
    )
    sampling = Sampling(
        var=var,
        exclude=exclude,
        log=log,
        standardize=standardize,
        burn_in=burn_in,
        ref_burn_in=ref_burn_in,
        thin=thin,
        ref_thin=ref_thin,
        max_samples=max_samples,
        weights=weights,
        log_weights=log_weights,
    )
    with open_pool(jobs, scheduler, executor) as pool:
        sources = [read_as("the reference", reference, group)]
        for number, source in enumerate(approximations, 1):
            sources.append(read_as(f"approximation {number}", source, group))
        prepared = prepare(sources, sampling)
        assessed = assess(prepared, analysis, pool)
    assessed.sort(key=lambda one: one[0].estimates["V"].value)
    ranking = tuple(result for result, _ in assessed)
    gate = decide(
        [Gate(one.verdict, f"{one.approximation.source}: {one.reason}") for one in ranking]
    )
    best = ranking[0]
    return CompareResult(
        n=best.n,
        **describe(prepared.sides[0].run),
        ci_prob=ci_prob,
        scale=best.scale,
        reference=best.reference,
        ranking=ranking,
        gaps=_gaps([solves for _, solves in assessed], ci_prob),
        warnings=tuple(dict.fromkeys(notice for one in ranking for notice in one.warnings)),
        verdict=gate.verdict,
        reason=gate.reason,
    )


def _gaps(ranked: Sequence[Solves], ci_prob: float) -> tuple[Gap, ...]:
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
