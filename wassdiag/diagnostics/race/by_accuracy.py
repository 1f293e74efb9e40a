"""The race by accuracy: the error of each chain's draws so far, against their cost."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.diagnostics.race.entrants import Contender, Standings
from wassdiag.diagnostics.race.floors import Floors, measure_floors
from wassdiag.diagnostics.race.reference import GROUPS, Errors, ScoredReference, score_reference
from wassdiag.errors import InputError
from wassdiag.estimate import Estimate
from wassdiag.estimators.race.arrival import ErrorCurve, arrival, error_curve, is_falling, projected
from wassdiag.estimators.race.errors import growing_lengths
from wassdiag.evidence.examination import findings_of_sample
from wassdiag.evidence.scale import check_derived
from wassdiag.evidence.sharing import check_sharing
from wassdiag.findings import Claim, Finding, under_their_causes, voiding
from wassdiag.measures.burn_in import after_burn_in
from wassdiag.measures.costs import Costs, costs_of
from wassdiag.measures.run import Run
from wassdiag.measures.summary import RunSummary, summarise
from wassdiag.measures.unthinned import worst_mixing
from wassdiag.measures.windows import CHAINS_FOR_A_CLOUD
from wassdiag.parameters import parameter_of
from wassdiag.results.race import CurvePoint, Entrant, Outcome
from wassdiag.workers import Pool

# A curve needs a few lengths, and the floor a few draws in each of its groups.
_FEWEST_DRAWS = 8
# What the reference's noise adds to an error is known only to about a third of itself. At a quarter
# of the tolerance that moves a cost by a tenth, and at three quarters it can change the order.
_NOISY, _TOO_NOISY = 0.25, 0.75


class Goal(NamedTuple):
    """The error to come within, and the terms on which every run is held against it."""

    tolerance: float
    # Whether a chain's error is that of its worst parameter, and not the mean over its variables.
    is_for_each: bool
    counts_warmup: bool
    ci_prob: float


def race_by_accuracy(
    reference: RunSummary, contenders: Sequence[Contender], goal: Goal, pool: Pool
) -> Standings:
    """Find the cost at which each run's draws so far come within the tolerance of the reference."""
    scored, faults = score_reference(reference), _faults(reference, "--ref-burn-in")
    findings = faults + _check_length(reference, scored, goal)
    if not goal.is_for_each:
        findings += check_derived((reference.variances > 0).astype(float), reference.run.names)
    entrants = []
    for contender in contenders:
        entrant, own = _measure(contender, reference, scored, goal, pool)
        entrants.append(entrant)
        findings += own
    codes = frozenset(one.code for one in faults)
    return Standings(entrants, findings, 1.0, goal.tolerance, scored.noise, codes)


def _measure(
    contender: Contender, reference: RunSummary, scored: ScoredReference, goal: Goal, pool: Pool
) -> tuple[Entrant, list[Finding]]:
    """Return one run's row of the result, and the warnings about it."""
    run, tolerance = contender.run, goal.tolerance
    summary = summarise(after_burn_in(run, contender.burn_in))
    iterations = min(summary.run.kept, key=len)
    findings = _check_run(summary, iterations, reference)
    first, lengths = int(iterations[0]), np.array(growing_lengths(len(iterations)))
    costs = costs_of(
        run.recording,
        contender.cost_source,
        length=first + len(iterations),
        first=first,
        pays_warmup=goal.counts_warmup,
    )
    errors = scored.errors(run, iterations, lengths.tolist(), pool)
    floors = measure_floors(summary, scored, tolerance, goal.ci_prob)
    floor = floors.worst if goal.is_for_each else floors.mean
    band = _error_curve(errors, floors, scored, goal, run.recording.superchains)
    is_settled = not voiding(findings, Claim.SETTLED)
    outcome, draws = _arrival(lengths, band, floor, tolerance, is_settled=is_settled)
    cost = _as_cost(draws, costs, first, goal.ci_prob) if draws else None
    spent = costs.total[first + lengths - 1]
    curve = [
        CurvePoint(float(spent[k]), Estimate(value, se, (low, high)), int(lengths[k]))
        for k, (value, se, low, high) in enumerate(np.transpose(band).tolist())
    ]
    soonest = min(arrival(lengths, band.lows, tolerance), lengths[-1])
    entrant = contender.entrant(
        outcome=outcome,
        cost=cost if outcome == "reached" else None,
        projected_cost=cost if outcome == "too short" else None,
        floor=floor,
        slowest=_slowest(run, errors.by_variable - scored.noise, lengths, goal),
        biased_variables=floors.biased(run.names, tolerance, is_settled=is_settled),
        ess_per_cost=_ess_per_cost(summary, _cost_of_a_draw(costs.total, first)),
        draws=len(iterations),
        warmup_cost=costs.warmup,
        curve=tuple(curve),
        findings=findings,
        _has_short_chains=run.chains >= CHAINS_FOR_A_CLOUD and outcome in ("too short", "unknown"),
        _least_cost=math.inf if outcome == "never" else _cost_at(soonest, costs.total, first),
    )
    return entrant, findings + costs.findings


