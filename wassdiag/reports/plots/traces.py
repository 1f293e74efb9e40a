"""The panels of `converge` and `coupling`."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, NullLocator

from wassdiag.estimate import Estimate
from wassdiag.reports.content.outline import thinned
from wassdiag.reports.plots import style
from wassdiag.reports.plots.style import COLUMNS, Panel, short
from wassdiag.results.converge import ConvergeResult
from wassdiag.results.coupling import CouplingResult
from wassdiag.rounding import brief, percent

_TRACE_HEIGHT, _LOW = 3.5, 2.2
_MOST_POINTS, _SHOWN_ROWS = 400, 8
# A transient within this share of the run is given room by a logarithmic axis.
_SQUEEZED = 0.25


def converge_panels(result: ConvergeResult, truth: Sequence[float] = ()) -> list[Panel]:
    title, mixing = "The distance to where the chains end", result.estimated_mixing
    # A title that reassures would contradict a headline that does not.
    is_sound = not result._lead
    if mixing:
        share = percent(mixing.tolerance, result.scale)
        title = f"From iteration {mixing.iteration:,}, W2² is within {share} of the total variance"
    elif result.transient is False and is_sound:
        title = "The distance never rises clearly above the noise"
    panels = [Panel(title, partial(_trace, result, truth), COLUMNS, _TRACE_HEIGHT)]
    if result.slowest and result.dimension > 1:
        first, *others = result.slowest
        is_tied = others and others[0].iteration == first.iteration
        who = "The last variables settle" if is_tied else f"{short(first.variable)} settles last,"
        panels.append(Panel(f"{who} at {first.iteration:,}", partial(_slowest, result), 1, _LOW))
    if result.by_chain:
        odd = next((one for one in result.by_chain if one.differs), None)
        title = "No one chain stands out" if is_sound else "Each chain's distance from the others"
        title = f"Chain {odd.chain} differs in {odd.differs[0]}" if odd else title
        panels.append(Panel(title, partial(_chains, result), 1, _LOW))
    return panels


def _trace(result: ConvergeResult, truth: Sequence[float], axes: Axes, columns: int) -> None:
    chosen = thinned(len(result.trace), _MOST_POINTS // 2, (), _MOST_POINTS)
    points, mixing = [result.trace[k] for k in chosen], result.estimated_mixing
    at = [point.iteration for point in points]
    levels = [level for level in (result.least_visible, mixing and mixing.tolerance) if level]
    top = max(*levels, 0, *(max(point.upper.ci[1], point.distance.ci[1]) for point in points))
    floor = _log_height(axes, min(levels, default=top / 1000) / 8, top)

    upper = "V" if result.method == "split" else "U"
    uppers, lowers = [point.upper for point in points], [point.L for point in points]
    _band(axes, at, uppers, floor, style.BLUE, f"upper bound {upper}", "--")
    _band(axes, at, lowers, floor, style.RED, "lower bound L", "-.")
    _band(axes, at, [point.distance for point in points], floor, "black", "estimate")
    if truth:
        axes.plot(
            at, [max(truth[k], floor) for k in chosen], ":", color=style.PINK, label="true value"
        )
    axes.axhspan(floor, result.least_visible, color="#FBFAEE", zorder=0, label="lost in noise")
    if mixing:
        low, high = mixing.ci
        axes.axhline(mixing.tolerance, color=style.GREEN, linewidth=0.8, label="close enough")
        reach = [
            [mixing.iteration - min(low, mixing.iteration)],
            [max((high or at[-1]) - mixing.iteration, 0)],
        ]
        axes.errorbar(
            mixing.iteration,
            mixing.tolerance,
            xerr=reach,
            fmt="o",
            color=style.GREEN,
            capsize=4,
            zorder=5,
            label="start forgotten",
        )
    _iterations(axes, result, at)
    axes.set_ylabel(f"W2² to stationarity, with {100 * result.ci_prob:g}% bands")
    style.legend_below(axes, columns)


def _iterations(axes: Axes, result: ConvergeResult, at: Sequence[int]) -> None:
    first, last = at[0], max(at[-1], at[0] + 1)
    ends = [one.iteration for one in (result.estimated_mixing, *result.slowest[:1]) if one]
    label = (
        "iteration" if result.window == 1 else f"start of a window of {result.window} iterations"
    )
    if ends and max(ends) - first < _SQUEEZED * (last - first):
        # Linear through the transient and logarithmic after it.
        bend = max((max(ends) - first) / 2, 1)
        axes.set_xscale(
            "function",
            functions=(
                lambda t: np.arcsinh((t - first) / bend),
                lambda u: first + bend * np.sinh(u),
            ),
        )
        ticks = [k * 10**power for power in range(10) for k in (1, 3)]
        axes.xaxis.set_major_locator(
            FixedLocator([first, *(t for t in ticks if t >= first + bend / 4)])
        )
        label += " (stretched)"
    axes.set_xlim(first, last)
    axes.set_xlabel(label)
    if first < result.warmup_draws <= last:
        axes.axvline(result.warmup_draws, color=style.GREY, linestyle=":", linewidth=1.2)
        axes.annotate(
            "end of warm-up",
            (result.warmup_draws, 1),
            (-3, -2),
            axes.get_xaxis_transform(),
            "offset points",
            ha="right",
            va="top",
            rotation=90,
            color=style.GREY,
            fontsize=8,
        )


def _log_height(axes: Axes, floor: float, top: float) -> float:
    """Make the vertical axis logarithmic, and return its lower limit.

    Estimates near zero are noise, and may be negative, so they are drawn at that limit.
    """
    floor, top = (floor, top) if floor > 0 else (0.01, 1)
    axes.set_yscale("log")
    axes.set_ylim(floor, max(2 * top, 30 * floor))
    axes.yaxis.set_major_formatter(lambda value, _: brief(value))
    axes.yaxis.set_minor_locator(NullLocator())
    return floor


def _band(
    axes: Axes,
    at: Sequence[int],
    estimates: Sequence[Estimate],
    floor: float,
    colour: str,
    label: str,
    dashes: str = "-",
) -> None:
    values, low, high = np.maximum([[one.value, *one.ci] for one in estimates], floor).T
    axes.fill_between(at, low, high, color=colour, alpha=0.18, linewidth=0)
    axes.plot(at, values, dashes, color=colour, linewidth=1.6 if dashes == "-" else 1, label=label)


def _slowest(result: ConvergeResult, axes: Axes, columns: int) -> None:
    slowest = result.slowest[:_SHOWN_ROWS]
    axes.barh(range(len(slowest)), [one.iteration for one in slowest], 0.6, color=style.BLUE)
    style.name_rows(axes, [one.variable for one in slowest], room=3)
    axes.locator_params(axis="x", nbins=5, integer=True)
    axes.set_xlabel("iteration at which it settles")


def _chains(result: ConvergeResult, axes: Axes, columns: int) -> None:
    chains = result.by_chain[:_SHOWN_ROWS]
    for row, one in enumerate(chains):
        style.whisker(
            axes, row, one.distance, *((style.RED, "X") if one.differs else ("black", "o"))
        )
    style.name_rows(axes, [f"chain {one.chain}" for one in chains])
    style.distance_axis(axes, result.ci_prob)
    axes.set_xlabel("W2² from the other chains")


def coupling_panels(result: CouplingResult) -> list[Panel]:
    title = f"{result.met:,} of {result.pairs:,} pairs have met"
    return [Panel(title, partial(_coupling, result), COLUMNS, _TRACE_HEIGHT)]


def _coupling(result: CouplingResult, axes: Axes, columns: int) -> None:
    at = thinned(len(result.trace), _MOST_POINTS // 2, (), _MOST_POINTS)
    top = max(bound.ci[1] for bound in result.trace)
    label = f"upper bound, with its {100 * result.ci_prob:g}% interval"
    _band(
        axes,
        at,
        [result.trace[t] for t in at],
        _log_height(axes, top / 1e4, top),
        style.BLUE,
        label,
    )
    axes.margins(x=0)
    axes.set_xlabel("iteration")
    axes.set_ylabel(f"W{result.p:g} to stationarity")
    style.legend_below(axes, columns)
