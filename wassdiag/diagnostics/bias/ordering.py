"""Wide runs with related variables side by side, whatever order their sources gave them."""

from collections.abc import Sequence

from wassdiag.estimators.split.moments import DRAWS_PER_VARIABLE
from wassdiag.estimators.split.neighbours import neighbouring_order
from wassdiag.estimators.split.structured import MOST_PLAIN
from wassdiag.measures.usable_draws import Side

# The rows times the square of the variables, and the fewest rows that are worth that.
_WORK, _FEWEST_ROWS, _MOST_ROWS = 4e10, 400, 8000
_FEWEST_VARIABLES = 16


def in_neighbouring_order(sides: Sequence[Side]) -> list[Side]:
    """Only where correlations will be measured in blocks."""
    dimension = len(sides[0].run.names)
    rows = min(int(_WORK / dimension**2), _MOST_ROWS)
    if dimension < _FEWEST_VARIABLES or rows < _FEWEST_ROWS:
        return list(sides)
    effective = [side.effective_count for side in sides]
    if dimension <= min(MOST_PLAIN, min(effective) / DRAWS_PER_VARIABLE):
        return list(sides)
    order = neighbouring_order([side.pooled for side in sides], effective, rows)
    return [side.reordered(order) for side in sides]
