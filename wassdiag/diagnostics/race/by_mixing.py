"""The race by mixing: `converge` on each run, against one target and on one scale."""

import math
from collections.abc import Sequence
from contextlib import suppress

from wassdiag.arrays import Floats
from wassdiag.diagnostics.converge.chains import late_distance
from wassdiag.diagnostics.converge.options import TraceOptions
from wassdiag.diagnostics.converge.pipeline import measure_convergence
from wassdiag.diagnostics.converge.plan import Target, open_target
from wassdiag.diagnostics.race.entrants import Contender, Standings
from wassdiag.diagnostics.race.floors import measure_floors
from wassdiag.diagnostics.race.reference import ScoredReference, score_reference
from wassdiag.errors import InputError
from wassdiag.estimate import Estimate
from wassdiag.findings import Claim, voiding
from wassdiag.measures.costs import costs_of
from wassdiag.measures.summary import RunSummary
from wassdiag.measures.windows import open_windows
from wassdiag.results.converge import ConvergeResult
from wassdiag.results.race import BiasedVariable, CurvePoint, Entrant, Outcome
from wassdiag.workers import Pool


def race_by_mixing(
    reference: RunSummary,
    contenders: Sequence[Contender],
    window: int | None,
    options: TraceOptions,
    pool: Pool,
) -> Standings:
    """Trace each run against the reference, in the reference's units."""
    assert options.tolerance is not None
    scale = float(reference.variances.sum())
    tolerance, scored = options.tolerance.of(scale), None
    with suppress(InputError):  # A few draws can be a target, but they have no useful scores.
        scored = score_reference(reference)
    entrants, findings = [], []
    for contender in contenders:
        run = contender.run
        windows = open_windows(run, window, contender.burn_in).in_units_of(reference.run)
        target = open_target(windows, reference)
        result = measure_convergence(target, options, [], pool)
        costs = costs_of(run.recording, contender.cost_source, target.windows.length)
        # The first draw is the start.
        spent = costs.total - costs.total[0]
        entrant = _entrant(contender, target, result, spent, tolerance, scored)
        entrants.append(entrant)
        # A run that arrives has its floor in the table, which says how little it differs.
        own = [
            one for one in result._findings if one.code != "reference-differs" or not entrant.cost
        ]
        findings += own + costs.findings
    return Standings(entrants, findings, scale, tolerance)


def _entrant(
    contender: Contender,
    target: Target,
    result: ConvergeResult,
    spent: Floats,
    tolerance: float,
    scored: ScoredReference | None,
) -> Entrant:
    """Return a run's row, given the cost that it has `spent` by each iteration."""
    windows = target.windows
    stretch = windows.stretch(windows.first)
    floor = late_distance(stretch, target.reference, result.ci_prob)
    is_settled = not voiding(result._findings, Claim.SETTLED)
    biased: tuple[BiasedVariable, ...] = ()
    if scored:
        share = tolerance / result.scale
        floors = measure_floors(stretch, scored, share, result.ci_prob)
        biased = floors.biased(stretch.run.names, share, is_settled=is_settled)
    iterations = _arrival(result, floor, tolerance)
    outcome: Outcome = "reached" if iterations else "unknown"
    if floor and floor.ci[0] > tolerance:
        outcome, iterations = "never" if is_settled else "too short", None
    cost = None
    if iterations:
        value, low, high = (
            math.inf if one is None else float(spent[min(one, len(spent) - 1)])
            for one in iterations
        )
        cost = Estimate(value, None, (low, high))
    curve = [
        CurvePoint(float(spent[one.iteration]), one.distance, one.iteration, one.U, one.L)
        for one in result.trace
    ]
    least = max((one.cost for one in curve if one.error.ci[0] > tolerance), default=0.0)
    return contender.entrant(
        outcome=outcome,
        cost=cost,
        floor=floor,
        slowest=result.slowest[0].variable if result.slowest else None,
        draws=result.iterations,
        warmup_cost=float(spent[result.warmup_draws - 1]) if result.warmup_draws else None,
        curve=tuple(curve),
        biased_variables=biased,
        findings=result._findings,
        _least_visible=result.least_visible,
        _least_cost=math.inf if outcome == "never" else least,
    )


def _arrival(
    result: ConvergeResult, floor: Estimate | None, tolerance: float
) -> tuple[int, int, int | None] | None:
    """Return the iteration at which the run arrives, and the ends of its interval."""
    if mixing := result.estimated_mixing:
        return mixing.iteration, *mixing.ci
    if (result.transient is False or result._is_unconfirmed) and floor and floor.value <= tolerance:
        # A transient could still hide below what is visible.
        return (
            result.burn_in,
            result.burn_in,
            result.burn_in + result.window - 1 if result.least_visible <= tolerance else None,
        )
    return None
