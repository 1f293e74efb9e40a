"""Transport on a line, where sorting is optimal."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices, Values, squared_norms, unsorted
from wassdiag.transport.problem import EPSILON

# A cloud may lie on a line if so many of its points have squared offsets from one that are below
# this share of its squared length. That takes in values that were rounded to five digits.
_SAMPLED, _STRAIGHT = 16, 1e-9


def solve_lines(x: Floats, y: Floats) -> tuple[Indices, Floats, Floats]:
    """The assignment, phi and psi for each row of `x` against the same row of `y`."""
    x_order, y_order = np.argsort(x, kind="stable"), np.argsort(y, kind="stable")
    x, y = np.take_along_axis(x, x_order, -1), np.take_along_axis(y, y_order, -1)
    phi, psi = sorted_potentials(x, y)
    assignment = np.empty_like(y_order)
    np.put_along_axis(assignment, x_order, y_order, -1)
    return assignment, unsorted(phi, x_order), unsorted(psi, y_order)


class AlongLine(NamedTuple):
    """The assignment that sorts two clouds along a line, with the columns' potentials."""

    assignment: Indices
    psi: Floats
    # The most by which any pair's potentials can exceed its cost, if those assigned are tight.
    overshoot: float


def solve_along_line(x: Values, y: Values) -> AlongLine | None:
    """Sort both clouds along a line on which one of them nearly lies, or return None.

    Each squared distance is that along the line, plus each point's own squared distance from it,
    less twice the product of their offsets from it. Only that product is left out.
    """
    line = _line_through(x) or _line_through(y)
    if line is None:
        return None
    origin, direction = line
    places, offsets = [], []
    for cloud in (x, y):
        centred = cloud - origin
        places.append(centred @ direction)
        offsets.append(squared_norms(centred - np.outer(places[-1], direction)))
    assignment, _, psi = solve_lines(*places)
    # This allows for the rounding of the places and the potentials.
    size = max(float((own**2 + off).max()) for own, off in zip(places, offsets, strict=True))
    overshoot = 4 * float(offsets[0].max()) ** 0.5 * float(offsets[1].max()) ** 0.5
    return AlongLine(assignment, psi + offsets[1], overshoot + 16 * EPSILON * size)


def _line_through(cloud: Values) -> tuple[Floats, Floats] | None:
    """Return a point and a unit direction, if a sample of the cloud nearly lies on one line."""
    sample = cloud[:: max(len(cloud) // _SAMPLED, 1)].astype(np.float64)
    origin = sample[0].copy()
    sample -= origin
    squares = squared_norms(sample)
    if not (longest := squares.max()):
        return None
    direction = sample[squares.argmax()] / longest**0.5
    is_straight = (squares - (sample @ direction) ** 2).max() <= _STRAIGHT * longest
    return (origin, direction) if is_straight else None


def sorted_potentials(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """phi and psi for sorted rows. Equal points get equal potentials."""
    moves = y - x
    # Each step of psi is the middle of its feasible range, which is the least noisy choice.
    psi = np.zeros_like(y)
    steps = moves[..., 1:] + moves[..., :-1]
    steps *= np.diff(y)
    np.cumsum(steps, axis=-1, out=psi[..., 1:])
    psi -= psi.mean(axis=-1, keepdims=True)
    moves *= moves
    moves -= psi
    return moves, psi
