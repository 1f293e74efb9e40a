"""The race by accuracy: the error of each chain's draws so far, against their cost."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices, as_double
from wassdiag.checks.chains.causes import warnings_of_sample
from wassdiag.checks.chains.diagnosis import diagnose
from wassdiag.checks.sharing import check_sharing
from wassdiag.diagnostics.race.entrants import Contender, Standings
from wassdiag.diagnostics.race.reference import GROUPS, ScoredReference, score_reference
from wassdiag.errors import InputError
from wassdiag.estimate import Estimate
from wassdiag.estimators.race.arrival import ErrorCurve, arrival, error_curve, is_falling, projected
from wassdiag.estimators.race.errors import growing_lengths
from wassdiag.estimators.race.floor import QuantileVector, floor_between, quantile_vector
from wassdiag.measures.burn_in import after_burn_in, check_short_chains
from wassdiag.measures.costs import Costs, costs_of
from wassdiag.measures.mixing import BATCH_TIMES
from wassdiag.measures.summary import RunSummary, summarise
from wassdiag.notices import UNLIKE_CHAINS, Notice, parameter_of, under_their_cause
from wassdiag.results.race import CurvePoint, Entrant, Outcome
from wassdiag.workers import Pool

# A curve needs a few lengths, and the floor a few draws in each of its groups.
_FEWEST_DRAWS = 8
# The floor takes an even sample of about this many values, and of between so many draws.
_FLOOR_VALUES, _FLOOR_DRAWS = 1 << 20, (4000, 200_000)
# With fewer groups the floor's interval would have no useful width.
_FEWEST_GROUPS = 4
# What the reference's noise adds to an error is known only to about a third of itself. At a quarter
# of the tolerance that moves a cost by a tenth, and at three quarters it can change the order.
_NOISY, _TOO_NOISY = 0.25, 0.75
# With these, the later draws need not come from the law that the sampler would reach.
_UNSETTLED = ("chains-drift", "low-ess", *UNLIKE_CHAINS)


class Goal(NamedTuple):
    """What every run is held against."""

    reference: RunSummary
    scored: ScoredReference
    tolerance: float
    ci_prob: float


def race_by_accuracy(
    reference: RunSummary,
    contenders: Sequence[Contender],
    burn_in: int | str,
    tolerance: float,
    ci_prob: float,
    pool: Pool,
) -> Standings:
    """Find the cost at which each run's draws so far come within the tolerance of the reference."""
    scored = score_reference(reference)
    notices = _faults(reference, "--ref-burn-in")
    notices += _check_length(reference, scored, tolerance)
    entrants = []
    for contender in contenders:
        entrant, own = _measure(
            contender, burn_in, Goal(reference, scored, tolerance, ci_prob), pool
        )
        entrants.append(entrant)
        notices += own
    return Standings(entrants, notices, 1.0, tolerance, scored.noise)


def _measure(
    contender: Contender, burn_in: int | str, goal: Goal, pool: Pool
) -> tuple[Entrant, list[Notice]]:
    """Return one run's row of the result, and the warnings about it."""
    run, scored = contender.run, goal.scored
    summary = summarise(after_burn_in(run, burn_in))
    iterations = min(summary.run.kept, key=len)
    if len(iterations) < _FEWEST_DRAWS:
        raise InputError(
            f"{run.source} has a chain of {len(iterations)} kept draws, and a race needs "
            f"{_FEWEST_DRAWS}. Sample for longer, or lower --burn-in."
        )
    notices = check_short_chains(summary.run) + _faults(summary, "--burn-in")
    notices += check_sharing(goal.reference, summary, "Give a separate run as the reference.")
    if summary.run.count > summary.run.chains * len(iterations):
        message = f"The chains of {run.source} were cut to the shortest: {len(iterations):,} draws."
        notices.append(Notice("unequal-lengths", message))
    first = int(iterations[0])
    costs = costs_of(run.recording, contender.cost_source, first + len(iterations))
    lengths = np.array(growing_lengths(len(iterations)))
    by_chain, by_variable = scored.errors(run, iterations, lengths.tolist(), pool)
    quantiles = _late_quantiles(summary, iterations, scored)
    floor = floor_between(quantiles, scored.quantiles, goal.ci_prob)
    band = _error_curve(by_chain, floor, quantiles, goal)
    is_settled = {one.code for one in notices}.isdisjoint(_UNSETTLED)
    outcome, draws = _arrival(lengths, band, floor, goal.tolerance, is_settled=is_settled)
    cost = _as_cost(draws, costs, first, goal.ci_prob) if draws else None
    spent = costs.total[first + lengths - 1]
    curve = [
        CurvePoint(float(spent[k]), Estimate(value, se, (low, high)), int(lengths[k]))
        for k, (value, se, low, high) in enumerate(np.transpose(band).tolist())
    ]
    soonest = min(arrival(lengths, band.lows, goal.tolerance), lengths[-1])
    entrant = contender.entrant(
        outcome=outcome,
        cost=cost if outcome == "reached" else None,
        floor=floor,
        slowest=_slowest(run.names, by_variable - scored.noise, lengths, goal.tolerance),
        draws=len(iterations),
        warmup_cost=float(costs.total[first - 1]) if first else None,
        curve=tuple(curve),
    )
    least = math.inf if outcome == "never" else _cost_at(soonest, costs.total, first)
    projection = cost if outcome == "too short" else None
    return replace(entrant, projected_cost=projection, _least_cost=least), notices + costs.notices


