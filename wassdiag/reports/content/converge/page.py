"""The report of `converge`."""

from collections.abc import Sequence

from wassdiag.estimate import Estimate
from wassdiag.findings import Claim, voiding
from wassdiag.phrases import listing
from wassdiag.reports import findings
from wassdiag.reports.content import outline
from wassdiag.reports.content.bias.variable_tables import shares_in_a_column
from wassdiag.reports.content.converge.words import conclusion, finding
from wassdiag.reports.content.outline import Page, Table
from wassdiag.results.converge import ConvergeResult
from wassdiag.rounding import (
    brief,
    column_formats,
    number_format,
    size_and_error,
    value_and_interval,
)

_SHOWN_ROWS, _SHOWN_CHAINS, _SHOWN_VARIABLES = 10, 8, 3
# A trace falls through many powers of ten, which are easier to compare when written out.
_MOST_DIGITS = 8
_LABELS = {
    "distance": "estimate",
    "plugin": "uncorrected (plug-in)",
    "U": "at most (U)",
    "L": "at least (L)",
    "V": "at most (V)",
    "L_max": "at least (L_max)",
}


def converge_page(result: ConvergeResult, complete: bool, truth: Sequence[float] = ()) -> Page:
    shape = outline.run_shape(
        result._all_chains, result.iterations, "iteration", result.superchains
    )
    shape += f", the first {result.warmup_draws:,} warm-up" if result.warmup_draws else ""
    shape += f", burn-in {result.burn_in:,}" if result.burn_in else ""
    shape = ", ".join([shape, *outline.divergences(result.divergences)])
    method = result.method
    if result.stationary:
        method += ", with iterations {:,} to {:,} as stationary".format(*result.stationary)
    pooled = f" in windows of {result.window} draws" if result.window > 1 else ""
    pooled += f" from {result.chains:,} chains" if result.chains < result._all_chains else ""
    facts = [
        ("chains", result.source),
        ("", shape),
        outline.variables_fact(result, complete),
        *outline.set_aside_facts(result.set_aside, complete),
        ("method", method),
        ("compared", f"n = {result.n:,}{pooled}, at steps of {result.every:,}"),
        ("target", result.reference or "the end of the chains"),
        outline.scale_fact(result),
    ]
    tables = chain_tables(result, complete)
    if complete:
        tables.append(whole_trace(result, truth))
    elif result.scale and (
        result.transient or (result.transient is None and not _is_parted(result))
    ):
        tables.insert(0, _short_trace(result, truth))
    if not complete:
        tables.append(_paper_bounds(result))
    if result.slowest:
        rows = [[one.variable, f"{one.iteration:,}"] for one in result.slowest]
        header = ["slowest variables", "settles at"]
        tables.append(Table(header, "lr", rows[: None if complete else _SHOWN_VARIABLES]))
    summary = [*outline.verdict_lines(result), *conclusion(result)]
    title = "Squared Wasserstein distance (W2²) to stationarity"
    return Page(title, facts, tables, summary, headline(result))


def _is_parted(result: ConvergeResult) -> bool:
    """Return whether a warning says that the chains differ from each other.

    Chains that stay apart are each close to where they end, which bounds nothing.
    """
    return bool(voiding(result._findings, Claim.ALIKE))


def headline(result: ConvergeResult) -> str:
    """Return the verdict, then the diagnosis if the run is in trouble, and then what was found."""
    if not (lead := result._lead):
        # A run that cannot tell has already given the warning as its cause.
        heading = outline.with_verdict if result.transient is None else outline.headed
        return heading(result, finding(result))
    found = [] if result.transient is None else [finding(result)]
    if result.verdict == "pass":
        return ". ".join([f"Pass, but {findings.words_for(lead).statement}", *found])
    return outline.with_verdict(result, ". ".join([findings.headline(lead), *found]))


