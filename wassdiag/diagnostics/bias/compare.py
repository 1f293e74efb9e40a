"""The public function `compare`."""

from concurrent.futures import Executor

from wassdiag.diagnostics.bias.options import Analysis, Sampling
from wassdiag.diagnostics.bias.pipeline import assess
from wassdiag.diagnostics.bias.ranking import rank
from wassdiag.diagnostics.bias.sampling import prepare
from wassdiag.errors import InputError
from wassdiag.measures.given_weights import WeightsOption
from wassdiag.measures.patterns import Names
from wassdiag.readers import AxesOption, read_as, require_separate_pipes
from wassdiag.results.bias import CompareResult
from wassdiag.workers import open_pool


def compare(
    reference: object,
    *approximations: object,
    var: Names = None,
    exclude: Names = None,
    group: str | None = None,
    axes: AxesOption = None,
    ref_axes: AxesOption = None,
    index_from: int | None = None,
    log: Names = None,
    standardize: bool = False,
    burn_in: int | str = 0,
    ref_burn_in: int | str | None = None,
    thin: int | str = "auto",
    ref_thin: int | str | None = None,
    max_samples: int = 5000,
    weights: WeightsOption = None,
    log_weights: WeightsOption = None,
    variance: str = "potentials",
    ci_prob: float = 0.95,
    tolerance: float | str | None = None,
    judge: str = "bounds",
    tolerance_each: float | str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> CompareResult:
    """Run `bias` for each approximation, at one n and on the variables that all runs share.

    The ranking is by the estimate. The keywords mirror the options of `wassdiag compare`.
    """
    if not approximations:
        raise InputError("Give at least one approximation after the reference.")
    analysis = Analysis(
        ci_prob=ci_prob,
        variance=variance,
        tolerance=tolerance,
        tolerance_each=tolerance_each,
        judge=judge,
        max_samples=max_samples,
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
    require_separate_pipes(reference, *approximations)
    with open_pool(jobs, scheduler, executor) as pool:
        sources = [read_as("the reference", reference, group, ref_axes or axes, index_from)]
        for number, source in enumerate(approximations, 1):
            sources.append(read_as(f"approximation {number}", source, group, axes, index_from))
        prepared = prepare(sources, sampling)
        assessed = assess(prepared, analysis, pool)
    return rank(assessed, prepared.samples[0].side.run, ci_prob)
