"""The public function `race`."""

from concurrent.futures import Executor

from wassdiag.diagnostics.choosing import choose_runs
from wassdiag.diagnostics.converge.options import TraceOptions
from wassdiag.diagnostics.description import describe
from wassdiag.diagnostics.options import check_choice
from wassdiag.diagnostics.race.accuracy import race_by_accuracy
from wassdiag.diagnostics.race.entrants import Contender, check_warmups, leads, ranked
from wassdiag.diagnostics.race.mixing import race_by_mixing
from wassdiag.errors import InputError
from wassdiag.measures.amounts import parse_amount, parse_count
from wassdiag.measures.burn_in import after_burn_in, check_short_chains
from wassdiag.measures.costs import CostOption, choose_cost_sources, without_costs
from wassdiag.measures.patterns import Names
from wassdiag.measures.run import standard_units
from wassdiag.measures.summary import summarise
from wassdiag.measures.weights import require_trace
from wassdiag.readers import AxesOption, Source, read_runs
from wassdiag.results.race import RaceResult
from wassdiag.workers import open_pool


def race(
    reference: object,
    *runs: object,
    by: str = "accuracy",
    tolerance: float | str = "1%",
    cost: CostOption = "auto",
    var: Names = None,
    exclude: Names = None,
    group: str | None = None,
    axes: AxesOption = None,
    ref_axes: AxesOption = None,
    index_from: int | None = None,
    convention: str | None = None,
    interleaved: int | None = None,
    repeats: str | None = None,
    relabel: Names = None,
    burn_in: int | str = 0,
    ref_burn_in: int | str = 0,
    log: Names = None,
    standardize: bool = False,
    rank_normalize: bool = False,
    method: str = "auto",
    stationary: str | tuple[int, int] | None = None,
    every: int | str = "auto",
    window: int | str = "auto",
    max_samples: int = 5000,
    ci_prob: float = 0.95,
    jobs: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> RaceResult:
    """Rank samplers by the cost at which one chain comes within a tolerance of the reference.

    Args:
        reference, runs: The exact draws and the samplers' chains, as `read` takes them.
        by: "accuracy" of a chain's draws so far, or "mixing", the law at each iteration.
        tolerance: The error to come within: a share such as "1%", or a W2².
        cost: "auto", "draws", a statistic's name or a number for each draw; or one for each run.
        var, exclude: Names, elements or globs of the variables to use, or to leave out.
        group: An ArviZ group other than the posterior.
        axes, ref_axes: The leading axes of unlabelled arrays: "chain,draw", "draw,chain" or "draw".
        index_from: 0 or 1, the number of an array's first element.
        convention: The sampler that wrote the draws, or "plain" for no guesses.
        interleaved: The number of chains through which the rows cycle.
        repeats: A column that counts how often each row was drawn.
        relabel: A mixture's array by which to order its components, then those that follow it.
        burn_in, ref_burn_in: Draws, or a share such as "50%", that are paid for but not used.
        log, standardize, rank_normalize: The units of a race by mixing, as for `converge`.
        method, stationary, every, window, max_samples: Its trace, likewise.
        ci_prob: The probability of the intervals.
        jobs, scheduler, executor: Where to work: threads, a Dask address or an `Executor`.

    >>> import numpy as np
    >>> exact, quick, slow = np.random.default_rng(0).normal(size=(3, 16, 1000, 2))
    >>> result = race(exact, slow, quick, cost=[4, 1])
    >>> result.runs[0].source, round(result.gaps[0].ratio.value), result.gaps[0].beyond_noise
    ('run 2', 4, True)
    """
    check_choice("--by", by, ("accuracy", "mixing"))
    amount = parse_amount("--tolerance", tolerance)
    if not runs or not amount.number:
        raise InputError("A race needs a reference, at least one run and a tolerance above 0.")
    options = TraceOptions(
        method=method,
        stationary=stationary,
        every=parse_count("--every", every),
        max_samples=max_samples,
        ci_prob=ci_prob,
        tolerance=amount,
        judge="estimate",
    )
    width = parse_count("--window", window)
    if by == "accuracy" and (stationary or options.every or width or method != "auto"):
        raise InputError("--method, --stationary, --every and --window are for --by mixing.")
    given = [Source("the reference", reference, ref_axes or axes, is_sample=True)]
    given += [Source(f"run {number}", run, axes) for number, run in enumerate(runs, 1)]
    with open_pool(jobs, scheduler, executor) as pool:
        sources = read_runs(given, group, index_from, convention, interleaved, repeats)
        cost_sources, notices = choose_cost_sources(sources[1:], cost)
        sources = [without_costs(one, cost_sources) for one in sources]
        for source in sources[1:]:
            require_trace(source)
        # No increasing map changes a normal score.
        chosen = choose_runs(sources, var, exclude, log if by == "mixing" else None, relabel)
        notices += chosen.notices
        target, others = summarise(after_burn_in(chosen.runs[0], ref_burn_in)), chosen.runs[1:]
        notices += check_short_chains(target.run)
        contenders = list(map(Contender, others, cost_sources))
        if by == "mixing":
            if rank_normalize:
                target = target.in_scores(target.score_map())
            elif standardize:
                target = target.in_units(standard_units(target.variances))
            standings = race_by_mixing(target, contenders, burn_in, width, options, pool)
        else:
            standings = race_by_accuracy(target, contenders, burn_in, amount.of(1), ci_prob, pool)
            notices += check_warmups(standings.entrants)
    notices = list(dict.fromkeys(notices + standings.notices))
    order = ranked(standings.entrants)
    described, counted = describe(target.run, *others), {one.column for one in cost_sources}
    described["set_aside"] = tuple(one for one in described["set_aside"] if one.name not in counted)
    return RaceResult(
        **described,
        by=by,
        reference=target.run.source,
        rank_normalized=by == "accuracy" or rank_normalize,
        ci_prob=ci_prob,
        scale=standings.scale,
        tolerance=standings.tolerance,
        reference_noise=standings.reference_noise,
        runs=order,
        gaps=leads(order, notices, ci_prob),
        warnings=tuple(notices),
    )
