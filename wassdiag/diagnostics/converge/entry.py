"""The public function `converge`."""

from concurrent.futures import Executor

from wassdiag.checks.columns import check_columns
from wassdiag.diagnostics.converge.options import Options
from wassdiag.diagnostics.converge.pipeline import measure_convergence
from wassdiag.diagnostics.converge.target import open_target
from wassdiag.measures.amounts import parse_amount, parse_count
from wassdiag.measures.levels import equalise_rounding
from wassdiag.measures.patterns import Names
from wassdiag.measures.selection import select
from wassdiag.measures.side import open_side
from wassdiag.measures.weights import require_unweighted
from wassdiag.measures.windows import open_windows
from wassdiag.readers import AxesOption, read_as, require_separate_pipes
from wassdiag.results.converge import ConvergeResult
from wassdiag.workers import open_pool


def converge(
    chains: object,
    *,
    var: Names = None,
    exclude: Names = None,
    group: str | None = None,
    axes: AxesOption = None,
    ref_axes: AxesOption = None,
    index_from: int | None = None,
    log: Names = None,
    standardize: bool = False,
    burn_in: int | str = 0,
    method: str = "auto",
    stationary: str | tuple[int, int] | None = None,
    reference: object = None,
    every: int | str = "auto",
    window: int | str = "auto",
    ci_prob: float = 0.95,
    tolerance: float | str | None = None,
    judge: str = "bounds",
    jobs: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> ConvergeResult:
    """Estimate and bound the squared 2-Wasserstein distance to stationarity at each iteration.

    `chains` is anything that `read` takes; saved warm-up is part of the trace. The keywords
    mirror the options of `wassdiag converge`.

    Reference: Papp and Sherlock, "Centered plug-in estimation of Wasserstein distances".
    """
    options = Options(
        method=method,
        stationary=stationary,
        every=parse_count("--every", every),
        ci_prob=ci_prob,
        tolerance=None if tolerance is None else parse_amount("--tolerance", tolerance),
        judge=judge,
    )
    width = parse_count("--window", window)
    require_separate_pipes(chains, reference)
    with open_pool(jobs, scheduler, executor) as pool:
        sources = [read_as("the chains", chains, group, axes, index_from)]
        require_unweighted(sources[0])
        if reference is not None:
            sources.append(read_as("the reference", reference, group, ref_axes or axes, index_from))
        runs, notices = select(sources, var, exclude, log)
        runs, rounding = equalise_rounding(runs)
        notices += rounding + [notice for run in runs for notice in check_columns(run)]
        windows = open_windows(runs[0], width, burn_in)
        side = None if reference is None else open_side(runs[1], 0)
        target = open_target(windows, side)
        if standardize:
            target = target.standardized()
        return measure_convergence(target, options, notices, pool)
