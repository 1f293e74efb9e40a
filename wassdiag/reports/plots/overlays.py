"""Both runs' distributions, for the worst variables and the worst pair."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from wassdiag.reports.content.bias.variable_words import (
    Names,
    combination_faults,
    faults,
    misplaced_mass,
)
from wassdiag.reports.plots import style
from wassdiag.reports.plots.style import Panel, short
from wassdiag.results.bias import BiasResult
from wassdiag.results.sketch import Curve, Overlay, PairOverlay
from wassdiag.rounding import brief, two_decimals

_CONTOURS = [0.5, 0.9]
# Up to this many values, each has its probabilities written beside it.
_MOST_MARKED = 3


def overlay_panels(result: BiasResult, runs: Names, room: int = 4) -> list[Panel]:
    """Return panels that overlay both runs for the worst variables, combination and pair.

    The variables get as many of the `room` panels as the combination and the pair leave.
    """
    joint, sketch = [], result._sketch
    exact, label = (short(name.removeprefix("the ")) for name in (runs.reference, runs.other))
    if sketch.combination and result.worst_combination:
        name = sketch.combination.variable
        draw = partial(
            draw_overlay, sketch.combination, style.wrapped(name, style.LETTERS), label, exact=exact
        )
        title = f"The worst combination {combination_faults(result.worst_combination, runs)}"
        joint.append(Panel(_of_region(result, runs, name, "the combination") or title, draw))
    if sketch.pair:
        title = "No correlation is shown to differ"
        for pair in (pair for pair in result.pairs if pair.variables == sketch.pair.variables):
            own, theirs = two_decimals(pair.approximation), two_decimals(pair.reference)
            title = f"This correlation is {own}, against {theirs} in {runs.reference}"
        names = [_axis_label(result, name) for name in sketch.pair.variables]
        joint.append(Panel(title, partial(_pair, sketch.pair, names, exact, label)))
    panels, marginals = [], {one.variable: one for one in result.marginals}
    for overlay in sketch.variables[: room - len(joint)]:
        one = marginals[overlay.variable]
        finding = (
            faults(one, runs, in_scores=result.rank_normalized)
            if one.differs
            else "is not shown to differ"
        )
        draw = partial(draw_overlay, overlay, _axis_label(result, one.variable), label, exact=exact)
        panels.append(
            Panel(
                _of_region(result, runs, one.variable, short(one.variable))
                or f"{short(one.variable)} {finding}",
                draw,
            )
        )
    return panels + joint


def _of_region(result: BiasResult, runs: Names, variable: str, name: str) -> str | None:
    """Return a title for the panel of the region that explains the difference."""
    region = result._explanation
    return (
        f"It {misplaced_mass(region, runs, name)}"
        if region and region.variable == variable
        else None
    )


def _axis_label(result: BiasResult, name: str) -> str:
    return f"log {short(name)}" if name in result.logged else short(name)


def draw_overlay(
    overlay: Overlay, name: str, label: str, axes: Axes, columns: int, exact: str = "reference"
) -> None:
    """Draw one variable in two runs, which the legend calls `exact` and `label`."""
    reference, approximation = overlay.reference, overlay.approximation
    if overlay.is_discrete:
        axes.vlines(reference.at, 0, reference.heights, "#BBBBBB", linewidth=6, label=exact)
        axes.plot(*approximation, "o", color=style.RED, markersize=4, label=label)
        axes.set_ylabel("probability")
    else:
        _density(axes, reference, style.GREY, exact, filled=True)
        _density(axes, approximation, style.RED, label, filled=False)
        axes.set_yticks([])
        axes.set_ylabel("density")
    if overlay.shaded:
        _shade(axes, *overlay.shaded)
    axes.set_ylim(bottom=0)
    axes.set_xlabel(name)
    axes.locator_params(axis="x", nbins=5)
    values = sorted({*reference.at, *approximation.at})
    if overlay.is_discrete and len(values) <= _MOST_MARKED:
        axes.set_xticks(values, [brief(value) for value in values])
        axes.margins(x=0.25)
        for curve, colour, side in ((reference, style.GREY, -1), (approximation, style.RED, 1)):
            for at, height in zip(*curve, strict=True):
                style.label_beside(axes, f"{height:.3f}", (at, height), side, colour)
    style.legend_below(axes, columns)


def _shade(axes: Axes, low: float, high: float) -> None:
    """Shade a region as far as the curves go, or a little further if it lies beyond them."""
    left, right = axes.get_xlim()
    room = (right - left) / 20
    low, high = max(low, min(left, high - room)), min(high, max(right, low + room))
    # A single value of a discrete variable needs some width.
    pad = max(room / 2 - (high - low), 0) / 2
    axes.axvspan(
        low - pad, high + pad, color="#F0E442", alpha=0.3, linewidth=0, zorder=0, label="differs"
    )


def _density(axes: Axes, curve: Curve, colour: str, label: str, *, filled: bool) -> None:
    if len(curve.at) == 1:
        axes.axvline(curve.at[0], color=colour, linewidth=2, label=f"{label}, constant")
    elif filled:
        axes.fill_between(
            *curve, facecolor=style.PALE, edgecolor=colour, linewidth=0.6, label=label
        )
    else:
        at, heights = [curve.at[0], *curve.at, curve.at[-1]], [0, *curve.heights, 0]
        axes.plot(at, heights, color=colour, linewidth=1.8, label=label)


def _pair(
    pair: PairOverlay, names: list[str], exact: str, label: str, axes: Axes, columns: int
) -> None:
    x, y, enclosed = pair.reference
    axes.contourf(x, y, enclosed, [0, *_CONTOURS], colors=["#A8A8A8", style.PALE])
    x, y, enclosed = pair.approximation
    if np.min(enclosed) < _CONTOURS[-1] < np.max(enclosed):
        axes.contour(x, y, enclosed, _CONTOURS, colors=style.RED, linewidths=[1.8, 1])
    else:
        row, column = np.unravel_index(np.argmin(enclosed), np.shape(enclosed))
        axes.plot(x[column], y[row], "o", color=style.RED)
    axes.fill_between([], [], color=style.PALE, label=exact)
    axes.plot([], [], color=style.RED, label=f"{label}, 50% and 90%")
    axes.set_xlabel(names[0])
    axes.set_ylabel(names[1])
    axes.locator_params(nbins=5)
    style.legend_below(axes, columns)
