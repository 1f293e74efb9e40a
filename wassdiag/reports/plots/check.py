"""The panels of `check`: the pair of variables that shows a cause, then traces and rank plots."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from wassdiag.arrays import Floats
from wassdiag.reports.content.outline import without_shared_folder
from wassdiag.reports.findings import words_for
from wassdiag.reports.plots import style
from wassdiag.reports.plots.overlays import draw_overlay
from wassdiag.reports.plots.style import COLUMNS, Panel, short
from wassdiag.results.check import ChainSketch, CheckResult, FitSketch, RunCheck, Trace
from wassdiag.rounding import brief, off_by, r_hat_text

# Red is kept for the draws that diverged.
_COLOURS = (style.BLUE, "#E69F00", style.GREEN, style.PINK, "#56B4E9", style.GREY)
_DASHES = ("-", "--", "-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1)))
_VERDICT_MARKS = {
    "pass": (style.GREEN, "o"),
    "inconclusive": ("#E69F00", "s"),
    "fail": (style.RED, "X"),
}
_PAIR_HEIGHT, _TRACE_HEIGHT, _SHOWN_RUNS = 3.4, 2.0, 30
# A positive variable is shown by its logarithm if its mean lies this far above its low quantiles.
_SKEWED = 4


def check_panels(result: CheckResult) -> list[Panel]:
    """Return the panels of one run, or an overview of many and then the panels of the worst."""
    if len(result.runs) == 1:
        return _run_panels(result.runs[0], "")
    height = 1.3 + 0.2 * min(len(result.runs), _SHOWN_RUNS)
    overview = Panel("The lowest ESS of each run", partial(_overview, result), COLUMNS, height)
    names = without_shared_folder([run.source for run in result.runs])
    worst = (
        k
        for k, run in enumerate(result.runs)
        if run.verdict == result.verdict and (run._sketch or run._posterior)
    )
    shown = next(worst, None)
    return [
        overview,
        *([] if shown is None else _run_panels(result.runs[shown], f"{short(names[shown], 30)}: ")),
    ]


def _run_panels(run: RunCheck, whose: str) -> list[Panel]:
    if run._posterior and run._posterior.overlays:
        return _fit_panels(run, run._posterior, whose)
    if not (sketch := run._sketch):
        why = (
            "The posterior could not be estimated"
            if run.kind == "fit"
            else "There are no chains to draw"
        )
        return [Panel(why, lambda axes, _: axes.set_axis_off(), COLUMNS, 0.6)]
    panels, figures = [], {one.variable: one for one in run.summary}
    if run._cause and (pair := sketch.pair):
        title = words_for(run._cause).plot_title
        title = whose + title.format(*(short(one.variable) for one in pair))
        panels.append(Panel(title, partial(_pair, sketch, *pair), COLUMNS, _PAIR_HEIGHT))
    for number, trace in enumerate(sketch.traces, 1):
        name, one, is_last = (
            short(trace.variable),
            figures[trace.variable],
            number == len(sketch.traces),
        )
        title = f"{whose}{name}, by chain"
        if (r_hat := one.nested_r_hat or one.r_hat) and one.ess_bulk and one.ess_tail:
            kind, ess = "nested " * bool(one.nested_r_hat), min(one.ess_bulk, one.ess_tail)
            title += f": {kind}R-hat {r_hat_text(r_hat)}, ESS {ess:,.0f}"
        height = _TRACE_HEIGHT + 0.3 * is_last
        panels.append(Panel(title, partial(_trace, sketch, trace, is_last), COLUMNS - 1, height))
        title = f"Ranks of {name}" + " in each chain" * (not sketch.parts)
        panels.append(Panel(title, partial(_ranks, sketch, trace, is_last), 1, height))
    return panels


def _fit_panels(run: RunCheck, posterior: FitSketch, whose: str) -> list[Panel]:
    """Return panels that lay a fit's worst variables over the estimated posterior."""
    panels, figures = [], {one.variable: one for one in run.summary}
    for overlay in posterior.overlays:
        one, name = figures[overlay.variable], short(overlay.variable)
        is_rough, title = one.variable in posterior.rough, f"{name}: its error cannot be measured"
        if one.variable in posterior.within:
            title = f"{name} is within the tolerance"
        elif one.mean_shift and one.sd_ratio:
            is_rough_figure = is_rough and one.variable not in posterior.limited
            title = f"{'Roughly, ' * is_rough_figure}{name} {off_by(one.mean_shift, one.sd_ratio)}"
        title, exact = whose + title, "guessed posterior" if is_rough else "estimated posterior"
        panels.append(Panel(title, partial(draw_overlay, overlay, name, "fit", exact=exact)))
    return panels


def _is_skewed(values: Floats) -> bool:
    """Return whether a variable is a scale, whose small values a linear axis would hide."""
    return bool(values.min() > 0 and values.mean() > _SKEWED * np.quantile(values, 0.02))


def _use_logarithms(axes: Axes, name: str, trace: Trace) -> None:
    if _is_skewed(np.r_[trace.values.ravel(), trace.divergent]):
        getattr(axes, f"set_{name}scale")("log")
        axis = getattr(axes, f"{name}axis")
        axis.set_major_formatter(lambda value, _: brief(value))
        axis.set_minor_formatter(lambda value, _: "")


