"""The report of `check`: one run with its table of parameters, or a row for each of many runs."""

import math
import shlex
from collections import Counter
from collections.abc import Sequence

from wassdiag.parameters import is_derived, parameter_of
from wassdiag.phrases import chains_named, counted, with_and
from wassdiag.reports.content import outline
from wassdiag.reports.content.check_reasons import paragraphs
from wassdiag.reports.content.outline import Page, Table
from wassdiag.results.check import UNCOMPARED, CheckResult, FitSketch, RunCheck, VariableSummary
from wassdiag.rounding import (
    NumberFormat,
    at_most,
    brief,
    in_order,
    medians_and_intervals,
    number_format,
    r_hat_text,
    shown_in_sd,
)

_SHOWN_PARAMETERS, _SHOWN_CHAINS = 12, 8
# For a normal law and an ESS of 1, these are the error of the median as a share of the width of the
# 90% interval, and the error of each end as a share of its distance from the median.
_OF_MEDIAN, _OF_AN_END = 0.38, 1.28
_UNREADABLE = "unreadable"
_MOMENTS = ("mean", "sd", "MCSE")


def check_pages(result: CheckResult, complete: bool) -> list[Page]:
    """Return the page of one run, or that of many. With `complete`, each has its own page too."""
    if len(result.runs) == 1:
        return [run_page(result.runs[0], complete)]
    own = [run_page(run, True, run.source) for run in result.runs] if complete else []
    return [_runs_page(result, complete), *own]


def run_page(run: RunCheck, complete: bool, title: str = "") -> Page:
    """Return a run's page, whose first line is its verdict."""
    headline, *summary = (
        paragraphs(run) if run.verdict else ("This source cannot be read.", run.reason)
    )
    tables = [every_variable(run) if complete else parameters_table(run)] if run.summary else []
    if run.by_chain and (complete or run.chains_at_fault):
        tables.append(chains_table(run, complete))
    return Page(title, _facts(run, complete), tables, summary, headline.removesuffix("."))


def _facts(run: RunCheck, complete: bool) -> list[tuple[str, str]]:
    facts = [("run", run.source)]
    if run._files:
        facts.append(("", f"{run._files} numbered files, taken as the chains of one run"))
    if run.chains and run.draws is not None:
        shape = (
            outline.run_shape(run.chains, run.draws, superchains=run.superchains)
            if run.kind == "chains"
            else counted(run.chains * run.draws, "draw")
        )
        shape += f" (the longest has {run._longest:,})" if run._longest > run.draws else ""
        shape += f", after {run._warmup_draws:,} of warm-up" if run._warmup_draws else ""
        facts.append(("", shape + (f"; burn-in {run._burn_in:,}" if run._burn_in else "")))
    sampler = outline.divergences(run.divergences)
    if run.tree_depth or (run.tree_depth is not None and not run._is_limit_inferred):
        limit = "what seems the limit" if run._is_limit_inferred else "the limit"
        sampler.append(f"{run.tree_depth:.0%} at {limit} of tree depth")
    sampler += [] if run.bfmi is None else [f"E-BFMI {run.bfmi:.2f}"]
    facts += [("sampler", ", ".join(sampler))] if sampler else []
    if run._posterior:
        pareto_k = "" if run.pareto_k is None else f"Pareto k {run.pareto_k:.2f}, "
        facts.append(("weights", f"{pareto_k}ESS {run.weights_ess:,.0f}"))
        way = "a regression of log p − log q" if run._posterior.is_regressed else "reweighting"
        facts.append(("posterior", f"estimated by {way}"))
    if run.summary:
        renumbered = f"; {outline.RENUMBERED}" if run._renumbered else ""
        facts.append(("variables", f"{len(run.summary):,}{renumbered}"))
    return facts + outline.set_aside_facts(run.set_aside, complete) + _not_checked([run])


