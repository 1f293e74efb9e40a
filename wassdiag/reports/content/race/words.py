"""What a race shows, in plain words."""

import math
from collections.abc import Callable

from wassdiag.estimate import Estimate
from wassdiag.reports.content.outline import without_shared_folder
from wassdiag.results.race import Entrant, RaceResult
from wassdiag.rounding import NumberFormat, brief, percent, shown_as_share

# Beyond this many times its length, a run says too little about its own future.
_FURTHEST = 1000


def names_of(result: RaceResult) -> list[str]:
    return without_shared_folder([one.source for one in result.runs])


def unit_of(result: RaceResult) -> str:
    unit = result.runs[0].unit
    return "units of cost" if unit == "units" else unit


def goal(result: RaceResult) -> str:
    return f"within {percent(result.tolerance, result.scale)}"


def span(estimate: Estimate, written: Callable[[float], str] = brief) -> str:
    low, high = map(written, estimate.ci)
    return f"{low} or more" if estimate.ci[1] == math.inf else f"{low} to {high}"


def finding(result: RaceResult) -> str:
    (best, *others), names, unit = result.runs, names_of(result), unit_of(result)
    if not best.cost:
        if others:
            return f"No run comes {goal(result)}"
        verb = {"never": "never comes", "too short": "is not yet"}.get(
            best.outcome, "does not come"
        )
        return f"{names[0]} {verb} {goal(result)}"
    alone = (
        f"{names[0]} comes {goal(result)} after {brief(best.cost.value)} ({span(best.cost)}) {unit}"
    )
    if not others:
        return alone
    lead = result.gaps[0]
    if not others[0].cost:
        return f"{alone}, and {'no other run does' if others[1:] else f'{names[1]} does not'}"
    if not lead.beyond_noise:
        return f"{alone}, within noise of {names[1]}"
    if not lead.ratio:
        return f"{alone}, sooner than {names[1]}"
    # A small lead needs a third digit to show.
    written = NumberFormat(-2 if lead.ratio.ci[0] < 1.1 else -1 if lead.ratio.ci[0] < 20 else 0)
    times = f"{written(lead.ratio.value)} ({span(lead.ratio, written)})"
    fewer = (
        f"fewer {unit}"
        if result.runs[0].unit in ("gradients", "draws", "units")
        else f"less {unit}"
    )
    return f"{names[0]} needs {times} times {fewer} than {names[1]}"


def conclusion(result: RaceResult) -> list[str]:
    """Return a sentence on what is measured, and one for each run that misses the tolerance."""
    aim = "its kept draws are" if result.by == "accuracy" else "the chains' law is"
    sentences = [f"Costs are for each chain, until {aim} {goal(result)} of the reference for good."]
    for one, name in zip(result.runs, names_of(result), strict=True):
        if not one.cost:
            sentences.append(f"{name} {_shortfall(one, result)}.")
    return sentences


def _shortfall(run: Entrant, result: RaceResult) -> str:
    last = run.curve[-1]
    floor = shown_as_share(run.floor.over(result.scale)) if run.floor and result.scale else None
    if run.outcome == "never" and floor:
        return f"never arrives: more draws would leave an error of {floor.value} ({floor.interval})"
    ends = f"ends at {percent(last.error.value, result.scale)}"
    if run.projected_cost and (times := run.projected_cost.value / last.cost) < _FURTHEST:
        more = f"{brief(run.projected_cost.value - last.cost, 2)} more {unit_of(result)}"
        growth = f"{brief(times, 2 + (times < 1.1))} times its cost so far"
        doubt = ", if it has no floor" if run.projected_cost.ci[1] == math.inf else ""
        return (
            f"is too short, and {ends}. By projection it needs about {more}, making {growth}{doubt}"
        )
    if run.outcome == "too short":
        return f"is too short, and {ends}"
    return f"{ends}, and it is not clear that more draws would bring it {goal(result)}"
