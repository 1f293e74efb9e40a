"""The reports of `converge` and `coupling`."""

import statistics
from collections.abc import Sequence

from wassdiag.reports import page
from wassdiag.reports.page import Page, Table
from wassdiag.results.converge import ConvergeResult
from wassdiag.results.coupling import CouplingResult
from wassdiag.rounding import brief, percent, rounded, value_and_interval


def converge_page(result: ConvergeResult, complete: bool, truth: Sequence[float] = ()) -> Page:
    shape = page.run_shape(result.chains, result.iterations, "iteration")
    shape += f", the first {result.warmup_draws:,} warm-up" if result.warmup_draws else ""
    method = result.method
    if result.stationary:
        method += ", with iterations {:,} to {:,} as stationary".format(*result.stationary)
    pooled = f" in windows of {result.window} draws" if result.window > 1 else ""
    facts = [
        ("chains", result.source),
        ("", shape),
        page.variables_fact(result, complete),
        ("method", method),
        ("compared", f"n = {result.n:,}{pooled}, at steps of {result.every:,}"),
        ("target", result.reference or f"the last {'window' if pooled else 'iteration'}"),
        page.scale_fact(result),
    ]
    table = _whole_trace(result, truth) if complete else _short_trace(result, truth)
    closing = [*page.verdict_lines(result), page.doubted(result, _mixing_sentence(result))]
    return Page("Squared Wasserstein distance (W2²) to stationarity", facts, [table], closing)


def _short_trace(result: ConvergeResult, truth: Sequence[float]) -> Table:
    points, mixing = result.trace, result.mixing_time
    reached = [k for k, p in enumerate(points) if p.iteration + result.window - 1 == mixing.upper]
    shown = page.thinned(len(points), reached[0] + 3 if reached else len(points), reached)
    top = max(point.upper.value for point in points)
    floor = statistics.median(p.upper.ci[1] - p.upper.value for p in points) or top * 1e-6
    rows = [
        [
            f"{points[k].iteration:,}",
            rounded(points[k].lower.value, points[k].upper.ci[1] - points[k].upper.value),
            *([brief(truth[k]) if truth[k] > floor / 100 else "0"] if truth else []),
            *value_and_interval(points[k].upper),
            page.bar(points[k].upper.value, floor, top),
        ]
        for k in shown
    ]
    lower, upper = ("L_max", "V") if result.method == "split" else ("L", "U")
    header = ["iteration", f"lower {lower}", *(["true"] if truth else []), f"upper {upper}"]
    header += [page.interval_heading(result), "log scale"]
    note = page.left_out(len(rows), len(points), "rows")
    strong = [shown.index(k) for k in reached]
    return Table(header, "r" * (len(header) - 1) + "l", rows, strong, note)


def _whole_trace(result: ConvergeResult, truth: Sequence[float]) -> Table:
    names = ["plugin", "U", "L"]
    if result.method == "split":
        names += ["V", "L_max"]
    header = [text for name in names for text in (name, page.interval_heading(result))]
    rows = [
        [str(point.iteration)]
        + [text for name in names for text in value_and_interval(getattr(point, name))]
        + ([brief(truth[k])] if truth else [])
        for k, point in enumerate(result.trace)
    ]
    return Table(["iteration", *header, *(["true"] if truth else [])], "r" * 12, rows)


def _mixing_sentence(result: ConvergeResult) -> str:
    mixing = result.mixing_time
    share = f"{percent(mixing.tolerance, result.scale)} of the total variance"
    share += "" if result.verdict else "; the least that this run can tell from noise"
    level = f"W2² = {brief(mixing.tolerance)} of stationarity"
    if result.scale:
        level += f" ({share})"
    if mixing.upper is None:
        early = f"; they need at least {mixing.lower:,} iterations" if mixing.lower else ""
        return f"The chains are not shown to come within {level}{early}"
    if mixing.upper == 0:
        return f"The chains are within {level} from the first iteration"
    when = f"{mixing.lower:,} to {mixing.upper:,}" if mixing.lower else f"at most {mixing.upper:,}"
    when = f"{mixing.upper:,}" if mixing.lower == mixing.upper else when
    return f"The chains likely need {when} iterations to come within {level}"


def coupling_page(result: CouplingResult, complete: bool) -> Page:
    facts = [
        ("first", result.sources[0]),
        ("second", result.sources[1]),
        page.variables_fact(result, complete),
        ("pairs", f"{result.pairs:,} at lag {result.lag:,}, of which {result.met:,} have met"),
    ]
    trace, name = result.trace, f"W{result.p:g}"
    top = max(bound.value for bound in trace)
    small = max((t + 1 for t, bound in enumerate(trace) if bound.ci[1] > top / 100), default=0)
    shown = range(len(trace)) if complete else page.thinned(len(trace), small)
    rows = [
        [f"{t:,}", *value_and_interval(trace[t]), page.bar(trace[t].value, top / 1000, top)]
        for t in shown
    ]
    header = ["iteration", "upper bound", page.interval_heading(result), "log scale"]
    note = page.left_out(len(rows), len(trace), "rows")
    t = min(small, len(trace) - 1)
    sentence = (
        f"From iteration {t:,} on, the distance {name} to stationarity (not its square) is likely "
        f"at most {brief(max(bound.ci[1] for bound in trace[t:]), 2)}, down from {brief(top, 2)}"
    )
    table = Table(header, "rrrl", rows, note=note)
    title = f"Coupling bound on the distance {name} to stationarity"
    return Page(title, facts, [table], [page.doubted(result, sentence)])
