"""The pages that report any result."""

from dataclasses import replace

from wassdiag.phrases import listing
from wassdiag.reports.content.bias.page import bias_page, compare_page
from wassdiag.reports.content.check import check_pages
from wassdiag.reports.content.converge.page import converge_page
from wassdiag.reports.content.coupling import coupling_page
from wassdiag.reports.content.outline import (
    RENUMBERED,
    Page,
    Table,
    divergences,
    left_out,
    run_shape,
    set_aside_facts,
)
from wassdiag.reports.content.race.page import race_page
from wassdiag.reports.content.verify import verify_page
from wassdiag.results.base import Result
from wassdiag.results.bias import BiasResult, CompareResult
from wassdiag.results.check import CheckResult
from wassdiag.results.converge import ConvergeResult
from wassdiag.results.coupling import CouplingResult
from wassdiag.results.demo import Demo
from wassdiag.results.inspection import Inspection
from wassdiag.results.race import RaceResult
from wassdiag.results.verify import VerifyResult
from wassdiag.rounding import brief, r_hat_text

_INSPECTED_VARIABLES = 40


def pages_of(result: Result, *, complete: bool) -> list[Page]:
    """Return the pages that report a result. With `complete`, nothing is left out."""
    match result:
        case BiasResult():
            return [bias_page(result, complete)]
        case CheckResult():
            return check_pages(result, complete)
        case CompareResult():
            return [compare_page(result, complete)]
        case ConvergeResult():
            return [converge_page(result, complete)]
        case CouplingResult():
            return [coupling_page(result, complete)]
        case RaceResult():
            return [race_page(result, complete)]
        case VerifyResult():
            return [verify_page(result, complete)]
        case Inspection():
            return [_inspection_page(result, complete)]
        case Demo():
            return _demo_pages(result, complete)
    raise TypeError(f"no report for {type(result).__name__}")


def _inspection_page(result: Inspection, complete: bool) -> Page:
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


def _demo_pages(result: Demo, complete: bool) -> list[Page]:
    first = bias_page(result.bias, complete, result.true_bias)
    second = converge_page(result.converge, complete, result.true_trace)
    return [
        replace(
            first,
            title="wassdiag bias: a normal distribution against a shifted, wider copy",
            summary=[*first.summary, f"The true value is {brief(result.true_bias)}."],
        ),
        replace(
            second,
            title="wassdiag converge: autoregressive chains that start far too wide",
            summary=[*second.summary, f"The true number is {result.true_mixing_time}."],
        ),
    ]