def _check_run(summary: RunSummary, iterations: Indices, reference: RunSummary) -> list[Finding]:
    """Return the warnings about a run whose chains are cut to these iterations."""
    run = summary.run
    if len(iterations) < _FEWEST_DRAWS:
        raise InputError(
            f"{run.source} has a chain of {len(iterations)} kept draws, and a race needs "
            f"{_FEWEST_DRAWS}. Sample for longer, or lower --burn-in."
        )
    findings = _faults(summary, "--burn-in")
    findings += check_sharing(reference, summary)
    if run.count > run.chains * len(iterations):
        findings.append(Finding.of("unequal-lengths", run.source, length=len(iterations)))
    return findings


def _faults(summary: RunSummary, option: str) -> list[Finding]:
    return under_their_causes(findings_of_sample(summary, option))


def _reference_noises(scored: ScoredReference, goal: Goal) -> tuple[float, float]:
    """Return what the reference's noise adds to the error, and what more for discrete variables."""
    if goal.is_for_each:
        noises = np.array([scored.noises, scored.discrete_noises])[:, scored.is_parameter]
        noise, discrete = noises.max(axis=1).tolist()
        return noise, discrete
    return scored.noise, float(scored.discrete_noises.sum()) / scored.scale


def _check_length(reference: RunSummary, scored: ScoredReference, goal: Goal) -> list[Finding]:
    """Warn if the reference's own noise is a large part of the tolerance."""
    (smooth, discrete), allowed = _reference_noises(scored, goal), _NOISY * goal.tolerance
    if (noise := smooth + discrete) <= allowed:
        return []
    times = math.ceil(max(2 * smooth / allowed, (2 * discrete / allowed) ** 2))
    return [
        Finding.of(
            "short-reference",
            reference.run.source,
            is_slight=noise <= _TOO_NOISY * goal.tolerance,
            noise=noise,
            times=times,
            percentage=math.ceil(100 * noise / _NOISY),
        )
    ]


def _error_curve(
    errors: Errors, floors: Floors, scored: ScoredReference, goal: Goal, groups: Indices | None
) -> ErrorCurve:
    """Return the chains' mean error by length, with their noise and that of the reference.

    If the run's quantiles have a bias b, and the reference's an error e, every chain's error holds
    |b - e|². Its variance is that of |e|², a χ² with mean `noise`, plus four times that of b·e.
    Discrete variables add an error that is not taken out, and half of it is allowed as a further
    standard error.
    """
    own, exact, by_chain, floor = floors.quantiles, scored.quantiles, errors.mean, floors.mean.value
    steadiness = 1.0
    if goal.is_for_each:
        last = np.where(scored.is_parameter, errors.by_variable[:, -1], -np.inf)
        column = np.array([last.argmax()])
        own, exact = (one.of_variables(column, scored.scale) for one in (own, exact))
        by_chain, floor = errors.worst, floors.worst.value if floors.worst.ci[0] > 0 else 0.0
        # The largest of many errors is higher than any one of them, but has under twice the
        # variance: π²/6 times, for exponential ones. So it varies like a χ² with `steadiness` times
        # as many degrees of freedom. The `race worst` cells check this.
        steadiness = max((by_chain[:, -1].mean() / (last.max() or 1)) ** 2 / 2, 1)
    noise, discrete = _reference_noises(scored, goal)
    difference = own.mean - exact.mean
    # b lies along the difference, and has the floor as its squared length.
    crossed = floor / (float(difference @ difference) or 1) * exact.variance_along(difference)
    variance = 2 * noise**2 / exact.freedom * (1 + 1 / (GROUPS - 1)) + 4 * crossed
    variance += discrete**2 / 4
    freedom = steadiness * min(own.freedom, exact.freedom)
    return error_curve(by_chain, floor, freedom, (scored.noise, variance), groups, goal.ci_prob)


