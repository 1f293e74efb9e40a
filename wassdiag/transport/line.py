"""Transport on a line, where sorting is optimal."""

import numpy as np

from wassdiag.arrays import Floats, Indices, unsorted


def solve_lines(x: Floats, y: Floats) -> tuple[Indices, Floats, Floats]:
    """The assignment, phi and psi for each row of `x` against the same row of `y`."""
    x_order, y_order = np.argsort(x, kind="stable"), np.argsort(y, kind="stable")
    x, y = np.take_along_axis(x, x_order, -1), np.take_along_axis(y, y_order, -1)
    phi, psi = sorted_potentials(x, y)
    assignment = np.empty_like(y_order)
    np.put_along_axis(assignment, x_order, y_order, -1)
    return assignment, unsorted(phi, x_order), unsorted(psi, y_order)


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
