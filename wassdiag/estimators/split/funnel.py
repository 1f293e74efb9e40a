"""A lower bound on the shape for funnels, in which the spread depends on where a draw lies.

Taking a draw to its place along an axis and its distance from that axis lengthens no pairing, so
W2² in that plane is a lower bound. For a law that is round about the axis, it is exact.
"""

import numpy as np

from wassdiag.arrays import Floats, squared_norms


def funnel_planes(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Centred draws as (place, distance), about the axis along which their radii differ most.

    Each half of the draws takes its axis from the other half, so that noise cannot choose it.
    """
    halves = [np.array_split(run, 2) for run in (x, y)]
    axes = [_widening(first) - _widening(second) for first, second in zip(*halves, strict=True)]
    x_plane, y_plane = (np.vstack(list(map(_about, run, axes[::-1]))) for run in halves)
    return x_plane, y_plane


def _widening(draws: Floats) -> Floats:
    radii = np.sqrt(squared_norms(draws))
    return np.asarray((radii - radii.mean()) @ draws / len(draws))


def _about(draws: Floats, axis: Floats) -> Floats:
    axis = axis / (np.abs(axis).max() or 1)
    places = draws @ axis / (np.linalg.norm(axis) or 1)
    return np.column_stack([places, np.sqrt((squared_norms(draws) - places**2).clip(0))])
