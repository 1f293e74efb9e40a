"""The paper's table: L, U and V with their intervals, in one layout for every command."""

from collections.abc import Collection, Mapping, Sequence

from wassdiag.estimate import Estimate
from wassdiag.reports.content.outline import Table
from wassdiag.results.base import Judged
from wassdiag.rounding import NumberFormat, shown

# The columns in their order, each with its heading.
_HEADINGS = {
    "distance": "estimate",
    "L": "lower bound L",
    "U": "upper bound U",
    "V": "upper bound V",
    "plugin": "plug-in",
    "L_swapped": "lower bound L_swapped",
    "L_max": "lower bound L_max",
    "U_swapped": "upper bound U_swapped",
}
WITHHELD = "withheld"


def with_interval(estimate: Estimate, like: Estimate | NumberFormat | None = None) -> str:
    """Return a cell such as "67 (57, 77)"."""
    text = shown(estimate, like)
    return f"{text.value} ({text.low}, {text.high})"


def heading_with_interval(heading: str, result: Judged) -> str:
    """Return the heading of a column whose cells have an interval."""
    return f"{heading} ({100 * result.ci_prob:g}%)"


def bounds_table(
    result: Judged,
    labels: Mapping[str, Sequence[str]],
    cells: Mapping[str, Sequence[str]],
    *,
    unproven: Collection[str] = (),
    strong: Sequence[int] = (),
    notes: Sequence[str] = (),
) -> Table:
    """Return a table with a row for each run or iteration, and a column for each bound.

    `labels` has the first columns by their headings, and `cells` has the others by their names in
    the result. Those that are `unproven` are no bounds for these runs, and are not called so.
    """
    names = [name for name in _HEADINGS if name in cells]
    header = [name if name in unproven else _HEADINGS[name] for name in names]
    header = [*labels, *(heading_with_interval(heading, result) for heading in header)]
    rows = list(zip(*labels.values(), *(cells[name] for name in names), strict=True))
    negative = "Bounds hold on average, so one that is near zero can be negative."
    note = " ".join(filter(None, [*notes, negative]))
    return Table(header, "r" * len(header), rows, strong, note)