def _not_checked(runs: Sequence[RunCheck]) -> list[tuple[str, str]]:
    """Return the one line that says what the verdicts do not rest on, if there is anything."""
    by_reason: dict[str, dict[str, None]] = {}
    # That runs were not compared has a sentence of its own.
    by_run = [tuple(one for one in run.not_checked if one != UNCOMPARED) for run in runs]
    for own in by_run:
        for one in own:
            by_reason.setdefault(one.reason, {})[one.what] = None
    parts = [f"{with_and([*names])} ({reason})" for reason, names in by_reason.items()]
    some = "in one or more runs, " * (len({*by_run}) > 1)
    return [("not checked", some + "; ".join(parts))] if parts else []


def chains_table(run: RunCheck, complete: bool) -> Table:
    """Return a row for each chain, or else for those at fault and a few others."""
    chains, at_fault = list(run.by_chain or ()), {*(run.chains_at_fault or ())}
    shown = sorted(chains, key=lambda one: one.chain not in at_fault)[
        : None if complete else _SHOWN_CHAINS
    ]
    shown.sort(key=lambda one: one.chain)
    columns: dict[str, list[tuple[float | None, str]]] = {
        "chain": [(one.chain, "") for one in shown],
        "draws": [(one.draws, ",") for one in shown],
        "divergences": [(one.divergences, ",") for one in shown],
        "E-BFMI": [(one.bfmi, ".2f") for one in shown],
        "mean log density": [(one.log_density, ",.1f") for one in shown],
    }
    cells = {
        name: ["-" if value is None else format(value, form) for value, form in column]
        for name, column in columns.items()
        if any(value is not None for value, _ in column)
    }
    if at_fault:
        cells["at fault"] = ["yes" if one.chain in at_fault else "" for one in shown]
    rows = list(map(list, zip(*cells.values(), strict=True)))
    strong = [k for k, one in enumerate(shown) if one.chain in at_fault]
    note = f"{len(shown)} of {len(chains):,} chains; --format json has them all." * (
        shown != chains
    )
    return Table([*cells], "r" * len(cells), rows, strong, note=note)


def parameters_table(run: RunCheck) -> Table:
    """Return the table of a run's worst parameters."""
    if run._posterior:
        return _fit_table(run, run._posterior, complete=False)
    rows, note = _worst_parameters(run)
    if run._lagging:
        lagging = chains_named(run._lagging)
        note = f"R-hat and the ESS leave out {lagging}, for want of draws. {note}".strip()
    if run._are_short and not run.superchains:
        note = f"R-hat is high for any short chains, so it was not used. {note}".strip()
    table = _summary_table(run, "parameter", rows, note)
    return table if run.kind == "chains" else table.first_columns(3)


def _fit_table(run: RunCheck, posterior: FitSketch, *, complete: bool) -> Table:
    """Return the table of a fit beside the estimated posterior, in the form that `bias` has."""
    chosen, note = (list(run.summary), "") if complete else _worst_parameters(run)
    quantiles = [(posterior.quantiles[one.variable], one.quantiles) for one in chosen]
    rows = []
    for one, (exact, own) in zip(chosen, medians_and_intervals(quantiles), strict=True):
        cells, mark = [], "?" * (one.variable in posterior.rough)
        for estimate in one.mean_shift, one.sd_ratio:
            text = estimate and shown_in_sd(estimate)
            cells += [text.value + mark, text.interval] if text else [mark or "-", "-"]
        if one.sd_ratio and one.variable in posterior.limited:
            cells[2] = f"<{at_most(one.sd_ratio.ci[1])}"
        exact = "?" if mark and not one.mean_shift else exact + mark
        rows.append([one.variable, exact, own, *cells[:: 1 if complete else 2]])
    header = ["parameter", "posterior (90%)", "fit (90%)", "shift (sd)", "ratio (sds)"]
    header = [*header[:4], "interval", header[4], "interval"] if complete else header
    if any(one.variable in posterior.rough for one in chosen):
        note = f"? marks a guess, which can be far out. {note}"
    return Table(header, "l" + "r" * (len(header) - 1), rows, note=note.strip())