def _faults(summary: RunSummary, option: str) -> list[Notice]:
    return under_their_cause(warnings_of_sample(diagnose(summary), option))


def _check_length(reference: RunSummary, scored: ScoredReference, tolerance: float) -> list[Notice]:
    """Warn if the reference's own noise is a large part of the tolerance."""
    noise, allowed = scored.noise + scored.discrete_noise, _NOISY * tolerance
    if noise <= allowed:
        return []
    times = math.ceil(max(2 * scored.noise / allowed, (2 * scored.discrete_noise / allowed) ** 2))
    message = (
        f"{reference.run.source} is too short for this tolerance: its own noise is {noise:.2%}, "
        f"which can be taken out only roughly. Give a reference {times:,} times as long, or a "
        f"tolerance of {math.ceil(100 * noise / _NOISY)}%."
    )
    return [Notice("short-reference", message, noise > _TOO_NOISY * tolerance)]


def _late_quantiles(
    summary: RunSummary, iterations: Indices, scored: ScoredReference
) -> QuantileVector:
    """Return the quantiles of the chains' second half, which is rid of most of any transient."""
    run, later = summary.run, iterations[len(iterations) // 2 :]
    most = int(np.clip(_FLOOR_VALUES // len(run.names), *_FLOOR_DRAWS))
    chains = min(summary.run.chains, most)
    pieces = min(-(-GROUPS // chains), int(len(later) / (BATCH_TIMES * summary.slowest_time())))
    pieces = max(pieces, -(-_FEWEST_GROUPS // chains))
    sample = later[:: -(-len(later) * chains // most)]
    scores = as_double(scored.scoring.scores(run.load(range(chains), sample)))
    groups = [
        piece.reshape(-1, len(run.names))
        for some in np.array_split(scores, min(chains, GROUPS))
        for piece in np.array_split(some, min(pieces, len(sample)), axis=1)
    ]
    return quantile_vector(groups, scored.scale)


def _error_curve(
    by_chain: Floats, floor: Estimate, quantiles: QuantileVector, goal: Goal
) -> ErrorCurve:
    """Return the mean error by length, with the noise of the chains and of the reference."""
    reference, noise = goal.scored.quantiles, goal.scored.noise
    difference = quantiles.mean - reference.mean
    # The reference's error counts by its square, and by its product with the run's bias.
    crossed = (
        floor.value / (float(difference @ difference) or 1) * reference.variance_along(difference)
    )
    variance = 2 * noise**2 / reference.freedom * (1 + 1 / (GROUPS - 1)) + 4 * crossed
    variance += goal.scored.discrete_noise**2 / 4
    freedom = min(quantiles.freedom, reference.freedom)
    return error_curve(by_chain, floor.value, freedom, (noise, variance), goal.ci_prob)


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


def _cost_at(draws: float, totals: Floats, first: int) -> float:
    """Return the cost of so many kept draws. Past the end, they cost what the kept ones did."""
    kept = len(totals) - first
    rate = (totals[-1] - (totals[first - 1] if first else 0)) / kept
    within = np.interp(first + draws - 1, np.arange(len(totals)), totals)
    return float(within + rate * max(draws - kept, 0))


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


def _slowest(names: Sequence[str], errors: Floats, lengths: Floats, tolerance: float) -> str:
    """Return the slowest element of the parameter whose mean error is the last to arrive."""

    def lateness(rows: Sequence[int]) -> tuple[float, float]:
        curve = errors[list(rows)].mean(axis=0)
        return arrival(lengths, curve, tolerance), curve[-1]

    parameters = defaultdict(list)
    for row, name in enumerate(names):
        parameters[parameter_of(name)].append(row)
    return names[max(max(parameters.values(), key=lateness), key=lambda row: lateness([row]))]
