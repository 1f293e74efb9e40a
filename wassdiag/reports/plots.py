"""Figures, in Okabe and Ito's colours, which differ under colour blindness."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from wassdiag.estimate import Estimate
from wassdiag.reports.bias_tables import ESTIMATE, LABELS
from wassdiag.reports.literal import printable
from wassdiag.results.base import Result
from wassdiag.results.bias import BiasResult, CompareResult
from wassdiag.results.converge import ConvergeResult
from wassdiag.results.coupling import CouplingResult
from wassdiag.results.demo import Demo
from wassdiag.results.inspection import Inspection
from wassdiag.rounding import brief

UPPER, LOWER, TOLERANCE, NEUTRAL = "#0072B2", "#D55E00", "#009E73", "#666666"
TRUTH = "#CC79A7"
_MARKS = {"upper": (UPPER, "o"), "lower": (LOWER, "s"), "estimated": ("black", "D")}
_DISTANCE = "squared Wasserstein distance"
_MARGINALS, _INSPECTED, _LABEL_LENGTH = 8, 30, 40
_STYLE: dict[Any, Any] = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.formatter.use_mathtext": False,
    "font.size": 9,
    "legend.frameon": False,
    "text.usetex": False,
}
# Editable text in PDF, and the same bytes for the same result.
_SAVING: dict[Any, Any] = {"pdf.fonttype": 42, "svg.hashsalt": "wassdiag", "savefig.dpi": 200}
_UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def as_image(results: Sequence[Result], format: str) -> bytes:
    image = io.BytesIO()
    with matplotlib.rc_context(_SAVING), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw(*results).savefig(image, format=format, metadata=_UNDATED[format])
    return image.getvalue()


def draw(*results: Result) -> Figure:
    """One figure, with the results above each other."""
    parts: list[tuple[Result, Sequence[float]]] = []
    for result in results:
        if isinstance(result, Demo):
            parts += [(result.bias, [result.true_bias]), (result.converge, result.true_trace)]
        else:
            parts.append((result, ()))
    heights = [_height(result) for result, _ in parts]
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(7, sum(heights)), layout="constrained")
        grid = figure.add_gridspec(len(parts), height_ratios=heights)
        for row, (result, truth) in enumerate(parts):
            panel = figure.add_subfigure(grid[row])
            match result:
                case BiasResult():
                    _bias(panel, result, truth)
                case CompareResult():
                    _compare(panel.subplots(), result)
                case ConvergeResult():
                    _converge(panel.subplots(), result, truth)
                case CouplingResult():
                    _coupling(panel.subplots(), result)
                case Inspection():
                    _inspection(panel, result)
    return figure


def _height(result: Result) -> float:
    match result:
        case BiasResult():
            return 2.4 if result.dimension == 1 else 3.3 + 0.3 * min(result.dimension, _MARGINALS)
        case CompareResult():
            return 1.5 + 0.45 * len(result.ranking)
        case Inspection():
            return 1.2 + 0.2 * min(len(result.summary), _INSPECTED)
    return 3.8


def _name_rows(axes: Axes, names: Sequence[str]) -> None:
    labels = [printable(name) for name in names]
    labels = [
        text if len(text) <= _LABEL_LENGTH else f"…{text[-_LABEL_LENGTH:]}" for text in labels
    ]
    axes.set_yticks(range(len(names)), labels, parse_math=False)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)


def _whisker(
    axes: Axes, row: float, estimate: Estimate, kind: str, unit: float = 1, **style: Any
) -> None:
    colour, marker = _MARKS.get(kind, (NEUTRAL, "x"))
    axes.plot(np.divide(estimate.ci, unit), [row, row], color=colour)
    axes.plot(estimate.value / unit, row, marker, color=colour, markersize=5, **style)


def _distance_axis(axes: Axes, scale: float, tolerance: float | None) -> None:
    axes.axvline(0, color=NEUTRAL, linewidth=0.6)
    axes.set_xlabel(_DISTANCE)
    if tolerance is not None:
        axes.axvline(tolerance, color=TOLERANCE, linestyle="--", label="tolerance")
    if scale:
        top = axes.secondary_xaxis("top", (lambda x: x / scale * 100, lambda x: x * scale / 100))  # type: ignore[operator]
        top.set_xlabel(f"% of the scale ({brief(scale)}, the reference's total variance)")


def _once(label: str, row: int) -> str:
    """Only the first row goes into the legend."""
    return label if row == 0 else ""


def _legend(axes: Axes) -> None:
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _bias(panel: SubFigure, result: BiasResult, truth: Sequence[float]) -> None:
    worst = result.marginals[:_MARGINALS] if result.dimension > 1 else ()
    ratios = [5, len(worst)] if worst else [1]
    bounds, *rest = panel.subplots(len(ratios), height_ratios=ratios, squeeze=False)[:, 0]
    rows = {ESTIMATE: result.distance} if result.distance else {}
    rows |= {LABELS[name]: result.estimates[name] for name in LABELS if name in result.estimates}
    for row, (label, estimate) in enumerate(rows.items()):
        _whisker(bounds, row, estimate, label.split()[0])
    _name_rows(bounds, list(rows))
    low, high = result.likely_range
    bounds.axvspan(low, high or low, color=UPPER, alpha=0.12, linewidth=0, label="likely range")
    for value in truth:
        bounds.axvline(value, color=TRUTH, linestyle=":", label="true value")
    _distance_axis(bounds, result.scale, result.tolerance)
    _legend(bounds)
    for axes in rest:
        for row, one in enumerate(worst):
            unit = one.variance / 100 or np.inf
            _whisker(axes, row, one.distance, "estimated", unit, label=_once("estimate", row))
            _whisker(axes, row - 0.25, one.V, "upper", unit, label=_once("upper bound", row))
            _whisker(axes, row + 0.25, one.L_max, "lower", unit, label=_once("lower bound", row))
        _name_rows(axes, [one.variable for one in worst])
        axes.axvline(0, color=NEUTRAL, linewidth=0.6)
        axes.set_title(f"Worst variables, with {100 * result.ci_prob:g}% intervals")
        axes.set_xlabel("one-dimensional distance, % of the variable's variance")
        _legend(axes)


def _compare(axes: Axes, result: CompareResult) -> None:
    for row, one in enumerate(result.ranking):
        lowers = [one.estimates[name] for name in ("L_max", "tractable") if name in one.estimates]
        lower = max(lowers, key=lambda bound: bound.ci[0])
        if one.distance:
            _whisker(axes, row, one.distance, "estimated", label=_once("estimate", row))
        _whisker(axes, row - 0.2, one.estimates["V"], "upper", label=_once("upper bound", row))
        _whisker(axes, row + 0.2, lower, "lower", label=_once("lower bound", row))
    _name_rows(axes, [one.approximation.source for one in result.ranking])
    _distance_axis(axes, result.scale, result.ranking[0].tolerance)
    axes.set_xlabel(f"{_DISTANCE}, with {100 * result.ci_prob:g}% intervals")
    _legend(axes)


def _band(axes: Axes, at: Sequence[int], estimates: Sequence[Estimate], **style: Any) -> None:
    low, high = np.array([estimate.ci for estimate in estimates]).T
    axes.fill_between(at, low, high, color=style["color"], alpha=0.18, linewidth=0)
    axes.plot(at, [estimate.value for estimate in estimates], **style)


def _log_like(axes: Axes, linear_below: float, top: float) -> None:
    """Logarithmic above the noise and linear through zero, since estimates can be negative."""
    if linear_below > 0:
        threshold = 10.0 ** round(np.log10(linear_below))
        axes.set_yscale("symlog", linthresh=threshold, linscale=0.6)
        axes.set_ylim(-max(threshold, linear_below), 1.5 * max(top, threshold))
        axes.yaxis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "−"))
    axes.axhline(0, color=NEUTRAL, linewidth=0.6)


def _converge(axes: Axes, result: ConvergeResult, truth: Sequence[float]) -> None:
    points, mixing = result.trace, result.estimated_mixing
    at, percent = [point.iteration for point in points], f"{100 * result.ci_prob:g}%"
    lower, upper = ("L_max", "V") if result.method == "split" else ("L", "U")
    _band(axes, at, [p.upper for p in points], color=UPPER, label=f"upper bound {upper}")
    _band(
        axes,
        at,
        [p.lower for p in points],
        color=LOWER,
        linestyle="-.",
        label=f"lower bound {lower}",
    )
    _band(axes, at, [p.distance for p in points], color="black", linewidth=1, label="estimate")
    if truth:
        axes.plot(at, truth, color=TRUTH, linestyle=":", label="true value")
    level = mixing.tolerance if mixing else result.least_visible
    label = f"{'tolerance' if mixing else 'least visible'} {brief(level)}"
    axes.axhline(level, color=TOLERANCE, linestyle="--", label=label)
    if mixing:
        low, high = mixing.ci
        label = f"mixing time, about {mixing.iteration}"
        axes.axvspan(
            low, at[-1] if high is None else high, color=TOLERANCE, alpha=0.15, label=label
        )
    if result.stationary:
        axes.axvspan(
            *result.stationary, color=NEUTRAL, alpha=0.1, linewidth=0, label="stationary stretch"
        )
    _log_like(axes, result.least_visible, max(level, *(p.upper.ci[1] for p in points)))
    axes.set_xlabel(
        "iteration" if result.window == 1 else f"first iteration of a window of {result.window}"
    )
    axes.set_ylabel(f"{_DISTANCE} to stationarity")
    axes.margins(x=0.01)
    axes.legend(
        loc="upper left",
        bbox_to_anchor=(1, 1),
        title=f"Bands: {percent} intervals",
        alignment="left",
    )


def _coupling(axes: Axes, result: CouplingResult) -> None:
    label = f"upper bound, with its {100 * result.ci_prob:g}% interval"
    _band(axes, range(len(result.trace)), result.trace, color=UPPER, label=label)
    top = max(bound.ci[1] for bound in result.trace)
    _log_like(axes, top / 1000, top)
    axes.set_xlabel("iteration")
    axes.set_ylabel(f"{result.p:g}-Wasserstein distance to stationarity")
    axes.legend()


def _inspection(panel: SubFigure, result: Inspection) -> None:
    shown = sorted(result.summary, key=lambda one: one.ess or np.inf)[:_INSPECTED]
    left, right = panel.subplots(1, 2, sharey=True)
    for axes, field, label in ((left, "ess", "effective sample size"), (right, "r_hat", "R-hat")):
        values = [getattr(one, field) or np.nan for one in shown]
        axes.plot(values, range(len(shown)), "o", color=UPPER, markersize=4)
        axes.set_xlabel(label)
    _name_rows(left, [one.variable for one in shown])
    left.axvline(0, color=NEUTRAL, linewidth=0.6)
    right.axvline(1.01, color=NEUTRAL, linestyle="--", linewidth=0.8)
