"""The public functions `bias` and `compare`."""

from concurrent.futures import Executor

from wassdiag.diagnostics.bias.options import Analysis, Sampling
from wassdiag.diagnostics.bias.pipeline import assess
from wassdiag.diagnostics.bias.ranking import rank
from wassdiag.errors import InputError
from wassdiag.measures.patterns import Names
from wassdiag.measures.weights import WeightsOption
from wassdiag.readers import AxesOption, Source, read_runs
from wassdiag.results.bias import BiasResult, CompareResult
from wassdiag.workers import open_pool


def bias(
    reference: object,
    approximation: object,
    *,
    var: Names = None,
    exclude: Names = None,
    group: str | None = None,
    axes: AxesOption = None,
    ref_axes: AxesOption = None,
    index_from: int | None = None,
    convention: str | None = None,
    interleaved: int | None = None,
    superchains: int | None = None,
    repeats: str | None = None,
    log: Names = None,
    relabel: Names = None,
    standardize: bool = False,
    rank_normalize: bool = False,
    burn_in: int | str = 0,
    ref_burn_in: int | str | None = None,
    thin: int | str = "auto",
    ref_thin: int | str | None = None,
    max_samples: int = 5000,
    weights: WeightsOption = None,
    log_weights: WeightsOption = None,
    coupled: bool = False,
    variance: str = "potentials",
    ci_prob: float = 0.95,
    tolerance: float | str | None = None,
    judge: str = "bounds",
    tolerance_each: float | str | None = None,
    tolerance_any: float | str | None = None,
    expect_same: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> BiasResult:
    """Estimate and bound the squared 2-Wasserstein distance between two runs.

    Args:
        reference, approximation: The exact draws and those to judge, as `read` takes them.
        var, exclude: Names, elements or globs of the variables to use, or to leave out.
        group: An ArviZ group other than the posterior.
        axes, ref_axes: The leading axes of unlabelled arrays: "chain,draw", "draw,chain" or "draw".
        index_from: 0 or 1, the number of an array's first element.
        convention: The sampler that wrote the draws, or "plain" for no guesses.
        interleaved: The number of chains through which the rows cycle.
        superchains: The number of equal, consecutive groups of chains that are not independent.
        repeats: A column that counts how often each row was drawn.
        log: Positive variables to take the logarithm of.
        relabel: A mixture's array by which to order its components, then those that follow it.
        standardize: Whether to measure each variable in standard deviations.
        rank_normalize: Whether to measure each variable in the reference's normal scores.
        burn_in, ref_burn_in: Draws, or a share such as "50%", to drop after marked warm-up.
        thin, ref_thin: Keep every so many draws; by default enough to match the runs' mixing.
        max_samples: The most points in each half of a run.
        weights, log_weights: Importance weights, as a column's name or an array.
        variance: "potentials" or "jackknife", the source of the bounds' errors.
        coupled: Whether chain k and draw t of both runs share random numbers.
        ci_prob: The probability of the intervals.
        tolerance: Gate at this W2², or at a share of the scale such as "5%".
        judge: Whether the "bounds" or the "estimate" are held against the tolerance.
        tolerance_each: Gate on each variable's own W2², or on a share of its variance.
        tolerance_any: Gate on each variable and linear combination, at a share of its variance.
        expect_same: Gate on any difference.
        jobs, scheduler, executor: Where to solve: threads, a Dask address or an `Executor`.

    Returns:
        The estimate `distance`, the bounds in `estimates`, what differs in `marginals`, and the
        `verdict` of any gate.

    Raises:
        InputError: If a source cannot be read, or an option does not suit it.

    >>> import numpy as np
    >>> exact, shifted = np.random.default_rng(0).normal(size=(2, 4, 200, 2))
    >>> result = bias(exact, shifted + [1, 0])
    >>> low, high = result.distance.ci
    >>> low < 1 < high, result.marginals[0].variable, result.marginals[0].differs
    (True, 'x[1]', ('mean',))

    Reference: Papp and Sherlock, "Centered plug-in estimation of Wasserstein distances",
    arXiv:2203.11627.
    """
    analysis = Analysis(
        ci_prob=ci_prob,
        variance=variance,
        tolerance=tolerance,
        tolerance_each=tolerance_each,
        tolerance_any=tolerance_any,
        judge=judge,
        max_samples=max_samples,
        expect_same=expect_same,
        coupled=coupled,
    )
    sampling = Sampling(
        var=var,
        exclude=exclude,
        log=log,
        relabel=relabel,
        standardize=standardize,
        rank_normalize=rank_normalize,
        burn_in=burn_in,
        ref_burn_in=ref_burn_in,
        thin=thin,
        ref_thin=ref_thin,
        max_samples=max_samples,
        weights=weights,
        log_weights=log_weights,
        coupled=coupled,
    )
    given = [
        Source("the reference", reference, ref_axes or axes, is_sample=True),
        Source("the approximation", approximation, axes, is_sample=True),
    ]
    with open_pool(jobs, scheduler, executor) as pool:
        sources = read_runs(given, group, index_from, convention, interleaved, repeats, superchains)
        return assess(sources, sampling, analysis, pool)[0].result


def compare(
    reference: object,
    *approximations: object,
    var: Names = None,
    exclude: Names = None,
    group: str | None = None,
    axes: AxesOption = None,
    ref_axes: AxesOption = None,
    index_from: int | None = None,
    convention: str | None = None,
    interleaved: int | None = None,
    superchains: int | None = None,
    repeats: str | None = None,
    log: Names = None,
    relabel: Names = None,
    standardize: bool = False,
    rank_normalize: bool = False,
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
    tolerance_any: float | str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> CompareResult:
    """Run `bias` for each approximation, at one n and on the variables that all runs share.

    Args:
        reference, approximations: The exact draws and those to rank, as `read` takes them.
        var, exclude: Names, elements or globs of the variables to use, or to leave out.
        group: An ArviZ group other than the posterior.
        axes, ref_axes: The leading axes of unlabelled arrays: "chain,draw", "draw,chain" or "draw".
        index_from: 0 or 1, the number of an array's first element.
        convention: The sampler that wrote the draws, or "plain" for no guesses.
        interleaved: The number of chains through which the rows cycle.
        superchains: The number of equal, consecutive groups of chains that are not independent.
        repeats: A column that counts how often each row was drawn.
        log: Positive variables to take the logarithm of.
        relabel: A mixture's array by which to order its components, then those that follow it.
        standardize: Whether to measure each variable in standard deviations.
        rank_normalize: Whether to measure each variable in the reference's normal scores.
        burn_in, ref_burn_in: Draws, or a share such as "50%", to drop after marked warm-up.
        thin, ref_thin: Keep every so many draws; by default enough to match the runs' mixing.
        max_samples: The most points in each half of a run.
        weights, log_weights: Importance weights, as a column's name or an array.
        variance: "potentials" or "jackknife", the source of the bounds' errors.
        ci_prob: The probability of the intervals.
        tolerance: Gate at this W2², or at a share of the scale such as "5%".
        judge: Whether the "bounds" or the "estimate" are held against the tolerance.
        tolerance_each: Gate on each variable's own W2², or on a share of its variance.
        tolerance_any: Gate on each variable and linear combination, at a share of its variance.
        jobs, scheduler, executor: Where to solve: threads, a Dask address or an `Executor`.

    Returns:
        The results of `bias` in `ranking`, closest first, and the `gaps` between them.

    Raises:
        InputError: If a source cannot be read, or an option does not suit it.

    >>> import numpy as np
    >>> exact, first, second = np.random.default_rng(0).normal(size=(3, 4, 200, 2))
    >>> [fit.approximation.source for fit in compare(exact, first + 2, second + 1).ranking]
    ['approximation 2', 'approximation 1']
    """
    if not approximations:
        raise InputError("Give at least one approximation after the reference.")
    analysis = Analysis(
        ci_prob=ci_prob,
        variance=variance,
        tolerance=tolerance,
        tolerance_each=tolerance_each,
        tolerance_any=tolerance_any,
        judge=judge,
        max_samples=max_samples,
    )
    sampling = Sampling(
        var=var,
        exclude=exclude,
        log=log,
        relabel=relabel,
        standardize=standardize,
        rank_normalize=rank_normalize,
        burn_in=burn_in,
        ref_burn_in=ref_burn_in,
        thin=thin,
        ref_thin=ref_thin,
        max_samples=max_samples,
        weights=weights,
        log_weights=log_weights,
    )
    given = [Source("the reference", reference, ref_axes or axes, is_sample=True)]
    given += [
        Source(f"approximation {k}", one, axes, is_sample=True)
        for k, one in enumerate(approximations, 1)
    ]
    with open_pool(jobs, scheduler, executor) as pool:
        sources = read_runs(given, group, index_from, convention, interleaved, repeats, superchains)
        return rank(assess(sources, sampling, analysis, pool), ci_prob)
