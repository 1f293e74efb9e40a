"""The tables of a page that stands alone: every variable, in few enough bytes to send."""

from dataclasses import replace
from typing import NamedTuple

from wassdiag.reports import bias_tables, converge_page, page
from wassdiag.reports.bias_page import gaps_table, ranking_table
from wassdiag.reports.bias_words import distinct_names
from wassdiag.reports.page import Table
from wassdiag.reports.pages import pages_of
from wassdiag.results.base import Result
from wassdiag.results.bias import BiasResult, CompareResult, Marginal
from wassdiag.results.converge import ConvergeResult
from wassdiag.results.coupling import CouplingResult
from wassdiag.rounding import brief, percent

_LONGEST_TRACE = 1000
# Each variable's own bounds are left to the CSV.
_BEFORE_THE_BOUNDS = 9
# Beyond this many cells, a ranking's table keeps one column for each fit.
_MOST_CELLS = 80_000


class Listed(NamedTuple):
    heading: str
    table: Table
    sortable: bool = False


def long_tables(result: Result) -> list[Listed]:
    match result:
        case BiasResult():
            distance = bias_tables.distance_table(result, complete=True)
            estimates = bias_tables.every_variable(result).first_columns(_BEFORE_THE_BOUNDS)
            variables = Listed("Every variable", estimates, True)
            return [Listed("The distance", distance), variables, *_pairs(result, "")]
        case CompareResult():
            return _comparison(result)
        case ConvergeResult():
            chains = converge_page.chain_tables(result, complete=True)
            return [
                *(Listed("The chains", table, True) for table in chains),
                Listed("Every variable", _settling(result), True),
                Listed("The trace", _shortened(converge_page.whole_trace(result))),
            ]
    (table,) = pages_of(result, complete=True)[0].tables
    if isinstance(result, CouplingResult):
        names = Table(["variable"], "l", [[name] for name in result.variables])
        trace = _shortened(table.first_columns(3))
        return [Listed("The trace", trace), Listed("Every variable", names, True)]
    return [Listed("Every variable", table, True)]


def _pairs(result: BiasResult, whose: str) -> list[Listed]:
    if result.dimension == 1:
        return []
    return [Listed(f"Correlations that differ{whose}", bias_tables.pairs_table(result, True), True)]


def _comparison(result: CompareResult) -> list[Listed]:
    fits = [{one.variable: one for one in fit.marginals} for fit in result.ranking]
    titles = ["own W2²/var", "shift in sd", "sd ratio"]
    width = 1 if len(titles) * len(fits) * result.dimension > _MOST_CELLS else len(titles)
    header = [f"rank {k + 1}: {title}" for k in range(len(fits)) for title in titles[:width]]

    def cells(one: Marginal) -> list[str]:
        return [bias_tables.own_share(one), *bias_tables.shift_and_ratio(one)][:width]

    rows = [[name, *(cell for fit in fits for cell in cells(fit[name]))] for name in fits[0]]
    return [
        Listed("The ranking", _named_ranking(result)),
        *([Listed("The gaps", gaps_table(result, True))] if result.gaps else []),
        *(
            Listed(f"The distance of rank {rank}", bias_tables.distance_table(fit, complete=False))
            for rank, fit in enumerate(result.ranking, 1)
        ),
        Listed("Every variable", Table(["variable", *header], "l" + "r" * len(header), rows), True),
        *_pairs(result.ranking[0], ", in rank 1"),
    ]


def _named_ranking(result: CompareResult) -> Table:
    table = ranking_table(result)
    named = zip(table.rows, distinct_names(result), strict=True)
    rows = [[f"{row[0]}. {name}", *row[1:]] for row, name in named]
    return replace(table, align=f"l{table.align[1:]}", rows=rows)


def _settling(result: ConvergeResult) -> Table:
    late = {one.variable: f"{one.iteration:,}" for one in result._settling}
    variances = dict(zip(result.variables, result._variances, strict=True))
    rows = [
        [
            name,
            late.get(name, "-"),
            brief(variances[name] ** 0.5),
            percent(variances[name], result.scale),
        ]
        for name in dict.fromkeys([*late, *variances])
    ]
    note = "A dash means that no transient was measured in that variable."
    return Table(["variable", "settles at", "stationary sd", "of scale"], "lrrr", rows, note=note)


def _shortened(trace: Table) -> Table:
    chosen = page.thinned(len(trace.rows), _LONGEST_TRACE // 2, (), _LONGEST_TRACE)
    note = page.left_out(len(chosen), len(trace.rows), "rows")
    return replace(trace, rows=[trace.rows[k] for k in chosen], note=note)
