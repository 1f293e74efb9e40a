"""What all panels share. Okabe and Ito's colours come with a dash, mark or hatch for greyscale."""

import textwrap
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from wassdiag.estimate import Estimate
from wassdiag.reports.literal import printable

BLUE, RED, GREEN, PINK = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
GREY, PALE = "#666666", "#D9D9D9"
# The inches of a panel, and the letters of a title that fit across it.
WIDTH, HEIGHT, LETTERS = 3.6, 2.7, 45
COLUMNS = 3
STYLE: dict[Any, Any] = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.limits": (-4, 5),
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.1,
    "font.size": 9,
    "hatch.linewidth": 0.6,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 1.6,
    "text.parse_math": False,
    "text.usetex": False,
}


class Panel(NamedTuple):
    # What it shows, as a finding.
    title: str
    # Given the axes, and the columns that they span.
    draw: Callable[[Axes, int], None]
    columns: int = 1
    height: float = HEIGHT


def short(name: str, most: int = 22) -> str:
    """Shorten a name to `most` characters by cutting out its middle.

    Names tend to differ at their ends, in an index or a file name.
    """
    text = printable(name)
    return text if len(text) <= most else f"{text[: most // 3]}…{text[most // 3 - most + 1 :]}"


def legend_entry(name: str, most: int = 22) -> str:
    """Return a user's name as a label. Matplotlib would drop one that begins with an underscore."""
    return f" {short(name, most)}" if name.startswith("_") else short(name, most)


def wrapped(text: str, letters: int) -> str:
    return textwrap.fill(printable(text), letters, max_lines=3, placeholder="…")


def name_rows(axes: Axes, names: Sequence[str], most: int = 22, room: int = 0) -> None:
    """Label the rows of a panel from the top down.

    The panel has space for at least `room` rows, so that a few are not stretched over all of it.
    """
    axes.set_yticks(range(len(names)), [short(name, most) for name in names], parse_math=False)
    axes.set_ylim(max(len(names), room) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)


def whisker(axes: Axes, row: float, estimate: Estimate, colour: str, marker: str = "") -> None:
    axes.plot(estimate.ci, [row, row], color=colour, marker="|", markersize=5, linewidth=1.2)
    axes.plot(estimate.value, row, marker=marker, color=colour, markersize=6)


def label_beside(axes: Axes, text: str, point: tuple[float, float], side: int, colour: str) -> None:
    """Write a label to the left of a point if `side` is -1, and to the right if it is 1."""
    align = "left" if side > 0 else "right"
    axes.annotate(text, point, (6 * side, 0), textcoords="offset points", ha=align, color=colour)


def distance_axis(axes: Axes, ci_prob: float) -> None:
    axes.axvline(0, color=GREY, linewidth=0.6)
    axes.set_xlabel(f"W2², with {100 * ci_prob:g}% intervals")
    axes.locator_params(axis="x", nbins=4)


def legend_below(axes: Axes, columns: int, per_column: int = 2) -> None:
    """Put the legend below the frame, where it can hide nothing."""
    assert axes.figure
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        axes.figure.legend(
            handles,
            labels,
            loc="outside lower center",
            ncols=per_column * columns,
            columnspacing=1.2,
        )
