"""The report of `race`."""

from wassdiag.estimate import Estimate
from wassdiag.reports.content import outline
from wassdiag.reports.content.outline import Page, Table
from wassdiag.reports.content.race.words import conclusion, finding, names_of, span, unit_of
from wassdiag.results.race import Entrant, RaceResult
from wassdiag.rounding import (
    brief,
    percent,
    shown_as_share,
    shown_in_sd,
    two_decimals,
    value_and_interval,
)


def race_page(result: RaceResult, complete: bool) -> Page:
    facts = [("reference", result.reference)]
    if result.reference_noise is not None:
        facts.append(("", f"its own noise, {percent(result.reference_noise, 1)}, is taken out"))
    for one in result.runs:
        source = [one.source] if complete else []
        facts.append((f"rank {one.rank}", ": ".join([*source, _used(one, result)])))
    facts += [
        outline.variables_fact(result, complete),
        *outline.set_aside_facts(result.set_aside, complete),
    ]
    if result.by == "mixing":
        facts.append(("scale", f"{brief(result.scale)}, the reference's total variance"))
    tables = [
        standings(result),
        *([leads_table(result, complete)] if len(result.runs) > 2 - complete else []),
    ]
    tables += [curves_table(result)] if complete else []
    aim = "accuracy" if result.by == "accuracy" else "forgetting their start"
    title = f"Samplers ranked by the cost of {aim}"
    return Page(title, facts, tables, conclusion(result), outline.headed(result, finding(result)))


def _used(run: Entrant, result: RaceResult) -> str:
    steps = [outline.run_shape(run.chains, run.draws), *outline.divergences(run.divergences)]
    steps += [f"cost from {run.cost_from}"] if run.cost_from else []
    steps += [f"allowing for thinning by {run.thin:,}"] if run.thin > 1 else []
    if run.warmup_cost is not None:
        steps.append(f"{brief(run.warmup_cost)} in warm-up")
    elif result.by == "accuracy":
        steps.append("no warm-up saved")
    return ", ".join(steps)


def standings(result: RaceResult) -> Table:
    rows = []
    for one, name in zip(result.runs, names_of(result), strict=True):
        cost = ["never" if one.outcome == "never" else "not reached", ""]
        if known := one.cost or one.projected_cost:
            cost = [f"{'' if one.cost else '~'}{brief(known.value)}", span(known)]
        rows.append(
            [
                f"{one.rank}. {name}",
                *cost,
                _floor(one.floor, result.scale),
                one.slowest_variable or "-",
            ]
        )
    header = ["run", unit_of(result), outline.interval_heading(result), "floor", "slowest"]
    note = "The floor is the error that more draws will not remove."
    note += " ~ marks a projection." if any(one.projected_cost for one in result.runs) else ""
    return Table(header, "lrrrl", rows, [0] if result.runs[0].cost else [], note)


def _floor(floor: Estimate | None, scale: float) -> str:
    if floor is None or not scale:
        return "-"
    text = shown_as_share(floor.over(scale))
    return text.value if floor.ci[0] > 0 else f"under {text.high}"


def leads_table(result: RaceResult, complete: bool) -> Table:
    """Return the table of cost ratios between the ranked runs.

    Unless `complete`, it shows only those between neighbours and those from the first run.
    """
    rows = []
    for gap in (one for one in result.gaps if complete or one.better in (1, one.worse - 1)):
        mark = "" if result.runs[gap.worse - 1].cost else "~"
        ratio = (
            [mark + shown_in_sd(gap.ratio).value, span(gap.ratio, two_decimals)]
            if gap.ratio
            else ["-", ""]
        )
        rows.append(
            [f"{gap.worse} behind {gap.better}", *ratio, "yes" if gap.beyond_noise else "no"]
        )
    return Table(["ranks", "times the cost", "joint interval", "beyond noise"], "lrrl", rows)


def curves_table(result: RaceResult) -> Table:
    rows = [
        [
            f"{one.rank}",
            f"{point.draws:,}",
            brief(point.cost, 4),
            *value_and_interval(point.error),
            *(value_and_interval(bound, point.error)[0] for bound in (point.U, point.L) if bound),
        ]
        for one in result.runs
        for point in one.curve
    ]
    is_mixing = result.by == "mixing"
    header = [
        "rank",
        "iteration" if is_mixing else "draws",
        unit_of(result),
        "error",
        outline.interval_heading(result),
    ]
    header += ["at most (U)", "at least (L)"] if is_mixing else []
    return Table(header, "r" * len(header), rows)
