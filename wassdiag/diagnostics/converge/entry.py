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
from wassdiag.readers import AxesOption, Source, read_runs
from wassdiag.readers.chains import ChainsOption, parse_chains, without_chains
from wassdiag.results.converge import ConvergeResult
from wassdiag.workers import open_pool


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
        var, exclude: Names, elements or globs of the variables to use, or to leave out.
        exclude_chain: Chains to leave out, by their numbers in the reports.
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
        rank_normalize: Whether to measure each variable in the target's normal scores.
        burn_in: Draws, or a share such as "10%", to leave out from the start, warm-up included.
        method: "time-averaged", "split" or "auto".
        stationary: The first and last iteration of the baseline, counted from 0.
        reference: Draws from the target, in place of the end of the chains.
        every: The step between the iterations that are evaluated.
        window: The draws that are pooled from each chain.
        max_samples: The most points in a solve. The estimate still takes every chain.
        ci_prob: The probability of the intervals.
        tolerance: Gate at this W2², or at a share of the scale such as "5%".
        judge: Whether the "bounds" or the "estimate" are held against the tolerance.
        jobs, scheduler, executor: Where to solve: threads, a Dask address or an `Executor`.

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

    Reference: Papp and Sherlock, "Centered plug-in estimation of Wasserstein distances".
    """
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
        sources = read_runs(given, group, index_from, convention, interleaved, repeats, superchains)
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
