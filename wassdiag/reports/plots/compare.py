"""The ranking of several fits, and what is still wrong with the best."""

from functools import partial

from matplotlib.axes import Axes

from wassdiag.reports.bias_words import distinct_names
from wassdiag.reports.plots import style
from wassdiag.reports.plots.bias import PARTS, mark_tolerance
from wassdiag.reports.plots.overlays import overlay_panels
from wassdiag.reports.plots.style import COLUMNS, Panel
from wassdiag.results.bias import CompareResult


def compare_panels(result: CompareResult) -> list[Panel]:
    title = "Each fit's distance and its parts, closest first"
    ranking = Panel(title, partial(_ranking, result), COLUMNS, 1.5 + 0.35 * len(result.ranking))
    return [ranking, *overlay_panels(result.ranking[0], "rank 1", most=2)]


def _ranking(result: CompareResult, axes: Axes, columns: int) -> None:
    fits = [(row, one) for row, one in enumerate(result.ranking) if one.parts]
    merged = any(one.parts and one.parts.correlations is None for _, one in fits)
    starts = [0.0] * len(fits)
    for name, (fill, hatch) in PARTS.items() if fits else ():
        parts = [one.parts and one.parts[name] for _, one in fits]
        widths = [part.value if part else 0 for part in parts]
        label = "correlations or shape" if merged and name == "shape" else name
        bars = axes.barh([row for row, _ in fits], widths, 0.6, starts, color=fill, hatch=hatch)
        bars.set_label(label if any(parts) else "")
        for bar in bars:
            bar.set(edgecolor=style.GREY, linewidth=0.5)
        starts = [start + width for start, width in zip(starts, widths, strict=True)]
    for row, one in enumerate(result.ranking):
        if one.distance:
            style.whisker(axes, row, one.distance, "black", "D")
        else:
            axes.text(0, row, " withheld", va="center")
    names = [f"{rank}. {name}" for rank, name in enumerate(distinct_names(result), 1)]
    style.name_rows(axes, names, 20 if columns == 1 else 44)
    mark_tolerance(axes, result.ranking[0].tolerance)
    style.distance_axis(axes, result.ci_prob)
    axes.use_sticky_edges = False
    axes.set_xlim(left=0)
    style.legend_below(axes, columns)
