"""The public function `race`."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

from wassdiag.diagnostics.choosing import choose_runs
from wassdiag.diagnostics.converge.options import TraceOptions
from wassdiag.diagnostics.description import describe
from wassdiag.diagnostics.options import check_choice
from wassdiag.diagnostics.race.bookkeeping import check_assumptions, check_starts, count_warmups
from wassdiag.diagnostics.race.by_accuracy import Goal, race_by_accuracy
from wassdiag.diagnostics.race.by_mixing import race_by_mixing
from wassdiag.diagnostics.race.entrants import Contender, leads, ranked
from wassdiag.errors import InputError
from wassdiag.findings import Finding, under_their_causes
from wassdiag.measures.amounts import Amount, one_for_each, parse_amount, parse_count
from wassdiag.measures.burn_in import after_burn_in
from wassdiag.measures.costs import CostOption, CostSource, choose_cost_sources, without_costs
from wassdiag.measures.patterns import Names
from wassdiag.measures.run import Run, standard_units
from wassdiag.measures.summary import summarise
from wassdiag.measures.weights import require_trace
from wassdiag.options import RACE, documenting, gathered
from wassdiag.phrases import listing
from wassdiag.readers import AxesOption, Reading, Recording, Source, read_runs
from wassdiag.results.race import RaceResult
from wassdiag.workers import open_pool

_USUAL_TOLERANCE = Amount(1, is_share=True)
# Each run's name, if the user gave it one, and its source.
_Entries = Sequence[tuple[str | None, object]]
# The reference and the runs, where the runs' costs come from, and the warnings so far.
_Entered = tuple[list[Run], list[CostSource], list[Finding]]


@documenting(RACE)
def race(
    reference: object,
    *runs: object,
    by: str = "accuracy",
    tolerance: float | str = "1%",
    tolerance_each: float | str | None = None,
    cost: CostOption = "auto",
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
    relabel: Names = None,
    burn_in: int | str | Sequence[int | str] | Mapping[str, int | str] = 0,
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
        reference, runs: The exact draws and the samplers' chains, as `read` takes them. One dict
            can give all the runs under their names.

    Returns:
        The `runs`, best first, each with its cost to reach the tolerance, and the `gaps` between
        them.

    Raises:
        InputError: If a source cannot be read, or an option does not suit it.

    >>> import numpy as np
    >>> exact, quick, slow = np.random.default_rng(0).normal(size=(3, 16, 1000, 2))
    >>> result = race(exact, {"slow": slow, "quick": quick}, cost=[4, 1])
    >>> result.runs[0].source, round(result.gaps[0].ratio.value), result.gaps[0].beyond_noise
    ('quick', 4, True)
    """
    reading = gathered(Reading, locals())
    check_choice("--by", by, ("accuracy", "mixing"))
    amount, is_for_each = parse_amount("--tolerance", tolerance), tolerance_each is not None
    if tolerance_each is not None:
        if by == "mixing" or amount != _USUAL_TOLERANCE:
            raise InputError("--tolerance-each is for --by accuracy, in place of --tolerance.")
        amount = parse_amount("--tolerance-each", tolerance_each)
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

    def enter(entries: _Entries) -> _Entered:
        """Read the reference and these runs, under their names if they have any."""
        given = [Source("the reference", reference, ref_axes or axes, is_sample=True)]
        given += [Source(name or f"run {k}", run, axes) for k, (name, run) in enumerate(entries, 1)]
        exact, *others = read_runs(given, reading)
        others = [
            run.named(name or run.source) for (name, _), run in zip(entries, others, strict=True)
        ]
        cost_sources, findings = choose_cost_sources(others, _in_order("--cost", cost, others))
        sources = [without_costs(one, cost_sources) for one in (exact, *others)]
        for source in sources[1:]:
            require_trace(source)
        # No increasing map changes a normal score.
        chosen = choose_runs(sources, var, exclude, log if by == "mixing" else None, relabel)
        return chosen.runs, cost_sources, findings + chosen.findings

    with open_pool(jobs, scheduler, executor) as pool:
        (exact, *others), cost_sources, findings = _as_one_run_or_named(runs, enter)
        recordings = [one.recording for one in others]
        burn_ins = one_for_each(
            "--burn-in", _in_order("--burn-in", burn_in, recordings), len(others)
        )
        target = summarise(after_burn_in(exact, ref_burn_in))
        contenders = list(map(Contender, others, cost_sources, burn_ins * len(others)))
        findings += check_assumptions(contenders)
        if by == "mixing":
            if rank_normalize:
                target = target.in_scores(target.score_map())
            elif standardize:
                target = target.in_units(standard_units(target.variances))
            standings = race_by_mixing(target, contenders, width, options, pool)
            counts_warmup, of_warmups = True, check_starts(contenders, standings.entrants)
        else:
            counts_warmup, of_warmups = count_warmups(contenders, shares_burn_in=len(burn_ins) == 1)
            goal = Goal(amount.of(1), is_for_each, counts_warmup, ci_prob)
            standings = race_by_accuracy(target, contenders, goal, pool)
    findings = under_their_causes(findings + of_warmups + standings.findings)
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
        gaps=leads(order, findings, ci_prob),
        over_variables="worst" if is_for_each else "mean",
        counts_warmup=counts_warmup,
        _are_named=len(runs) == 1 and isinstance(runs[0], dict),
        _reference_faults=standings.reference_faults,
        _findings=tuple(findings),
    )


def _as_one_run_or_named(runs: Sequence[object], enter: Callable[[_Entries], _Entered]) -> _Entered:
    """Enter the runs. A lone dict is one run if it matches the reference, or else names many."""
    try:
        return enter([(None, run) for run in runs])
    except InputError as as_one_run:
        if len(runs) > 1 or not isinstance(runs[0], dict) or not runs[0]:
            raise
        try:
            return enter([(str(name), run) for name, run in runs[0].items()])
        except InputError as as_named:
            if str(as_named) == str(as_one_run):
                raise as_named from None
            raise InputError(
                f"The dict cannot be read as one run: {as_one_run} Nor can it be read as runs "
                f"under their names: {as_named}"
            ) from None


def _in_order(option: str, value: Any, runs: Sequence[Recording]) -> Any:
    """Return an option's value, with a dict by the runs' names made into a list."""
    if not isinstance(value, Mapping):
        return value
    by_name, names = {str(name): one for name, one in value.items()}, [run.source for run in runs]
    if set(by_name) != set(names):
        raise InputError(f"{option} needs an entry for each run, and no other: {listing(names)}.")
    return [by_name[name] for name in names]
