"""What a race shows, in plain words."""

import math
from collections.abc import Callable, Sequence

from wassdiag.estimate import Estimate
from wassdiag.findings import Claim, voiding
from wassdiag.phrases import with_and
from wassdiag.reports.content.outline import without_shared_folder
from wassdiag.results.race import BiasedVariable, Entrant, RaceResult
from wassdiag.rounding import NumberFormat, brief, percent, shown_as_share

# Beyond this many times its length, a run says too little about its own future.
_FURTHEST = 1000


def names_of(result: RaceResult) -> list[str]:
    sources = [one.source for one in result.runs]
    return sources if result._are_named else without_shared_folder(sources)


def unit_of(result: RaceResult) -> str:
    """Return the word for the costs. A run whose cost is a number may take no gradients at all."""
    unit = result.runs[0].unit
    if unit == "gradients" and any(one._is_given for one in result.runs):
        return "evaluations"
    return "units of cost" if unit == "units" else unit


def goal(result: RaceResult) -> str:
    return f"within {percent(result.tolerance, result.scale)}"


def span(estimate: Estimate, written: Callable[[float], str] = brief) -> str:
    low, high = map(written, estimate.ci)
    return f"{low} or more" if estimate.ci[1] == math.inf else f"{low} to {high}"


def finding(result: RaceResult) -> str:
    """Return the outcome, with any variable of the winner's that the average hides."""
    best, name = result.runs[0], names_of(result)[0]
    if not (best.cost and best.biased_variables) or result.over_variables == "worst":
        is_doubtful = result.gaps and voiding(result._findings, Claim.PREFERENCE)
        is_said = voiding(result._findings, Claim.ESTIMATE)
        return _outcome(result) + (" (see the warnings)" if is_doubtful and not is_said else "")
    worst = best.biased_variables[0]
    verb = "never comes" if worst.never else "may never come"
    return f"On average {_outcome(result)}. But in {name}, {worst.variable} {verb} {goal(result)}"


def _outcome(result: RaceResult) -> str:
    (best, *others), names, unit = result.runs, names_of(result), unit_of(result)
    aim = goal(result) + (" in every parameter" if result.over_variables == "worst" else "")
    if not best.cost:
        if others:
            return f"No run comes {aim}"
        verb = {"never": "never comes", "too short": "is not yet"}.get(
            best.outcome, "does not come"
        )
        return f"{names[0]} {verb} {aim}"
    alone = f"{names[0]} comes {aim} after {brief(best.cost.value)} ({span(best.cost)}) {unit}"
    if not others:
        return alone
    # The leads over all the other runs come first.
    for lead, other, name in zip(result.gaps, others, names[1:], strict=False):
        if lead._is_behind:
            continue
        if other.projected_cost and other.projected_cost.value < best.cost.ci[0]:
            return f"{alone}. {name} was stopped too soon, and is projected to need less"
        if other.outcome == "never" and best.cost.ci[1] == math.inf:
            return f"{alone}, though it may not stay there. {name} never does"
        doubt = "within noise of" if other.cost else "which is not clearly sooner than"
        return f"{alone}, {doubt} {name}"
    lead = result.gaps[0]
    if not others[0].cost:
        return f"{alone}, and {'no other run does' if others[1:] else f'{names[1]} does not'}"
    if not lead.ratio:
        return f"{alone}, sooner than {names[1]}"
    # A small lead needs a third digit to show.
    written = NumberFormat(-2 if lead.ratio.ci[0] < 1.1 else -1 if lead.ratio.ci[0] < 20 else 0)
    times = f"{written(lead.ratio.value)} ({span(lead.ratio, written)})"
    fewer = "fewer" if result.runs[0].unit in ("gradients", "draws", "units") else "less"
    return f"{names[0]} needs {times} times {fewer} {unit} than {names[1]}"


def conclusion(result: RaceResult) -> list[str]:
    """Return a sentence on what is measured, and then one for each shortfall of each run."""
    aim = "its kept draws are" if result.by == "accuracy" else "the chains' law is"
    aim += f" {goal(result)} of the reference for good"
    if result.by == "accuracy":
        is_worst = result.over_variables == "worst"
        aim += ", in every parameter" if is_worst else ", on average over the variables"
    start = "" if result.counts_warmup else " from the end of its warm-up"
    sentences = [f"Costs are for each chain,{start} until {aim}."]
    for one, name in zip(result.runs, names_of(result), strict=True):
        if not one.cost:
            sentences.append(f"{name} {_shortfall(one, result)}.")
        if one.biased_variables and one.outcome != "never":
            sentences.append(f"In {name}, {_bias(one.biased_variables)}.")
    if any(one._has_short_chains for one in result.runs):
        sentences.append(
            "This race scores each chain by itself, which does not suit many short chains. Give "
            "--by mixing, with the warm-up saved, to race all of a run's chains together."
        )
    noise = max(one._least_visible for one in result.runs)
    if result.tolerance < noise < result.scale and any(
        one.cost and one.cost.ci[1] == math.inf for one in result.runs
    ):
        sentences.append(
            f"These chains cannot tell a distance under {percent(noise, result.scale)} from their "
            "noise. Run more of them, or give a --tolerance above that."
        )
    is_hidden = any(one.cost and one.biased_variables for one in result.runs)
    if is_hidden and (result.by, result.over_variables) == ("accuracy", "mean"):
        sentences.append("To race by the worst parameter, give --tolerance-each.")
    return sentences


def _bias(variables: Sequence[BiasedVariable]) -> str:
    """Return a clause about the variables whose own floors are too high."""
    (worst, *rest), floor = variables, shown_as_share(variables[0].floor)
    verb = "never arrives" if worst.never else "may never arrive"
    others = [one.variable for one in rest if one.never == worst.never]
    also = f". The same holds for {with_and(others, 3)}" if others else ""
    return (
        f"{worst.variable} {verb}: more draws would leave an error of {floor.value} "
        f"({floor.interval}) in it{also}"
    )


def _shortfall(run: Entrant, result: RaceResult) -> str:
    last = run.curve[-1]
    floor = shown_as_share(run.floor.over(result.scale)) if run.floor and result.scale else None
    if run.outcome == "never" and run.floor and floor:
        error = f"{floor.value} ({floor.interval})"
        if worst := max(run.biased_variables, key=lambda one: one.floor.value, default=None):
            if result.over_variables == "worst":
                error += f" in {worst.variable}"
            elif worst.floor.ci[0] > run.floor.ci[1] / result.scale:
                error += f", most of all in {worst.variable}"
        return f"never arrives: more draws would leave an error of {error}"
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
