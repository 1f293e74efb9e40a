"""The report of `inspect`."""

from wassdiag.phrases import listing
from wassdiag.reports.content.outline import (
    RENUMBERED,
    Page,
    Table,
    divergences,
    left_out,
    run_shape,
    set_aside_facts,
)
from wassdiag.results.inspection import Inspection
from wassdiag.rounding import brief, r_hat_text

_INSPECTED_VARIABLES = 40


def inspection_page(result: Inspection, complete: bool) -> Page:
    """Return what was read from a source, with a row for each variable."""
    shape = run_shape(result.chains, result.draws, superchains=result.superchains)
    if result.longest_chain > result.draws:
        shape += f" (the longest has {result.longest_chain:,})"
    if result.warmup_draws:
        shape += f", after {result.warmup_draws:,} of warm-up"
    facts = [
        ("format", result.format),
        ("convention", result.convention or "none recognised"),
        ("draws", ", ".join([shape, *divergences(result.divergences)])),
        ("variables", f"{len(result.summary):,}{f'; {RENUMBERED}' if result.renumbered else ''}"),
    ]
    if result.weights:
        use = "expanded" if result.weights_are == "repeat counts" else "applied below"
        facts.append(("weights", f"{result.weights}, as {result.weights_are}; {use}"))
    others = {result.weights, *(one.name for one in result.set_aside)}
    others |= {one.variable for one in result.summary}
    if places := [name for name in result.ignored if name not in others]:
        facts.append(("ordered by", listing(places)))
    facts += set_aside_facts(result.set_aside, complete)
    shown = result.summary[: None if complete else _INSPECTED_VARIABLES]
    rows = [
        [
            one.variable,
            *("-" if value is None else brief(value) for value in (one.mean, one.sd)),
            *("-" if ess is None else f"{ess:,.0f}" for ess in (one.ess, one.ess_tail)),
            "-" if one.r_hat is None else r_hat_text(one.r_hat),
        ]
        for one in shown
    ]
    note = left_out(len(rows), len(result.summary), "variables")
    table = Table(["variable", "mean", "sd", "ESS", "tail ESS", "R-hat"], "lrrrrr", rows, note=note)
    return Page(result.source, facts, [table], headline=_mixing_finding(result))


def _mixing_finding(result: Inspection) -> str:
    sizes = [one.ess for one in result.summary if one.ess is not None]
    r_hats = [one.r_hat for one in result.summary if one.r_hat is not None]
    if not sizes:
        return "No variable has an effective sample size"
    highest = f", and the highest R-hat {r_hat_text(max(r_hats))}" if r_hats else ""
    return f"The lowest effective sample size is {min(sizes):,.0f}{highest}"
