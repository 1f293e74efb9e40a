"""The ranking of several fits, and what is still wrong with the best."""

import math
from functools import partial

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullLocator

from wassdiag.reports.content.bias.ranking_words import best_place, distinct_names
from wassdiag.reports.content.bias.variable_words import names_of
from wassdiag.reports.content.bias.words import leading_parts
from wassdiag.reports.plots import style
from wassdiag.reports.plots.bias import PARTS, mark_tolerance
from wassdiag.reports.plots.overlays import overlay_panels
from wassdiag.reports.plots.style import Panel
from wassdiag.results.bias import CompareResult
from wassdiag.rounding import brief

# The axis is linear below a power of ten near the least upper limit, but never below this.
_LEAST_LOGGED = 1e-6


def compare_panels(result: CompareResult) -> list[Panel]:
    height, place = max(1.5 + 0.35 * len(result.ranking), 2.4), best_place(result)
    best = result.ranking[place]
    return [
        Panel("Each run's distance, closest first", partial(_ranking, result), 2, height),
        Panel("What each distance is made of", partial(_composition, result), 1, height),
        *overlay_panels(best, names_of(best)._replace(other=distinct_names(result)[place]), room=3),
    ]


def _ranking(result: CompareResult, axes: Axes, columns: int) -> None:
    """Draw each fit's distance from the reference, with its interval.

    The axis is logarithmic away from zero, so that one terrible fit leaves room for the good ones.
    """
    fits, unit = result.ranking, result.scale or 1
    kinds = [("free of units", [one.unit_free for one in fits], style.BLUE, "o")]
    if not result.rank_normalized:
        own = [one.distance and one.distance.over(unit) for one in fits]
        kinds.insert(0, ("in the variables' units", own, "black", "D"))
    for number, (label, shares, colour, marker) in enumerate(kinds):
        axes.plot([], [], marker=marker, color=colour, label=label)
        for row, share in enumerate(shares):
            place = row + 0.3 * number - 0.15 * (len(kinds) - 1)
            if share:
                style.whisker(axes, place, share, colour, marker)
            else:
                axes.text(0, place, " withheld", va="center", color=colour)
    tops = [share.ci[1] for _, shares, *_ in kinds for share in shares if share] or [1]
    linear = 10.0 ** math.floor(math.log10(max(min(tops), _LEAST_LOGGED)))
    axes.set_xscale("symlog", linthresh=linear, linscale=0.5)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{brief(100 * share)}%"))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.locator_params(axis="x", numticks=3 + 2 * columns)
    names = [f"{rank}. {name}" for rank, name in enumerate(distinct_names(result), 1)]
    style.name_rows(axes, names, 20 if columns == 1 else 36)
    tolerance = fits[0].tolerance and fits[0].tolerance / unit
    mark_tolerance(axes, tolerance)
    axes.set_xlim(0, 2 * max(*tops, linear, tolerance or 0))
    axes.set_xlabel(f"W2² over the variance, with {100 * result.ci_prob:g}% intervals")
    style.legend_below(axes, columns)


def _composition(result: CompareResult, axes: Axes, columns: int) -> None:
    merged = any(one.parts and one.parts.correlations is None for one in result.ranking)
    labels = {name: name for name in PARTS} | ({"shape": "correlations or shape"} if merged else {})
    for row, one in enumerate(result.ranking):
        if not (one.parts and one.distance and leading_parts(one)):
            axes.text(0, row, " within noise" if one.distance else " withheld", va="center")
            continue
        start = 0.0
        for name, (fill, hatch) in PARTS.items():
            if part := one.parts[name]:
                width = 100 * part.value / one.distance.value
                (bar,) = axes.barh(row, width, 0.6, start, color=fill, hatch=hatch)
                bar.set(edgecolor=style.GREY, linewidth=0.5, label=labels.pop(name, ""))
                start += width
    style.name_rows(axes, [f"{rank}." for rank in range(1, len(result.ranking) + 1)])
    axes.set_xlim(0, 100)
    axes.set_xlabel("per cent of W2²")
    style.legend_below(axes, columns)