def _worst_parameters(run: RunCheck) -> tuple[list[VariableSummary], str]:
    """Return the variables that get a row, which for an array is its worst element, and a note."""
    worst: dict[str, VariableSummary] = {}
    for one in run.summary:
        worst.setdefault(parameter_of(one.variable), one)
    rows = list(worst.values())[:_SHOWN_PARAMETERS]
    if len(run.summary) <= _SHOWN_PARAMETERS and not is_derived(run.summary[-1].variable):
        rows = list(run.summary)
    note = outline.left_out(len(rows), len(run.summary), "variables")
    note = (
        f"An array shows its worst element. {note}"
        if len(worst) < len(run.summary) and note
        else note
    )
    return rows, note


def every_variable(run: RunCheck) -> Table:
    """Return a row for each variable."""
    if run._posterior:
        return _fit_table(run, run._posterior, complete=True)
    return _summary_table(run, "variable", run.summary)


def _summary_table(
    run: RunCheck, heading: str, variables: Sequence[VariableSummary], note: str = ""
) -> Table:
    r_hat = "nested R-hat" if run.superchains else "R-hat"
    header = [heading, "median", "90% interval", r_hat, "bulk ESS", "tail ESS", *_MOMENTS]
    rows = [[*_row(one), *_moments(one)] for one in variables]
    return Table(header, "lrrrrrrrr", rows, note=note, optional=len(_MOMENTS))


def _moments(one: VariableSummary) -> list[str]:
    if one.mean is None or one.sd is None:
        return ["-"] * len(_MOMENTS)
    mcse = one.mcse or 0
    return [_digits(one.mean, mcse)(one.mean), brief(one.sd, 2), brief(mcse, 1)]


def _row(one: VariableSummary) -> list[str]:
    if one.sd == 0:
        return [one.variable, brief(one.quantiles[1], 6), "constant", "-", "-", "-"]
    (low, median, high), r_hat = _quantiles(one), one.nested_r_hat or one.r_hat
    return [
        one.variable,
        median,
        f"{low} to {high}",
        "-" if r_hat is None else r_hat_text(r_hat),
        *("-" if ess is None else f"{ess:,.0f}" for ess in (one.ess_bulk, one.ess_tail)),
    ]


def _quantiles(one: VariableSummary) -> list[str]:
    """Return a variable's quantiles, each to the digits that its Monte Carlo error supports."""
    low, median, high = one.quantiles
    if one.sd is None:
        return [f"{value:.3g}" for value in one.quantiles]
    if all(value.is_integer() for value in one.quantiles):
        return [f"{value:.0f}" for value in one.quantiles]
    # A fit has no ESS here, but its error of the mean says what its draws are worth.
    worth = (one.sd / one.mcse) ** 2 if one.mcse else 1
    bulk, tail = (math.sqrt(ess or worth) for ess in (one.ess_bulk, one.ess_tail))
    errors = [
        _OF_AN_END * (median - low) / tail,
        _OF_MEDIAN * (high - low) / bulk,
        _OF_AN_END * (high - median) / tail,
    ]
    if low > 0 or high < 0:
        # A scale keeps its first digit, however skewed it is, so that it never reads as zero.
        errors = [
            min(error, abs(value) / 4) for value, error in zip(one.quantiles, errors, strict=True)
        ]
    # A rough figure keeps a digit that tells it from its neighbours, as a median of 0.6 would not
    # if it were rounded to 1.
    gaps = median - low, min(median - low, high - median), high - median
    errors = [min(error, gap / 2 or error) for error, gap in zip(errors, gaps, strict=True)]
    return in_order(one.quantiles, list(map(_digits, one.quantiles, errors)))


