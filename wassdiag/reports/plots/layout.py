"""Panels to figures, and figures to images."""

import io
import warnings
from collections.abc import Sequence
from threading import RLock
from typing import Any

import matplotlib
from matplotlib.figure import Figure, SubFigure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import Bbox

from wassdiag.reports.content import verify
from wassdiag.reports.content.any_result import pages_of
from wassdiag.reports.plots.bias import bias_panels
from wassdiag.reports.plots.check import check_panels
from wassdiag.reports.plots.compare import compare_panels
from wassdiag.reports.plots.inspection import inspection_panels
from wassdiag.reports.plots.race import race_panels
from wassdiag.reports.plots.style import COLUMNS, LETTERS, STYLE, WIDTH, Panel, wrapped
from wassdiag.reports.plots.traces import converge_panels, coupling_panels
from wassdiag.results.base import Result
from wassdiag.results.bias import BiasResult, CompareResult
from wassdiag.results.check import CheckResult
from wassdiag.results.converge import ConvergeResult
from wassdiag.results.coupling import CouplingResult
from wassdiag.results.demo import Demo
from wassdiag.results.inspection import Inspection
from wassdiag.results.race import RaceResult
from wassdiag.results.verify import VerifyResult

# Editable text in PDF, and the same bytes for the same result.
_SAVING: dict[Any, Any] = {"pdf.fonttype": 42, "svg.hashsalt": "wassdiag"}
_UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
# Matplotlib's settings are those of the whole process, so only one thread may change them.
_SETTINGS = RLock()
_HEADING = 0.45
_DECIMALS = 5


class _SteadyLayout(ConstrainedLayoutEngine):
    """A layout that is the same on every run.

    The solver's last digits depend on addresses in memory, and would change a file's bytes.
    """

    def execute(self, fig: Figure) -> None:
        super().execute(fig)
        for part in fig.findobj(SubFigure):
            part.bbox_relative.set_points(part.bbox_relative.get_points().round(_DECIMALS))
        for axes in fig.axes:
            axes.set_position(Bbox(axes.get_position().get_points().round(_DECIMALS)))
            axes.set_in_layout(True)
        for holder in (fig, *fig.findobj(SubFigure)):
            for text in holder.texts:
                text.set_y(round(text.get_position()[1], _DECIMALS))


class _ShownFigure(Figure):
    def _repr_png_(self) -> bytes:
        """Return the figure as a PNG image for Jupyter.

        Jupyter shows an ordinary figure only once pyplot has been used.
        """
        return _saved(self, "png", dpi=110)


def panels_of(result: Result) -> list[list[Panel]]:
    """Return the panels of each of the result's pages."""
    match result:
        case BiasResult():
            return [bias_panels(result)]
        case CheckResult():
            return [check_panels(result)]
        case CompareResult():
            return [compare_panels(result)]
        case ConvergeResult():
            return [converge_panels(result)]
        case CouplingResult():
            return [coupling_panels(result)]
        case RaceResult():
            return [race_panels(result)]
        case VerifyResult():
            return [bias_panels(result.bias, names=verify.NAMES)]
        case Inspection():
            return [inspection_panels(result)]
        case Demo():
            first = bias_panels(result.bias, result.true_bias)
            return [first, converge_panels(result.converge, result.true_trace)]
    raise TypeError(f"no figure for {type(result).__name__}")


def draw(*results: Result) -> Figure:
    """Return one figure with the results above each other, each under its headline."""
    sections = [
        (page.headline, _rows(panels))
        for result in results
        for page, panels in zip(pages_of(result, complete=False), panels_of(result), strict=True)
    ]
    heights = [[max(panel.height for panel in row) for row in rows] for _, rows in sections]
    totals = [sum(own) + _HEADING for own in heights]
    with _SETTINGS, matplotlib.rc_context(STYLE):
        figure = _ShownFigure(figsize=(COLUMNS * WIDTH, sum(totals)), layout=_SteadyLayout())
        outer = figure.add_gridspec(len(sections), height_ratios=totals)
        for place, (headline, rows) in enumerate(sections):
            section = figure.add_subfigure(outer[place])
            title = wrapped(headline, 100)
            # The layout engine gives up on titles of subfigures that hold subfigures.
            grid = section.add_gridspec(len(rows) + 1, height_ratios=[_HEADING, *heights[place]])
            heading = section.add_subfigure(grid[0])
            heading.text(0.006, 0.5, title, fontsize=12, weight="bold", va="center")
            for number, row in enumerate(rows, 1):
                widths = [panel.columns for panel in row]
                cells = section.add_subfigure(grid[number]).subfigures(
                    1, len(row), squeeze=False, width_ratios=widths
                )
                for cell, panel in zip(cells[0], row, strict=True):
                    _fill(cell, panel, panel.columns * COLUMNS // sum(widths))
    figure.set_label(sections[0][0])
    return figure


def _rows(panels: Sequence[Panel]) -> list[list[Panel]]:
    rows: list[list[Panel]] = [[]]
    for panel in panels:
        if panel.columns + sum(one.columns for one in rows[-1]) > COLUMNS:
            rows.append([])
        rows[-1].append(panel)
    return rows


def _fill(figure: Figure | SubFigure, panel: Panel, columns: int) -> None:
    figure.suptitle(wrapped(panel.title, columns * LETTERS), x=0.02, ha="left", fontsize=9.5)
    panel.draw(figure.subplots(), columns)


def as_image(results: Sequence[Result], format: str) -> bytes:
    return _saved(draw(*results), format)


def as_svg(panel: Panel, columns: int) -> bytes:
    """Return one panel as SVG, leaving text to the browser, which has fonts for every script."""
    # At one column, a panel that is meant for several needs room for its legend.
    height = panel.height + 0.7 * (columns < panel.columns)
    with _SETTINGS, matplotlib.rc_context(STYLE | {"svg.fonttype": "none"}):
        figure = Figure(figsize=(columns * WIDTH, height), layout=_SteadyLayout())
        _fill(figure, panel, columns)
        return _saved(figure, "svg")


def _saved(figure: Figure, format: str, dpi: int = 160) -> bytes:
    image = io.BytesIO()
    with _SETTINGS, matplotlib.rc_context(_SAVING), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(image, format=format, dpi=dpi, metadata=_UNDATED[format])
    return image.getvalue()
