"""The report of `converge`."""

from collections.abc import Sequence

from wassdiag.estimate import Estimate
from wassdiag.findings import Claim, voiding
from wassdiag.phrases import listing
from wassdiag.reports import findings
from wassdiag.reports.content import outline
from wassdiag.reports.content.bias.variable_tables import shares_in_a_column
from wassdiag.reports.content.bounds import bounds_table, with_interval
from wassdiag.reports.content.converge.words import conclusion, finding
from wassdiag.reports.content.outline import Page, Table
from wassdiag.results.converge import ConvergeResult, TracePoint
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
    tables = [trace_table(result, complete, truth), *chain_tables(result, complete)]
    if result.slowest:
        rows = [[one.variable, f"{one.iteration:,}"] for one in result.slowest]
        header = ["slowest variables", "settles at"]
        tables.append(Table(header, "lr", rows[: None if complete else _SHOWN_VARIABLES]))
    headline, summary = _opening(result)
    title = "Squared Wasserstein distance (W2²) to stationarity"
    return Page(title, facts, tables, summary, headline)


def _is_parted(result: ConvergeResult) -> bool:
    """Return whether a warning says that the chains differ from each other.

    Chains that stay apart are each close to where they end, which bounds nothing.
    """
    return bool(voiding(result._findings, Claim.ALIKE))


def _opening(result: ConvergeResult) -> tuple[str, list[str]]:
    """Return the headline and the summary. A fault of the run comes before what was found."""
    found, summary = finding(result), conclusion(result)
    if not (lead := result._lead):
        # A run that cannot tell has already given the warning as its cause.
        found = found if result.transient is None else outline.headed(result, found)
        return outline.opening(result, found, summary)
    statement, also = findings.words_for(lead).statement, [found] * (result.transient is not None)
    if result.verdict is None:
        return ". ".join([findings.headline(lead), *also]), summary
    if lead in result._decision.against:
        return ". ".join([f"{result.verdict.capitalize()}: {statement}", *also]), summary
    turn = "But" if result.verdict == "pass" else "Also,"
    return outline.opening(result, ". ".join([f"{turn} {statement}", *also]), summary)


def trace_table(result: ConvergeResult, complete: bool, truth: Sequence[float] = ()) -> Table:
    """Return the estimate and the bounds by iteration. A short report has only some rows."""
    points, mixing = result.trace, result.estimated_mixing
    # The first row from the estimated iteration on.
    reached = [k for k, p in enumerate(points) if mixing and p.iteration >= mixing.iteration][:1]
    is_worth_following = result.transient or (result.transient is None and not _is_parted(result))
    # With V as well, each row takes two lines.
    is_split = result.method == "split"
    if complete:
        chosen = list(range(len(points)))
    elif result.scale and is_worth_following:
        focus = reached[0] + 3 if reached else len(points)
        chosen = outline.thinned(len(points), focus, reached, _SHOWN_ROWS // (1 + is_split))
    else:
        chosen = sorted({0, *reached, len(points) - 1})
    names = ["distance", "L", "U", *["V"] * is_split]
    names += ["plugin", *["L_max"] * is_split] if complete else []
    cells = {name: [_cell(result, points[k], name, complete) for k in chosen] for name in names}
    labels = {"iteration": [f"{points[k].iteration:,}" for k in chosen]}
    if truth:
        least = result.least_visible / 400
        labels["true"] = [brief(truth[k]) if truth[k] > least else "0" for k in chosen]
    # U bounds nothing if the chains start too narrow, as the split method allows, or stay apart.
    unproven = ["U", "V"] if _is_parted(result) else ["U"] * is_split
    return bounds_table(
        result,
        labels,
        cells,
        unproven=unproven,
        strong=list(map(chosen.index, reached)),
        notes=[
            outline.left_out(len(chosen), len(points), "rows"),
            "U needs a wide start." * (unproven == ["U"]),
        ],
    )


def _cell(result: ConvergeResult, point: TracePoint, name: str, complete: bool) -> str:
    estimate: Estimate = getattr(point, name)
    size, error = size_and_error(estimate)
    # A window that is its own baseline has no error, and must not get endless digits.
    error = max(error, size_and_error(point.distance)[1], result.least_visible / 10)
    digits = number_format(size, error, _MOST_DIGITS)
    if digits.place < -2 and not complete:
        # With one digit of a small error, not two, a row usually fits on one line.
        digits = number_format(size, 10 * error, _MOST_DIGITS)
    return with_interval(estimate, digits)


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
