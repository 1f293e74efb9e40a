"""The panels of one comparison: how far, in what, and what that looks like."""

from functools import partial

from matplotlib.axes import Axes

from wassdiag.reports.content.bias.variable_words import Names, names_of
from wassdiag.reports.content.bias.words import leading_parts, mostly, part_label
from wassdiag.reports.content.outline import units_of
from wassdiag.reports.plots import style
from wassdiag.reports.plots.overlays import overlay_panels
from wassdiag.reports.plots.style import Panel
from wassdiag.results.bias import BiasResult
from wassdiag.rounding import percent, shown

_MOST_ROWS = 8
# The fill and hatch of each part.
PARTS = {
    "means": ("#56B4E9", ""),
    "spreads": ("#E69F00", "////"),
    "correlations": ("#8FD9C0", "||||"),
    "shape": ("#F3E1EB", "xxx"),
}


def bias_panels(
    result: BiasResult, truth: float | None = None, names: Names | None = None
) -> list[Panel]:
    panels = [Panel(_size(result), partial(_between_bounds, result, truth))]
    is_hidden = any(one.code == "units-matter" for one in result._findings)
    if leading_parts(result) and not is_hidden:
        panels.append(Panel(f"It is {mostly(result)}", partial(_parts, result)))
    else:
        panels.append(Panel("The worst variables, free of units", partial(_unit_free, result)))
    return panels + overlay_panels(result, names or names_of(result))


def _size(result: BiasResult) -> str:
    if result.distance is None:
        return "The estimate is withheld; these are the bounds"
    text, (low, high) = shown(result.distance), result.distance.ci
    size, words = (
        (result.distance.value, f"about {text.value}")
        if low > 0
        else (high, f"at most {text.high}")
    )
    share = f", or {percent(size, result.scale)} of the variance" if result.scale else ""
    return f"{units_of(result).capitalize()}, W2² is {words}{share}"


def _between_bounds(result: BiasResult, truth: float | None, axes: Axes, columns: int) -> None:
    bounds = result.estimates
    upper = min((bounds[k] for k in ("V", "coupling") if k in bounds), key=lambda one: one.ci[1])
    lower = max((bounds[k] for k in ("L_max", "tractable") if k in bounds), key=lambda b: b.ci[0])
    rows = [
        ("at most", None if result.likely_range[1] is None else upper, style.BLUE, "<"),
        ("estimate", result.distance, "black", "D"),
        ("at least", lower, style.RED, ">"),
    ]
    for row, (_, estimate, colour, marker) in enumerate(rows):
        if estimate:
            style.whisker(axes, row, estimate, colour, marker)
            axes.annotate(
                shown(estimate, result._digits).value,
                (estimate.value, row),
                (0, 6),
                textcoords="offset points",
                ha="center",
            )
    style.name_rows(axes, [label for label, *_ in rows])
    if truth is not None:
        axes.axvline(truth, color=style.PINK, linestyle=":", label="true value")
    mark_tolerance(axes, result.tolerance)
    style.distance_axis(axes, result.ci_prob)
    axes.margins(x=0.1)
    style.legend_below(axes, columns)


def mark_tolerance(axes: Axes, tolerance: float | None) -> None:
    if tolerance is not None:
        axes.axvline(tolerance, color=style.GREEN, linestyle="--", label="tolerance")


def _unit_free(result: BiasResult, axes: Axes, columns: int) -> None:
    worst = result._leading(_MOST_ROWS)[:_MOST_ROWS]
    for row, one in enumerate(worst):
        style.whisker(
            axes, row, one.unit_free.over(0.01), style.RED if one.differs else style.GREY, "o"
        )
    style.name_rows(axes, [one.variable for one in worst], 14, room=3)
    style.distance_axis(axes, result.ci_prob)
    axes.set_xlabel("W2², in per cent of its variance")
    axes.set_xlim(left=0)


def _parts(result: BiasResult, axes: Axes, columns: int) -> None:
    parts = {name: part for name, part in vars(result.parts).items() if part}
    if result.dimension == 1:
        parts.pop("correlations", None)
    for row, (name, part) in enumerate(parts.items()):
        fill, hatch = PARTS[name]
        axes.barh(
            row, part.value, 0.6, color=fill, hatch=hatch, edgecolor=style.GREY, linewidth=0.5
        )
        style.whisker(axes, row, part, "black")
    style.name_rows(axes, list(parts))
    axes.set_yticklabels([part_label(result, name).replace(" or", "\nor") for name in parts])
    style.distance_axis(axes, result.ci_prob)
    axes.set_xlim(left=0)
