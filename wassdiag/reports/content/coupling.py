"""The report of `coupling`."""

from wassdiag.reports.content import outline
from wassdiag.reports.content.outline import Page, Table
from wassdiag.results.coupling import CouplingResult
from wassdiag.rounding import brief, value_and_interval


def coupling_page(result: CouplingResult, complete: bool) -> Page:
    facts = [
        ("first", result.sources[0]),
        ("second", result.sources[1]),
        outline.variables_fact(result, complete),
        *outline.set_aside_facts(result.set_aside, complete),
        ("pairs", f"{result.pairs:,} at lag {result.lag:,}, of which {result.met:,} have met"),
    ]
    trace, name = result.trace, f"W{result.p:g}"
    top = max(bound.value for bound in trace)
    small = max((t + 1 for t, bound in enumerate(trace) if bound.ci[1] > top / 100), default=0)
    shown = range(len(trace)) if complete else outline.thinned(len(trace), small)
    rows = [
        [f"{t:,}", *value_and_interval(trace[t]), outline.bar(trace[t].value, top / 1000, top)]
        for t in shown
    ]
    header = ["iteration", "upper bound", outline.interval_heading(result), "log scale"]
    note = outline.left_out(len(rows), len(trace), "rows")
    t = min(small, len(trace) - 1)
    late = max(bound.ci[1] for bound in trace[t:])
    sentence = (
        f"That is for the distance {name} itself, not its square, and for every later iteration. "
        f"The bound's highest value is {brief(top, 2)}"
    )
    finding = f"The bound falls to {brief(late, 2)} by iteration {t:,}"
    if late >= top:
        finding = "The bound does not fall within this run"
        sentence = f"It is for the distance {name} itself, and reaches {brief(top, 2)}"
    table = Table(header, "rrrl", rows, note=note)
    title = f"Coupling bound on the distance {name} to stationarity"
    return Page(
        title, facts, [table], [outline.doubted(result, sentence)], outline.headed(result, finding)
    )