def _paper_bounds(result: ConvergeResult) -> Table:
    """Return U and L at the first iteration, at the one where the chains mix, and at the last."""
    points, mixing = result.trace, result.estimated_mixing
    reached = [point for point in points if mixing and point.iteration >= mixing.iteration][:1]

    def cells(bound: Estimate) -> tuple[str, str]:
        # A window that is its own baseline has no error, and must not get endless digits.
        size, error = size_and_error(bound)
        return value_and_interval(bound, number_format(size, max(error, result.least_visible / 10)))

    rows = [
        [f"{point.iteration:,}", *cells(point.L), *cells(point.U)]
        for point in dict.fromkeys([points[0], *reached, points[-1]])
    ]
    # U bounds nothing if the chains start too narrow, as the split method allows, or stay apart.
    is_bound = result.method != "split" and not _is_parted(result)
    lower, upper = (_LABELS[name] if is_bound else name for name in "LU")
    interval = outline.interval_heading(result)
    return Table(["iteration", lower, interval, upper, interval], "rrrrr", rows)


def chain_tables(result: ConvergeResult, complete: bool) -> list[Table]:
    """Return the table of each chain's distance from the rest, if it is to be shown.

    A short report that shows the trace has room for it only if some chain stands out.
    """
    stands_out = any(one.differs for one in result.by_chain)
    if not result.by_chain or (
        result.transient is not False and not stands_out and not complete and not _is_parted(result)
    ):
        return []
    formats = column_formats([size_and_error(one.distance) for one in result.by_chain])
    shares = shares_in_a_column(
        [(one.distance.over(result.scale or 1), False) for one in result.by_chain]
    )
    rows = [
        [
            str(one.chain),
            *value_and_interval(one.distance, digits),
            share,
            listing(one.differs, len(one.differs) if complete else 1) or "-",
        ]
        for one, digits, share in zip(result.by_chain, formats, shares, strict=True)
    ][: None if complete else _SHOWN_CHAINS]
    header = ["chain", "W2² from rest", outline.interval_heading(result), "of scale", "differs in"]
    note = outline.left_out(len(rows), len(result.by_chain), "chains")
    return [Table(header, "rrrrl", rows, note=note)]


def _short_trace(result: ConvergeResult, truth: Sequence[float]) -> Table:
    points, mixing = result.trace, result.estimated_mixing
    # The first row from the estimated iteration on.
    reached = [k for k, p in enumerate(points) if mixing and p.iteration >= mixing.iteration][:1]
    focus = reached[0] + 3 if reached else len(points)
    chosen = outline.thinned(len(points), focus, reached, _SHOWN_ROWS)
    top = max(point.distance.value for point in points)
    floor = result.least_visible / 4 or top * 1e-6
    rows = []
    estimates, bounds = (
        column_formats(list(map(size_and_error, column)), _MOST_DIGITS, one_unit=False)
        for column in ([points[k].distance for k in chosen], [points[k].upper for k in chosen])
    )
    for k, digits, bound_digits in zip(chosen, estimates, bounds, strict=True):
        point = points[k]
        true = [brief(truth[k]) if truth[k] > floor / 100 else "0"] if truth else []
        rows.append(
            [
                f"{point.iteration:,}",
                *true,
                *value_and_interval(point.distance, digits),
                *(bound_digits(bound.value) for bound in (point.lower, point.upper)),
                outline.bar(point.distance.value, floor, top, 9),
            ]
        )
    lower, upper = ("L_max", "V") if result.method == "split" else ("L", "U")
    header = [
        "iteration",
        *(["true"] if truth else []),
        "estimate",
        outline.interval_heading(result),
    ]
    header += ["lower", "upper", "log scale"]
    note = outline.left_out(len(rows), len(points), "rows")
    note = f"Lower and upper are {lower} and {upper}. {note}".strip()
    return Table(
        header, "r" * (len(header) - 1) + "l", rows, list(map(chosen.index, reached)), note
    )


def whole_trace(result: ConvergeResult, truth: Sequence[float] = ()) -> Table:
    names = ["distance", "plugin", "U", "L"]
    if result.method == "split":
        names += ["V", "L_max"]
    labels = _LABELS | ({"U": "U", "V": "V"} if _is_parted(result) else {})
    header = [text for name in names for text in (labels[name], outline.interval_heading(result))]
    rows = [
        [str(point.iteration)]
        + [text for name in names for text in value_and_interval(getattr(point, name))]
        + ([brief(truth[k])] if truth else [])
        for k, point in enumerate(result.trace)
    ]
    return Table(["iteration", *header, *(["true"] if truth else [])], "r" * 14, rows)
