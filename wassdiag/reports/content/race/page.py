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
    faults = {name: one._faults for name, one in zip(names_of(result), result.runs, strict=True)}
    faults = {"the reference": result._reference_faults, **faults}
    headline = outline.headed(result, finding(result), faults, is_serious=True)
    return Page(title, facts, tables, conclusion(result), headline)


def _used(run: Entrant, result: RaceResult) -> str:
    steps = [outline.run_shape(run.chains, run.draws), *outline.divergences(run.divergences)]
    if run.cost_from:
        formula = f"{run.cost_from} + {run._extra}" if run._extra else run.cost_from
        if run._multiple != 1:
            formula = f"{run._multiple:g} × {f'({formula})' if run._extra else formula}"
        steps.append(f"cost from {formula}")
    steps += ["no thinning assumed"] if run._assumes_no_thinning else []
    steps += [f"allowing for thinning by {run.thin:,}"] if run.thin > 1 else []
    if run.warmup_cost is not None and result.counts_warmup:
        steps.append(f"{brief(run.warmup_cost)} in warm-up")
    elif run.warmup_cost is None and result.by == "accuracy":
        steps.append("no warm-up saved")
    return ", ".join(steps)


def standings(result: RaceResult) -> Table:
    """Return the ranking. Warm-up that is left out of the costs has a column beside them."""
    runs = result.runs
    costs = [one.cost or one.projected_cost for one in runs]
    spans = [span(cost) if cost else "" for cost in costs]
    columns = [
        ("run", "l", [f"{k}. {name}" for k, name in enumerate(names_of(result), 1)]),
        (unit_of(result), "r", list(map(_cost, runs))),
        (outline.interval_heading(result), "r", spans),
    ]
    notes = ["The floor is the error that more draws will not remove."]
    if not result.counts_warmup:
        warmups = ["?" if one.warmup_cost is None else brief(one.warmup_cost) for one in runs]
        columns.append(("warm-up", "r", warmups))
    columns.append(("floor", "r", [_floor(one.floor, result.scale) for one in runs]))
    if result.by == "accuracy":
        rates = ["-" if one.ess_per_cost is None else brief(one.ess_per_cost, 2) for one in runs]
        columns.append(("ESS/cost", "r", rates))
        notes.append("ESS/cost is the lowest bulk ESS over the cost of the kept draws.")
    columns.append(("slowest", "l", [one.slowest_variable or "-" for one in runs]))
    notes += ["~ marks a projection."] if any(one.projected_cost for one in runs) else []
    header, align, cells = zip(*columns, strict=True)
    rows = list(zip(*cells, strict=True))
    return Table(header, "".join(align), rows, [0] if runs[0].cost else [], " ".join(notes))


def _cost(run: Entrant) -> str:
    if known := run.cost or run.projected_cost:
        return f"{'' if run.cost else '~'}{brief(known.value)}"
    return "never" if run.outcome == "never" else "not reached"


def _floor(floor: Estimate | None, scale: float) -> str:
    if floor is None or not scale:
        return "-"
    text = shown_as_share(floor.over(scale))
    return text.value if floor.ci[0] > 0 else f"<{text.high}"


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
        claim = "projected" if result.runs[gap.worse - 1].projected_cost else "no"
        rows.append(
            [f"{gap.worse} behind {gap.better}", *ratio, "yes" if gap.beyond_noise else claim]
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