def _digits(size: float, error: float) -> NumberFormat:
    """Return a format whose last digit has an error of between a half and five units."""
    return number_format(size, 20 * error, digits=12)


def _runs_page(result: CheckResult, complete: bool) -> Page:
    runs, notes = result.runs, []
    if grouped := [run._files for run in runs if run._files]:
        files, chained = counted(sum(grouped), "numbered file"), counted(len(grouped), "run")
        notes.append(f"{files} were taken as the chains of {chained}.")
    if any(UNCOMPARED in run.not_checked for run in runs):
        command = result._as_one_run and f"wassdiag check {shlex.quote(result._as_one_run)}"
        ending = ":" if command else ", or compare two of them by `wassdiag bias`."
        notes.append(
            "Runs that have the same variables were not compared with each other. If they are of "
            f"one posterior, give all their chains as one run{ending}"
        )
        notes += [command] if command else []
    tables = [runs_table(result)]
    if result.verdict not in ("pass", None):
        has_more = sum(run.verdict not in ("pass", None) for run in runs) > 1 and not complete
        more = " Check any other run by itself for its reason." * has_more
        tables.append(outline.remark(f"{result.reason}{more}"))
    return Page("", _not_checked(runs), tables, notes, _tally(runs))


def _tally(runs: Sequence[RunCheck]) -> str:
    """Return a headline that counts the verdicts, the worst first."""
    total = len(runs)
    counts = Counter(
        "rerun" if run._cause and run._cause.facts.get("mixes_well") else run.verdict
        for run in runs
    )
    if counts["pass"] == total:
        return f"No problem found in {'either run' if total == 2 else f'any of the {total:,} runs'}"
    words: dict[str | None, str] = {
        "fail": "must not be used",
        "rerun": "diverged",
        None: "cannot be read",
        "inconclusive": "cannot be trusted yet",
        "pass": "passed",
    }
    parts = [f"{counts[verdict]:,} {word}" for verdict, word in words.items() if counts[verdict]]
    return f"Of {total:,} runs, {with_and(parts)}"


def runs_table(result: CheckResult) -> Table:
    """Return a row for each run, in the order given, with the columns that suit their kinds."""
    names = outline.without_shared_folder([run.source for run in result.runs])
    kinds = {run.kind for run in result.runs} - {None}
    figures = ["R-hat", "ESS", "diverged", "k"] if "fit" in kinds else ["R-hat", "ESS", "diverged"]
    figures = ["variable", "k", "ESS"] if kinds == {"fit"} else figures
    rows = [
        [
            name,
            run.verdict or _UNREADABLE,
            run.cause or "-",
            *(_figures(run).get(one, "-") for one in figures),
        ]
        for name, run in zip(names, result.runs, strict=True)
    ]
    strong = [k for k, run in enumerate(result.runs) if run.verdict != "pass"]
    note = "For a fit, Pareto k and the ESS are those of its importance weights." * ("fit" in kinds)
    if any(run.superchains for run in result.runs):
        note = f"For superchains, R-hat is the nested one. {note}".strip()
    return Table(
        ["run", "verdict", "cause", *figures], "lll" + "r" * len(figures), rows, strong, note=note
    )


def _figures(run: RunCheck) -> dict[str, str]:
    """Return the cells that a run has, by their headings."""
    cells = {"variable": run.variable} if run.variable else {}
    health = run.health
    r_hat = health and (health.nested_r_hat or health.r_hat)
    if health and r_hat and health.ess_bulk and health.ess_tail:
        cells["R-hat"] = r_hat_text(r_hat.value)
        cells["ESS"] = f"{min(health.ess_bulk.value, health.ess_tail.value):,.0f}"
    others = {
        "diverged": (run.divergences, ","),
        "k": (run.pareto_k, ".2f"),
        "ESS": (run.weights_ess, ",.0f"),
    }
    return cells | {name: format(*cell) for name, cell in others.items() if cell[0] is not None}
