"""The race by accuracy: the error of each chain's draws so far, against their cost."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices, doubled
from wassdiag.checks.sharing import check_sharing
from wassdiag.diagnostics.bias.faults import find_faults
from wassdiag.diagnostics.race.entrants import Contender, Heat
from wassdiag.diagnostics.race.yardstick import GROUPS, Yardstick, open_yardstick
from wassdiag.errors import InputError
from wassdiag.estimate import Estimate
from wassdiag.estimators.race.arrival import Band, arrival, error_band, is_falling, projected
from wassdiag.estimators.race.errors import growing_lengths
from wassdiag.estimators.race.floor import Margins, floor_between, margins_of
from wassdiag.measures.costs import Costs, costs_of
from wassdiag.measures.usable_draws import Side, open_side
from wassdiag.notices import UNLIKE_CHAINS, Notice, parameter_of, under_their_cause
from wassdiag.results.race import CurvePoint, Entrant, Outcome
from wassdiag.workers import Pool

_FEWEST_DRAWS = 8
_FLOOR_VALUES, _FLOOR_DRAWS = 1 << 20, (4000, 200_000)
# A group within a chain spans this many autocorrelation times, if that leaves enough groups.
_TIMES_PER_GROUP, _FEWEST_GROUPS = 10, 4
# The reference's noise, over the tolerance, that is worth a warning and that voids an order.
_NOISY, _TOO_NOISY = 0.25, 0.75
# What the reference adds to an error is known to about this share, even on average.
_INEXACT = 0.1
# With these, the later draws need not come from the law that the sampler would reach.
_UNSETTLED = ("chains-drift", "low-ess", *UNLIKE_CHAINS)


class Goal(NamedTuple):
    reference: Side
    yardstick: Yardstick
    tolerance: float
    ci_prob: float


def race_by_accuracy(
    reference: Side,
    contenders: Sequence[Contender],
    burn_in: int | str,
    tolerance: float,
    ci_prob: float,
    pool: Pool,
) -> Heat:
    yardstick = open_yardstick(reference)
    notices = _faults(reference, "--ref-burn-in")
    notices += _check_length(reference, yardstick, tolerance)
    entrants = []
    for contender in contenders:
        entrant, own = _measure(
            contender, burn_in, Goal(reference, yardstick, tolerance, ci_prob), pool
        )
        entrants.append(entrant)
        notices += own
    return Heat(entrants, notices, 1.0, tolerance, yardstick.noise)


def _measure(
    contender: Contender, burn_in: int | str, goal: Goal, pool: Pool
) -> tuple[Entrant, list[Notice]]:
    run, yardstick = contender.run, goal.yardstick
    side = open_side(run, burn_in)
    iterations = min(side.kept, key=len)
    if len(iterations) < _FEWEST_DRAWS:
        raise InputError(
            f"{run.source} has a chain of {len(iterations)} kept draws, and a race needs "
            f"{_FEWEST_DRAWS}. Sample for longer, or lower --burn-in."
        )
    notices = _faults(side, "--burn-in")
    notices += check_sharing(goal.reference, side, "Give a separate run as the reference.")
    if side.count > side.chains * len(iterations):
        message = f"The chains of {run.source} were cut to the shortest: {len(iterations):,} draws."
        notices.append(Notice("unequal-lengths", message))
    first = int(iterations[0])
    costs = costs_of(run.recording, contender.meter, first + len(iterations))
    lengths = np.array(growing_lengths(len(iterations)))
    by_chain, by_variable = yardstick.errors(run, iterations, lengths.tolist(), pool)
    margins = _later_margins(side, iterations, yardstick)
    floor = floor_between(margins, yardstick.margins, goal.ci_prob)
    band = _band(by_chain, floor, margins, goal)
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
        slowest=_slowest(run.names, by_variable - yardstick.noise, lengths, goal.tolerance),
        draws=len(iterations),
        warmup_cost=float(costs.total[first - 1]) if first else None,
        curve=tuple(curve),
    )
    least = math.inf if outcome == "never" else _cost_at(soonest, costs.total, first)
    projection = cost if outcome == "too short" else None
    return replace(entrant, projected_cost=projection, _least_cost=least), notices + costs.notices


def _faults(side: Side, option: str) -> list[Notice]:
    # R-hat and the ESS of a very long run come from a thinned copy.
    thinned = side.thinned(side.stride)
    return under_their_cause(find_faults(side, thinned, side, option, examined=thinned).notices)


def _check_length(reference: Side, yardstick: Yardstick, tolerance: float) -> list[Notice]:
    noise, allowed = yardstick.noise + yardstick.slip, _NOISY * tolerance
    if noise <= allowed:
        return []
    times = math.ceil(max(2 * yardstick.noise / allowed, (2 * yardstick.slip / allowed) ** 2))
    message = (
        f"{reference.run.source} is too short for this tolerance: its own noise is {noise:.2%}, "
        f"which can be taken out only roughly. Give a reference {times:,} times as long, or a "
        f"tolerance of {math.ceil(100 * noise / _NOISY)}%."
    )
    return [Notice("short-reference", message, noise > _TOO_NOISY * tolerance)]


def _later_margins(side: Side, iterations: Indices, yardstick: Yardstick) -> Margins:
    """Of the second half of the chains, which is rid of most of any transient."""
    run, later = side.run, iterations[len(iterations) // 2 :]
    most = int(np.clip(_FLOOR_VALUES // len(run.names), *_FLOOR_DRAWS))
    chains = min(side.chains, most)
    pieces = min(
        -(-GROUPS // chains), int(len(later) / (_TIMES_PER_GROUP * side.mixing.slowest_time()))
    )
    pieces = max(pieces, -(-_FEWEST_GROUPS // chains))
    sample = later[:: -(-len(later) * chains // most)]
    scores = doubled(yardstick.measure.scores.of(run.load(range(chains), sample)))
    groups = [
        piece.reshape(-1, len(run.names))
        for some in np.array_split(scores, min(chains, GROUPS))
        for piece in np.array_split(some, min(pieces, len(sample)), axis=1)
    ]
    return margins_of(groups, yardstick.scale)


def _band(by_chain: Floats, floor: Estimate, margins: Margins, goal: Goal) -> Band:
    reference, noise = goal.yardstick.margins, goal.yardstick.noise
    difference = margins.mean - reference.mean
    # The reference's error counts by its square, and by its product with the run's bias.
    crossed = (
        floor.value / (float(difference @ difference) or 1) * reference.variance_along(difference)
    )
    variance = 2 * noise**2 / reference.freedom * (1 + 1 / (GROUPS - 1)) + 4 * crossed
    variance += (_INEXACT * noise) ** 2 + goal.yardstick.slip**2 / 4
    freedom = min(margins.freedom, reference.freedom)
    return error_band(by_chain, floor.value, freedom, (noise, variance), goal.ci_prob)


def _arrival(
    lengths: Floats, band: Band, floor: Estimate, tolerance: float, *, is_settled: bool
) -> tuple[Outcome, Estimate | None]:
    """With the kept draws that it takes, or should take."""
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
    """Past the end, at the rate of the kept draws."""
    kept = len(totals) - first
    rate = (totals[-1] - (totals[first - 1] if first else 0)) / kept
    within = np.interp(first + draws - 1, np.arange(len(totals)), totals)
    return float(within + rate * max(draws - kept, 0))


def _as_cost(draws: Estimate, costs: Costs, first: int, ci_prob: float) -> Estimate:
    """Its error is that of the draws, and that of their mean cost."""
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
    """The slowest element of the parameter whose mean error is the last to arrive."""

    def lateness(rows: Sequence[int]) -> tuple[float, float]:
        curve = errors[list(rows)].mean(axis=0)
        return arrival(lengths, curve, tolerance), curve[-1]

    parameters = defaultdict(list)
    for row, name in enumerate(names):
        parameters[parameter_of(name)].append(row)
    return names[max(max(parameters.values(), key=lateness), key=lambda row: lateness([row]))]
