"""The public functions `bias` and `compare`."""

from concurrent.futures import Executor

from wassdiag.diagnostics.bias.options import Analysis, Sampling
from wassdiag.diagnostics.bias.pipeline import assess
from wassdiag.diagnostics.bias.ranking import rank
from wassdiag.errors import InputError
from wassdiag.measures.patterns import Names
from wassdiag.measures.weights import WeightsOption
from wassdiag.options import BIAS, COMPARE, documenting, gathered
from wassdiag.readers import AxesOption, Reading, Source, read_runs
from wassdiag.results.bias import BiasResult, CompareResult
from wassdiag.workers import open_pool


@documenting(BIAS)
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
    arguments = dict(locals())
    analysis, sampling = gathered(Analysis, arguments), gathered(Sampling, arguments)
    given = [
        Source("the reference", reference, ref_axes or axes, is_sample=True),
        Source("the approximation", approximation, axes, is_sample=True),
    ]
    with open_pool(jobs, scheduler, executor) as pool:
        sources = read_runs(given, gathered(Reading, arguments))
        return assess(sources, sampling, analysis, pool)[0].result


@documenting(COMPARE)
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
    arguments = dict(locals())
    analysis, sampling = gathered(Analysis, arguments), gathered(Sampling, arguments)
    given = [Source("the reference", reference, ref_axes or axes, is_sample=True)]
    given += [
        Source(f"approximation {k}", one, axes, is_sample=True)
        for k, one in enumerate(approximations, 1)
    ]
    with open_pool(jobs, scheduler, executor) as pool:
        sources = read_runs(given, gathered(Reading, arguments))
        return rank(assess(sources, sampling, analysis, pool), ci_prob)
