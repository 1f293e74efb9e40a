"""The reports of `bias` and `compare`."""

from dataclasses import replace

from wassdiag.reports.content import outline
from wassdiag.reports.content.bias.ranking_words import (
    distinct_names,
    ranking_conclusion,
    ranking_finding,
)
from wassdiag.reports.content.bias.tables import tables_of
from wassdiag.reports.content.bias.variable_tables import shares_in_a_column
from wassdiag.reports.content.bias.words import conclusion, finding, is_saturated
from wassdiag.reports.content.outline import Page, Table
from wassdiag.results.bias import BiasResult, CompareResult, Usage
from wassdiag.rounding import column_formats, shown, size_and_error, value_and_interval


def _used(usage: Usage) -> str:
    steps = [outline.run_shape(usage.chains, usage.draws)]
    steps += [f"burn-in {usage.burn_in:,}"] if usage.burn_in else []
    steps += [f"weighted by {usage.weights}"] if usage.weights else []
    return ", ".join(
        [
            *steps,
            f"thin {usage.thin}",
            f"ESS {usage.ess:,.0f}",
            *outline.divergences(usage.divergences),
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
        outline.variables_fact(result, complete),
        *outline.set_aside_facts(result.set_aside, complete),
        *([_measures(result)] if complete else []),
        outline.scale_fact(result),
    ]
    if result.variance_reduction is not None:
        facts.append(("coupling", f"divides the variance of V by {result.variance_reduction:.2g}"))
    tables = tables_of(result, complete, truth)
    summary = [*outline.verdict_lines(result), *conclusion(result)]
    title = "Squared Wasserstein distance (W2²) between two runs"
    faults = dict(zip(("the reference", "the approximation"), result._faults, strict=True))
    headline = outline.headed(result, finding(result), faults, is_serious=bool(result._differences))
    return Page(title, facts, tables, summary, headline)


def compare_page(result: CompareResult, complete: bool) -> Page:
    facts = [("reference", result.reference.source), ("", _used(result.reference))]
    for rank, one in enumerate(result.ranking, 1):
        source = [one.approximation.source] if complete else []
        facts.append((f"rank {rank}", ": ".join([*source, _used(one.approximation)])))
    facts.append(outline.variables_fact(result, complete))
    facts += outline.set_aside_facts(result.set_aside, complete)
    facts += [_measures(result.ranking[0])] if complete else []
    faults = {"the reference": result.ranking[0]._faults[0]}
    faults |= zip(distinct_names(result), (one._faults[1] for one in result.ranking), strict=True)
    tables = [ranking_table(result)]
    if result.gaps:
        tables.append(gaps_table(result, complete))
    for rank, one in enumerate(result.ranking if complete else (), 1):
        for table in (table for table in tables_of(one, True) if table.rows):
            header = [f"rank {rank} {table.header[0]}".strip(), *table.header[1:]]
            tables.append(replace(table, header=header))
    return Page(
        "Approximations ranked by their estimated W2²",
        [*facts, outline.scale_fact(result)],
        tables,
        [*outline.verdict_lines(result), *ranking_conclusion(result)],
        outline.headed(result, ranking_finding(result), faults),
    )


def ranking_table(result: CompareResult) -> Table:
    fits = result.ranking
    formats = column_formats([size_and_error(one._digits) for one in fits])
    known = [(one.unit_free, is_saturated(one)) for one in fits if one.unit_free]
    shares, rows = iter(shares_in_a_column(known) if known else ()), []
    for rank, (one, name, digits) in enumerate(
        zip(fits, distinct_names(result), formats, strict=True), 1
    ):
        estimate = value_and_interval(one.distance, digits) if one.distance else ("withheld", "")
        unit_free = next(shares) if one.unit_free else "-"
        worst = one._lead.variable if one._lead.differs else "-"
        bound = (
            "withheld" if one.likely_range[1] is None else shown(one.estimates["V"], digits).value
        )
        rows.append([f"{rank}. {name}", unit_free, *estimate, bound, one.verdict or worst])
    header = ["fit", "unit-free", "W2²", outline.interval_heading(result), "at most (V)"]
    header.append("verdict" if result.verdict else "worst")
    is_odd = any(
        one.estimates["V"].value < one._digits.value or one.estimates["V"].value < 0 for one in fits
    )
    note = "V holds on average: noise can take it below the estimate, or below 0." if is_odd else ""
    return Table(header, "lrrrrl", rows, [0], note)


def gaps_table(result: CompareResult, complete: bool) -> Table:
    """Return the table of gaps between the ranked fits.

    Unless `complete`, it shows only the gaps between neighbours and those from the first fit, which
    the conclusion discusses.
    """
    gaps = [gap for gap in result.gaps if complete or gap.better in (1, gap.worse - 1)]
    formats = column_formats([size_and_error(gap.distance or gap.difference) for gap in gaps])
    rows = []
    for gap, digits in zip(gaps, formats, strict=True):
        low, high = gap.unit_free.ci if gap.unit_free else (0, 0)
        rows.append(
            [
                f"{gap.worse} behind {gap.better}{'' if gap.distance else ', in V'}",
                *value_and_interval(gap.distance or gap.difference, digits),
                "yes" if gap.beyond_noise else "no",
                "yes" if low > 0 else "reversed" if high < 0 else "no",
            ]
        )
    table = Table(
        ["ranks", "gap", "joint interval", "beyond noise", "free of units"], "lrrll", rows
    )
    return table.first_columns(4) if result.rank_normalized else table