def _mark_divergent(axes: Axes, x: Floats, y: Floats) -> None:
    if len(x):
        axes.plot(x, y, "x", color=style.RED, markersize=4.5, label="divergent", zorder=3)


def _pair(sketch: ChainSketch, first: Trace, second: Trace, axes: Axes, columns: int) -> None:
    for number, chain in enumerate(sketch.chains):
        x, y = first.values[number], second.values[number]
        # The points are one image, which keeps a page small. The empty line is for the legend.
        axes.plot(x, y, ".", color=_COLOURS[number], markersize=3, alpha=0.4, rasterized=True)
        axes.plot([], [], "o", color=_COLOURS[number], markersize=4, label=f"chain {chain}")
    _mark_divergent(axes, first.divergent, second.divergent)
    _use_logarithms(axes, "x", first)
    _use_logarithms(axes, "y", second)
    axes.set_xlabel(short(first.variable))
    axes.set_ylabel(short(second.variable))
    style.legend_below(axes, columns, 3)


def _trace(sketch: ChainSketch, trace: Trace, has_legend: bool, axes: Axes, columns: int) -> None:
    is_one_draw = len(sketch.draws) == 1
    if trace.band is not None:
        # A single draw is given some width, so that its band shows.
        draws = sketch.draws + np.array([-0.5, 0.5]) if is_one_draw else sketch.draws
        low, median, high = np.broadcast_to(trace.band, (3, len(draws)))
        axes.fill_between(draws, low, high, color="0.88", label="90% of all chains")
        axes.plot(draws, median, color="black", linewidth=1.2, label="their median")
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    for colour, chain, values in zip(_COLOURS, sketch.chains, trace.values, strict=False):
        marker = "o" if is_one_draw else ""
        axes.plot(sketch.draws, values, marker=marker, color=colour, linewidth=0.5, alpha=0.8)
        axes.plot([], [], color=colour, linewidth=2, label=f"chain {chain}")
    _mark_divergent(axes, sketch.divergent_draws.astype(np.float64), trace.divergent)
    if sketch.settled_from and sketch.settled_from < sketch.draws[-1]:
        axes.axvline(
            sketch.settled_from,
            color="black",
            linestyle="--",
            linewidth=0.8,
            label="end of the slow start",
        )
    _use_logarithms(axes, "y", trace)
    axes.margins(x=0)
    axes.set_xlabel("draw")
    if has_legend:
        style.legend_below(axes, columns, 3)


def _ranks(sketch: ChainSketch, trace: Trace, has_legend: bool, axes: Axes, columns: int) -> None:
    edges = np.linspace(0, 100, trace.ranks.shape[1] + 1)
    for colour, dashes, shares in zip(_COLOURS, _DASHES, trace.ranks, strict=False):
        axes.stairs(shares, edges, baseline=None, color=colour, linestyle=dashes, linewidth=1.1)
    axes.axhline(1, color="black", linewidth=0.6)
    axes.set_ylim(0, max(2, 1.05 * trace.ranks.max()))
    axes.set_xlabel("rank among all draws (%)")
    axes.set_ylabel(f"1 if {'they' if sketch.parts else 'chains'} agree")
    if sketch.parts and has_legend:
        for colour, dash, name in zip(_COLOURS, _DASHES, sketch.parts, strict=False):
            axes.plot([], [], color=colour, linestyle=dash, label=name)
        style.legend_below(axes, columns, 2)


def _overview(result: CheckResult, axes: Axes, columns: int) -> None:
    names = without_shared_folder([run.source for run in result.runs])
    # Of too many runs, those that pass are left out first.
    numbers = sorted(range(len(names)), key=lambda k: result.runs[k].verdict == "pass")
    numbers = sorted(numbers[:_SHOWN_RUNS])
    for row, run in enumerate(result.runs[k] for k in numbers):
        health, (colour, mark) = run.health, _VERDICT_MARKS.get(run.verdict or "", (style.GREY, ""))
        ess = 1.0
        if health and health.ess_bulk and health.ess_tail:
            ess = max(min(health.ess_bulk.value, health.ess_tail.value), 1)
            axes.plot(ess, row, marker=mark, color=colour)
        elif run.weights_ess:
            axes.plot(ess := run.weights_ess, row, marker=mark, color=colour)
        words = ", ".join(filter(None, (run.verdict or "unreadable", run.cause)))
        style.label_beside(axes, words, (ess, row + 0.15), 1, colour)
    label = "effective sample size of the importance weights, which does not measure the error"
    if any(run.kind == "chains" for run in result.runs):
        axes.axvline(result.min_ess, color=style.GREY, linestyle="--", linewidth=0.8)
        label = f"effective sample size; chains need {result.min_ess:,.0f}"
    axes.set_xscale("log")
    axes.set_xlim(0.8, 6 * axes.get_xlim()[1])
    axes.xaxis.set_major_formatter(lambda value, _: brief(value))
    style.name_rows(axes, [names[k] for k in numbers], 36)
    axes.set_xlabel(label)
