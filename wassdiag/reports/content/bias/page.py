"""The reports of `bias` and `compare`."""

from dataclasses import replace

from wassdiag.reports.content import outline
from wassdiag.reports.content.bias.ranking_words import (
    best_place,
    distinct_names,
    ranking_conclusion,
    ranking_finding,
    ranking_verdict,
)
from wassdiag.reports.content.bias.tables import distance_table, pairs_table, paper_table
from wassdiag.reports.content.bias.variable_tables import (
    UNIT_FREE,
    every_variable,
    parameters_table,
    shares_in_a_column,
)
from wassdiag.reports.content.bias.variable_words import names_of
from wassdiag.reports.content.bias.words import (
    conclusion,
    finding,
    is_saturated,
    naming_the_formula_once,
    spreads_alone,
)
from wassdiag.reports.content.bounds import WITHHELD, heading_with_interval, with_interval
from wassdiag.reports.content.outline import Page, Table
from wassdiag.results.bias import BiasResult, CompareResult, Usage
from wassdiag.rounding import column_formats, size_and_error, value_and_interval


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
    return "compared", f"two halves of n draws from each run; errors from {errors}"


def _of_variables(result: BiasResult) -> list[Table]:
    """Return the tables that only a complete report has room for."""
    return [every_variable(result), *[pairs_table(result)] * (result.dimension > 1)]


def bias_page(result: BiasResult, complete: bool, truth: float | None = None) -> Page:
    facts = [
        ("reference", result.reference.source),
        ("", _used(result.reference)),
        ("fit" if result._is_fit else "other run", result.approximation.source),
        ("", _used(result.approximation)),
        outline.variables_fact(result, complete),
        *outline.set_aside_facts(result.set_aside, complete),
        *([_measures(result)] if complete else []),
        outline.scale_fact(result),
    ]
    if result.variance_reduction is not None:
        facts.append(("coupling", f"divides the variance of V by {result.variance_reduction:.2g}"))
    tables = [
        parameters_table(result, complete),
        distance_table(result, complete, truth),
        paper_table(result, [result], {}, complete),
        *(_of_variables(result) if complete else []),
    ]
    names = names_of(result)
    faults = dict(zip((names.reference, names.other), result._faults, strict=True))
    found = finding(result, names)
    is_said = _is_in_the_reason(result)
    found = outline.headed(result, found, faults, is_serious=bool(result._differences))
    headline, summary = outline.opening(result, "" if is_said else found, conclusion(result, names))
    headline, *summary = naming_the_formula_once(result, [headline, *summary])
    title = "Squared Wasserstein distance (W2²) between two runs"
    return Page(title, facts, tables, summary, headline)


def _is_in_the_reason(result: BiasResult) -> bool:
    """Return whether the verdict of --expect-same has already given the finding."""
    if result.differences is None or any(result._faults):
        return False
    return result.verdict == "pass" or bool(spreads_alone(result))


def compare_page(result: CompareResult, complete: bool) -> Page:
    facts = [("reference", result.reference.source), ("", _used(result.reference))]
    for rank, one in enumerate(result.ranking, 1):
        source = [one.approximation.source] if complete else []
        facts.append((f"rank {rank}", ": ".join([*source, _used(one.approximation)])))
    facts.append(outline.variables_fact(result, complete))
    facts += outline.set_aside_facts(result.set_aside, complete)
    facts += [_measures(result.ranking[0])] if complete else []
    faults = {names_of(result.ranking[0]).reference: result.ranking[0]._faults[0]}
    faults |= zip(distinct_names(result), (one._faults[1] for one in result.ranking), strict=True)
    tables = [ranking_table(result)]
    if result.gaps:
        tables.append(gaps_table(result, complete))
    tables.append(ranked_bounds(result, complete))
    for rank, one in enumerate(result.ranking if complete else (), 1):
        own = [parameters_table(one, True), distance_table(one, True), *_of_variables(one)]
        for table in (table for table in own if table.rows):
            header = [f"rank {rank} {table.header[0]}".strip(), *table.header[1:]]
            tables.append(replace(table, header=header))
    found = outline.headed(result, ranking_finding(result), faults)
    headline, summary = found, ranking_conclusion(result)
    if result.verdict:
        headline, reasons = ranking_verdict(result)
        summary = [*reasons, f"{found}.", *summary]
    best = result.ranking[best_place(result)]
    headline, *summary = naming_the_formula_once(best, [headline, *summary])
    title = "Runs ranked by their squared Wasserstein distance (W2²) from the reference"
    return Page(title, [*facts, outline.scale_fact(result)], tables, summary, headline)


def ranked_bounds(result: CompareResult, complete: bool) -> Table:
    """Return the paper's bounds for each run, by its rank."""
    ranks = [str(rank) for rank in range(1, len(result.ranking) + 1)]
    return paper_table(result, result.ranking, {"rank": ranks}, complete)


def ranking_table(result: CompareResult) -> Table:
    """Return each run's estimated distance, closest first."""
    fits = result.ranking
    formats = column_formats([size_and_error(one._digits) for one in fits])
    known = [(one.unit_free, is_saturated(one)) for one in fits if one.unit_free]
    shares, rows = iter(shares_in_a_column(known) if known else ()), []
    for rank, (one, name, digits) in enumerate(
        zip(fits, distinct_names(result), formats, strict=True), 1
    ):
        estimate = with_interval(one.distance, digits) if one.distance else WITHHELD
        unit_free = next(shares) if one.unit_free else "-"
        worst = one._lead.variable if one._lead.differs else "-"
        rows.append([f"{rank}. {name}", unit_free, estimate, one.verdict or worst])
    header = ["run", "unit-free", heading_with_interval("estimated W2²", result)]
    header.append("verdict" if result.verdict else "worst variable")
    return Table(header, "lrrl", rows, [0], UNIT_FREE)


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
        ["ranks", "gap", "joint interval", "beyond noise", "in normal scores too"], "lrrll", rows
    )
    return table.first_columns(4) if result.rank_normalized else table
