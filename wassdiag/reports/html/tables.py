"""The tables of a page that stands alone: every variable, in few enough bytes to send."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from wassdiag.reports.content import outline
from wassdiag.reports.content.any_result import pages_of
from wassdiag.reports.content.bias import variable_tables
from wassdiag.reports.content.bias.page import gaps_table, ranked_bounds, ranking_table
from wassdiag.reports.content.bias.tables import distance_table, pairs_table, paper_table
from wassdiag.reports.content.check import chains_table, every_variable, runs_table
from wassdiag.reports.content.converge.page import chain_tables, trace_table
from wassdiag.reports.content.outline import Table
from wassdiag.reports.content.race.page import curves_table, leads_table, standings
from wassdiag.reports.content.verify import stages_table
from wassdiag.results.base import Result
from wassdiag.results.bias import BiasResult, CompareResult, Marginal
from wassdiag.results.check import CheckResult
from wassdiag.results.converge import ConvergeResult
from wassdiag.results.coupling import CouplingResult
from wassdiag.results.race import RaceResult
from wassdiag.results.verify import VerifyResult
from wassdiag.rounding import brief, percent

_LONGEST_TRACE = 1000
# Each variable's own bounds are left to the CSV.
_BEFORE_THE_BOUNDS = 11
# Beyond this many cells, a ranking's table keeps one column for each fit.
_MOST_CELLS = 80_000


class Listed(NamedTuple):
    heading: str
    table: Table
    sortable: bool = False


def long_tables(result: Result) -> list[Listed]:
    match result:
        case BiasResult():
            distance = distance_table(result, complete=True)
            estimates = variable_tables.every_variable(result).first_columns(_BEFORE_THE_BOUNDS)
            variables = Listed("Every variable", estimates, True)
            bounds = Listed("The bounds", paper_table(result, [result], {}, complete=True))
            found = [Listed("The distance", distance), bounds, variables, *_pairs(result, "")]
            if len(result.parameters) in (1, result.dimension):
                return found
            parameters = variable_tables.parameters_table(result, complete=True)
            return [Listed("Each parameter, by its worst element", parameters, True), *found]
        case VerifyResult():
            return [Listed("The stages", stages_table(result)), *long_tables(result.bias)]
        case CheckResult():
            return _checked(result)
        case CompareResult():
            return _comparison(result)
        case RaceResult():
            gaps = [Listed("The gaps", leads_table(result, True))] if result.gaps else []
            curves = Listed("The curves", _shortened(curves_table(result)))
            return [Listed("The ranking", standings(result)), *gaps, curves]
        case ConvergeResult():
            chains = chain_tables(result, complete=True)
            return [
                *(Listed("The chains", table, True) for table in chains),
                Listed("Every variable", _settling(result), True),
                Listed("The trace", _shortened(trace_table(result, complete=True))),
            ]
    (table,) = pages_of(result, complete=True)[0].tables
    if isinstance(result, CouplingResult):
        names = Table(["variable"], "l", [[name] for name in result.variables])
        trace = _shortened(table.first_columns(3))
        return [Listed("The trace", trace), Listed("Every variable", names, True)]
    return [Listed("Every variable", table, True)]


def _checked(result: CheckResult) -> list[Listed]:
    if len(result.runs) == 1:
        (run,) = result.runs
        chains = [Listed("Every chain", chains_table(run, True), True)] if run.by_chain else []
        return [Listed("Every variable", every_variable(run), True), *chains]
    tables = [Listed("The runs", runs_table(result), True)]
    for run in result.runs:
        table = replace(every_variable(run), note=run.reason)
        tables.append(Listed(run.source, table, True))
    return tables


def _pairs(result: BiasResult, whose: str) -> list[Listed]:
    if result.dimension == 1:
        return []
    return [Listed(f"Correlations that differ{whose}", pairs_table(result), True)]


def _comparison(result: CompareResult) -> list[Listed]:
    titles = ["unit-free", "shift in sd", "sd ratio"]
    width = 1 if len(titles) * len(result.ranking) * result.dimension > _MOST_CELLS else len(titles)

    def cells(marginals: Sequence[Marginal]) -> dict[str, list[str]]:
        shares = zip(marginals, variable_tables.unit_free_column(marginals), strict=True)
        return {
            one.variable: [share, *variable_tables.shift_and_ratio(one)] for one, share in shares
        }

    fits = [cells(fit.marginals) for fit in result.ranking]
    header = [f"rank {k + 1}: {title}" for k in range(len(fits)) for title in titles[:width]]
    rows = [[name, *(cell for fit in fits for cell in fit[name][:width])] for name in fits[0]]
    return [
        Listed("The ranking", ranking_table(result)),
        *([Listed("The gaps", gaps_table(result, True))] if result.gaps else []),
        Listed("The bounds", ranked_bounds(result, complete=True)),
        Listed("Every variable", Table(["variable", *header], "l" + "r" * len(header), rows), True),
        *_pairs(result.ranking[0], ", in rank 1"),
    ]


def _settling(result: ConvergeResult) -> Table:
    late = {one.variable: f"{one.iteration:,}" for one in result._settling}
    variances = dict(zip(result.variables, result._variances, strict=True))
    rows = [
        [
            name,
            late.get(name, "-"),
            # A combination has no row of variances.
            *(
                (brief(variances[name] ** 0.5), percent(variances[name], result.scale))
                if name in variances
                else "--"
            ),
        ]
        for name in dict.fromkeys([*late, *variances])
    ]
    note = "A dash means that no transient was measured in that variable."
    return Table(["variable", "settles at", "stationary sd", "of scale"], "lrrr", rows, note=note)


def _shortened(trace: Table) -> Table:
    chosen = outline.thinned(len(trace.rows), _LONGEST_TRACE // 2, (), _LONGEST_TRACE)
    note = f"{outline.left_out(len(chosen), len(trace.rows), 'rows')} {trace.note}".strip()
    strong = [place for place, k in enumerate(chosen) if k in trace.strong]
    return replace(trace, rows=[trace.rows[k] for k in chosen], strong=strong, note=note)