def _arrival(
    lengths: Floats, band: ErrorCurve, floor: Estimate, tolerance: float, *, is_settled: bool
) -> tuple[Outcome, Estimate | None]:
    """Return the outcome, with the kept draws that it takes to arrive, or should take."""
    if is_settled and floor.ci[0] > tolerance:
        return "never", None
    # A floor within noise of zero is most likely none.
    likely = floor.value if floor.ci[0] > 0 else 0.0
    is_reached = band.values[-1] <= tolerance
    if not is_reached and not (likely < tolerance and is_falling(lengths, band.values, likely)):
        return "unknown", None
    low, value, high = (
        projected(lengths, values, tolerance, level)
        for values, level in (
            (band.lows, floor.ci[0]),
            (band.values, likely),
            (band.highs, floor.ci[1]),
        )
    )
    return "reached" if is_reached else "too short", Estimate(value, None, (low, high))


def _cost_of_a_draw(totals: Floats, first: int) -> float:
    """Return the mean cost of the kept draws, which begin at iteration `first`."""
    return float(totals[-1] - (totals[first - 1] if first else 0)) / (len(totals) - first)


def _ess_per_cost(summary: RunSummary, cost_of_a_draw: float) -> float | None:
    """Return the lowest bulk ESS of any parameter, over the cost of all the kept draws."""
    sizes = worst_mixing(summary, ~summary.run.is_derived).ess_bulk
    if np.isnan(sizes).all() or not cost_of_a_draw:
        return None
    return float(np.nanmin(sizes)) / (summary.run.count * cost_of_a_draw)


def _cost_at(draws: float, totals: Floats, first: int) -> float:
    """Return the cost of so many kept draws. Past the end, they cost what the kept ones did."""
    beyond = max(first + draws - len(totals), 0)
    within = np.interp(first + draws - 1, np.arange(len(totals)), totals)
    return float(within + beyond * _cost_of_a_draw(totals, first))


def _as_cost(draws: Estimate, costs: Costs, first: int, ci_prob: float) -> Estimate:
    """Return a number of draws as a cost, with the error of their mean cost added to their own."""
    from scipy.special import ndtri

    value, low, high = (_cost_at(one, costs.total, first) for one in (draws.value, *draws.ci))
    place, z = min(first + int(draws.value), len(costs.total)) - 1, float(ndtri((1 + ci_prob) / 2))
    reach = z * value * float(costs.error[place] / (costs.total[place] or 1))
    low, high = (
        max(value - math.hypot(value - low, reach), 0),
        value + math.hypot(high - value, reach),
    )
    return Estimate(value, (high - low) / (2 * z) if high < math.inf else None, (low, high))


def _slowest(run: Run, errors: Floats, lengths: Floats, goal: Goal) -> str:
    """Return the slowest element of the parameter whose mean error is the last to arrive.

    In a race by the worst parameter, each element counts by itself.
    """

    def lateness(rows: Sequence[int]) -> tuple[float, float]:
        curve = errors[list(rows)].mean(axis=0)
        return arrival(lengths, curve, goal.tolerance), curve[-1]

    parameters = defaultdict(list)
    for row in np.flatnonzero(~run.is_derived).tolist():
        name = run.names[row]
        parameters[name if goal.is_for_each else parameter_of(name)].append(row)
    return run.names[max(max(parameters.values(), key=lateness), key=lambda row: lateness([row]))]
