"""The reports of `bias` and `compare`."""

from dataclasses import replace

from wassdiag.reports import page
from wassdiag.reports.bias_tables import tables_of
from wassdiag.reports.bias_words import (
    conclusion,
    finding,
    leading_parts,
    ranking_conclusion,
    ranking_finding,
)
from wassdiag.reports.page import Page, Table
from wassdiag.results.bias import BiasResult, CompareResult, Usage
from wassdiag.rounding import percent, shown, value_and_interval


def _used(usage: Usage) -> str:
    steps = [page.run_shape(usage.chains, usage.draws)]
    steps += [f"burn-in {usage.burn_in:,}"] if usage.burn_in else []
    steps += [f"weighted by {usage.weights}"] if usage.weights else []
    return ", ".join(
        [
            *steps,
            f"thin {usage.thin}",
            f"ESS {usage.ess:,.0f}",
            *page.divergences(usage.divergences),
        ]
    )


def _measures(result: BiasResult) -> tuple[str, str]:
    errors = f"{result.batches} batches" if result.variance == "potentials" else "the jackknife"
    return "compared", f"two halves of n = {result.n:,} from each run; errors from {errors}"


def bias_page(result: BiasResult, complete: bool, truth: float | None = None) -> Page:
    facts = [
        ("reference", result.reference.source),
        ("", _used(result.reference)),
        ("approximation", result.approximation.source),
        ("", _used(result.approximation)),
        page.variables_fact(result, complete),
        _measures(result),
        page.scale_fact(result),
    ]
    if result.variance_reduction is not None:
        facts.append(("coupling", f"divides the variance of V by {result.variance_reduction:.2g}"))
    tables = tables_of(result, complete, truth)
    closing = [*page.verdict_lines(result), *conclusion(result)]
    title = "Squared Wasserstein distance (W2²) between two runs"
    return Page(title, facts, tables, closing, page.headed(result, finding(result)))


def compare_page(result: CompareResult, complete: bool) -> Page:
    facts = [("reference", result.reference.source), ("", _used(result.reference))]
    for rank, one in enumerate(result.ranking, 1):
        facts += [(f"rank {rank}", one.approximation.source), ("", _used(one.approximation))]
    facts += [page.variables_fact(result, complete), _measures(result.ranking[0])]
    tables = [ranking_table(result)]
    if result.gaps:
        tables.append(gaps_table(result, complete))
    for rank, one in enumerate(result.ranking if complete else (), 1):
        for table in (table for table in tables_of(one, True) if table.rows):
            header = [f"rank {rank} {table.header[0]}".strip(), *table.header[1:]]
            tables.append(replace(table, header=header))
    return Page(
        "Approximations ranked by their estimated W2²",
        [*facts, page.scale_fact(result)],
        tables,
        [*page.verdict_lines(result), ranking_conclusion(result)],
        page.headed(result, ranking_finding(result)),
    )


def ranking_table(result: CompareResult) -> Table:
    rows = []
    for rank, one in enumerate(result.ranking, 1):
        cells = ["withheld", "", ""]
        if one.distance:
            cells = [*value_and_interval(one.distance), percent(one.distance.value, result.scale)]
        parts = leading_parts(one) or ["-"]
        last = one.verdict or parts[0]
        rows.append([str(rank), *cells, shown(one.estimates["V"]).value, last])
    header = ["rank", "estimate", page.interval_heading(result), "of scale", "at most (V)"]
    header.append("verdict" if result.verdict else "largest part")
    return Table(header, "rrrrrl", rows, strong=[0])


def gaps_table(result: CompareResult, complete: bool) -> Table:
    """Those between neighbours, and those from the first, of which the conclusion speaks."""
    gaps = [gap for gap in result.gaps if complete or gap.better in (1, gap.worse - 1)]
    rows = [
        [
            f"{gap.worse} behind {gap.better}{'' if gap.distance else ', in V'}",
            *value_and_interval(gap.distance or gap.difference),
            "yes" if gap.beyond_noise else "no",
        ]
        for gap in gaps
    ]
    return Table(["ranks", "gap", "joint interval", "beyond noise"], "lrrl", rows)
