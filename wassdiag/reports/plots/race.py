"""The panel of `race`."""

import itertools
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from wassdiag.reports.content.race.words import names_of, unit_of
from wassdiag.reports.plots import style
from wassdiag.reports.plots.style import COLUMNS, Panel, legend_entry
from wassdiag.results.race import Entrant, RaceResult
from wassdiag.rounding import brief

_HEIGHT = 4.2
_COLOURS = (style.BLUE, style.RED, style.GREEN, style.PINK, "#E69F00", "#56B4E9")
_MARKS = "osD^vPX"
# The axis reaches this far below the tolerance.
_DEPTH = 20
# The figure begins where the first run comes within this many times the tolerance, and ends at this
# many times the last crossing. On a logarithmic axis the rest would take most of the width.
_SHOWN = 10


def race_panels(result: RaceResult) -> list[Panel]:
    what = "one chain's draws so far" if result.by == "accuracy" else "the chains at each iteration"
    title = f"The error of {what}, with {100 * result.ci_prob:g}% bands"
    return [Panel(title, partial(_curves, result), COLUMNS, _HEIGHT)]


def _curves(result: RaceResult, axes: Axes, columns: int) -> None:
    unit = (result.scale or 1) / 100
    level = result.tolerance / unit or 1
    start, stop = _span(result)
    looks = zip(names_of(result), itertools.cycle(_COLOURS), itertools.cycle(_MARKS), strict=False)
    for run, (name, colour, mark) in zip(result.runs, looks, strict=True):
        _curve(axes, run, unit, level, colour, stop)
        known = run.cost or run.projected_cost
        # The mark tells the runs apart in greyscale, so every curve ends in one.
        last = [point for point in run.curve if point.cost <= stop][-1]
        end = last.cost, max(last.error.value / unit, level / _DEPTH)
        axes.plot(
            *end,
            marker=mark,
            markersize=4,
            color=colour,
            label=legend_entry(name, 30),
            clip_on=False,
        )
        if known and known.value > 0:
            axes.plot(
                known.value,
                level,
                mark,
                color=colour,
                markerfacecolor=colour if run.cost else "white",
                zorder=5,
            )
        if run.projected_cost:
            axes.plot(
                [end[0], run.projected_cost.value], [end[1], level], "--", color=colour, linewidth=1
            )
    axes.axhline(level, color="black", linewidth=0.8, label="tolerance")
    for dashes, label, is_shown in (
        (":", "floor", any(one.floor and one.floor.ci[0] > 0 for one in result.runs)),
        ("--", "projection", any(one.projected_cost for one in result.runs)),
        ("-.", "bounds U and L", result.by == "mixing"),
    ):
        if is_shown:
            axes.plot([], [], dashes, color=style.GREY, label=label)
    axes.set(xscale="log", yscale="log")
    axes.set_xlim(left=start or None)
    shown = (point for one in result.runs for point in one.curve if point.cost >= start)
    top = max(point.error.value / unit for point in shown)
    axes.set_ylim(level / _DEPTH, 2 * max(top, level))
    axes.yaxis.set_major_formatter(lambda value, _: f"{brief(value)}%")
    axes.xaxis.set_major_formatter(lambda value, _: brief(value))
    axes.yaxis.set_minor_formatter(NullFormatter())
    low, high = axes.get_xlim()
    axes.xaxis.set_minor_formatter(
        lambda value, _: brief(value) if high < 300 * low and f"{value:e}"[0] in "25" else ""
    )
    axes.set_xlabel(
        f"{unit_of(result)} for each chain{'' if result.counts_warmup else ', after warm-up'}"
    )
    error = "the worst parameter's W2²" if result.over_variables == "worst" else "W2²"
    axes.set_ylabel(
        f"{error} {'in normal scores' if result.rank_normalized else 'over the total variance'}"
    )
    style.legend_below(axes, columns)


def _span(result: RaceResult) -> tuple[float, float]:
    """Return the costs between which curves are drawn, which leave the width to the crossings."""
    starts, stops = [], []
    for run in result.runs:
        points = [point for point in run.curve if point.cost > 0]
        # A run that stays far above the tolerance is shown from where it nears its last error.
        level = _SHOWN * max(result.tolerance, run.curve[-1].error.value / 2)
        near = next((k for k, point in enumerate(points) if point.error.value <= level), 0)
        starts += [points[max(near - 1, 0)].cost] if points else []
        known = run.cost or run.projected_cost
        stops.append(_SHOWN * known.value if known and known.value else run.curve[-1].cost)
    return min(starts, default=0.0), max(stops)


def _curve(axes: Axes, run: Entrant, unit: float, level: float, colour: str, stop: float) -> None:
    points = [point for point in run.curve if 0 < point.cost <= stop]
    at, bottom = [point.cost for point in points], level / _DEPTH
    errors = np.reshape([(one.error.value, *one.error.ci) for one in points], (-1, 3))
    values, low, high = np.maximum(errors / unit, bottom).T
    axes.fill_between(at, low, high, color=colour, alpha=0.15, linewidth=0)
    axes.plot(at, values, color=colour, linewidth=1.6)
    for bounds in ([one.U for one in points], [one.L for one in points]):
        known = [max(bound.value / unit, bottom) for bound in bounds if bound]
        # Below the tolerance a bound is mostly noise.
        end = next((k + 1 for k, value in enumerate(known) if value < level), len(known))
        axes.plot(at[:end], known[:end], "-.", color=colour, linewidth=0.6)
    if run.floor and run.floor.ci[0] > 0:
        axes.axhline(run.floor.value / unit, linestyle=":", color=colour, linewidth=1.2)
