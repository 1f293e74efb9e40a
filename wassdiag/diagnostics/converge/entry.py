"""The public function `converge`."""

from concurrent.futures import Executor
from dataclasses import replace

from wassdiag.diagnostics.choosing import choose_runs
from wassdiag.diagnostics.converge.options import TraceOptions, parse_stretch
from wassdiag.diagnostics.converge.pipeline import measure_convergence
from wassdiag.diagnostics.converge.plan import open_target
from wassdiag.measures.amounts import parse_amount, parse_count
from wassdiag.measures.burn_in import after_burn_in
from wassdiag.measures.patterns import Names
from wassdiag.measures.summary import summarise
from wassdiag.measures.weights import require_trace
from wassdiag.measures.windows import open_windows
from wassdiag.options import CONVERGE, documenting, gathered
from wassdiag.readers import AxesOption, Reading, Source, read_runs
from wassdiag.readers.chains import ChainsOption, parse_chains, without_chains
from wassdiag.results.converge import ConvergeResult
from wassdiag.workers import open_pool


@documenting(CONVERGE)
def converge(
    chains: object,
    *,
    var: Names = None,
    exclude: Names = None,
    exclude_chain: ChainsOption = None,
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
    method: str = "auto",
    stationary: str | tuple[int, int] | None = None,
    reference: object = None,
    every: int | str = "auto",
    window: int | str = "auto",
    max_samples: int = 5000,
    ci_prob: float = 0.95,
    tolerance: float | str | None = None,
    judge: str = "bounds",
    jobs: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> ConvergeResult:
    """Estimate and bound the squared 2-Wasserstein distance to stationarity at each iteration.

    Args:
        chains: The run, as `read` takes it. Saved warm-up is part of the trace.

    Returns:
        The estimate and the bounds at each iteration in `trace`, whether there is a `transient`,
        and its length in `estimated_mixing`.

    Raises:
        InputError: If a source cannot be read, or an option does not suit it.

    >>> import numpy as np
    >>> noise = np.random.default_rng(0).normal(size=(256, 60, 2))
    >>> result = converge(noise + 10 * 0.5 ** np.arange(60)[:, None], tolerance=1)
    >>> result.transient, result.estimated_mixing.iteration
    (True, 4)

    Reference: Papp and Sherlock, "Centered plug-in estimation of Wasserstein distances",
    arXiv:2203.11627.
    """
    reading = gathered(Reading, locals())
    options = TraceOptions(
        method=method,
        stationary=stationary,
        every=parse_count("--every", every),
        max_samples=max_samples,
        ci_prob=ci_prob,
        tolerance=None if tolerance is None else parse_amount("--tolerance", tolerance),
        judge=judge,
    )
    width = parse_count("--window", window)
    given = [Source("the chains", chains, axes)]
    given += (
        []
        if reference is None
        else [Source("the reference", reference, ref_axes or axes, is_sample=True)]
    )
    with open_pool(jobs, scheduler, executor) as pool:
        sources = read_runs(given, reading)
        sources[0] = without_chains(sources[0], parse_chains(exclude_chain))
        require_trace(sources[0])
        chosen = choose_runs(sources, var, exclude, log, relabel)
        windows = open_windows(chosen.runs[0], width, burn_in)
        exact = None if reference is None else summarise(after_burn_in(chosen.runs[1], 0))
        if rank_normalize:
            start = windows.middle if stationary is None else parse_stretch(stationary, windows)[0]
            scores = (exact or windows.stretch(start)).score_map()
            windows = windows.in_units_of(replace(windows.run, scores=scores))
            exact = exact and exact.in_scores(scores)
        target = open_target(windows, exact)
        if standardize and not rank_normalize:
            target = target.standardized()
        return measure_convergence(target, options, chosen.findings, pool)
