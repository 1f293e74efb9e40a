"""A smaller problem with the same shape, whose potentials are a guess at the full problem's."""

import numpy as np

from wassdiag.arrays import Floats, Indices, Values
from wassdiag.transport.problem import Problem

_REDUCTION = 4
_SPLIT_DIRECTIONS = 8
# These change only the time. At 20 for the first, sweeps still go astray on some lognormal clouds
# with σ = 1.5.
_UNEVEN, _TINY_GAP = 12, 2e-3


def coarsen(problem: Problem, outlines: list[Floats]) -> tuple[Problem, Indices, Indices]:
    """About a quarter of each cloud, and the rows and columns that were kept."""
    size = max(problem.shape) // _REDUCTION
    rows, supply = _stratified(outlines[0], problem.supply, size)
    columns, demand = _stratified(outlines[1], problem.demand, size)
    return problem.restricted(rows, columns, supply, demand), rows, columns


def needs_simplex(gaps: Floats) -> bool:
    """Whether Sinkhorn sweeps at one temperature give too poor a guess, for clouds of unit size.

    A point's gap runs from its cheapest arc to its twelfth. Gaps are uneven in a funnel or with
    heavy tails, and tiny where one direction dominates.
    """
    low, typical, high = np.sort(gaps)[[len(gaps) // 10, len(gaps) // 2, len(gaps) * 9 // 10]]
    return bool(high > _UNEVEN * low or typical < _TINY_GAP)


def _stratified(points: Floats, mass: Floats, size: int) -> tuple[Indices, Floats]:
    """Points at even steps of mass through a k-d tree, so that each region keeps its share."""
    order = _tree_order(points)
    cumulative = np.cumsum(mass[order])
    steps = (np.arange(size) + 0.5) * cumulative[-1] / size
    chosen, counts = np.unique(order[np.searchsorted(cumulative, steps)], return_counts=True)
    return chosen, counts.astype(np.float64)


def outline(points: Values) -> Floats:
    """A cloud along its few leading directions."""
    sample = points[:: max(len(points) // 128, 1)].astype(np.float64)
    centre = sample.mean(axis=0)
    if points.shape[1] <= _SPLIT_DIRECTIONS:
        return np.asarray(points - centre)
    sample -= centre
    basis = sample[:_SPLIT_DIRECTIONS].T
    for _ in range(2):
        basis = np.linalg.qr(sample.T @ (sample @ basis))[0]
    return np.asarray(points @ basis.astype(points.dtype) - centre @ basis)


def _tree_order(points: Floats) -> Indices:
    """Halve every cell along its widest coordinate, a level at a time."""
    n = len(points)
    order, cells = np.arange(n), 1
    while n > _REDUCTION * cells:
        edges = np.arange(cells + 1) * n // cells
        sizes = np.diff(edges)
        cell, arranged = np.repeat(np.arange(cells), sizes), points.take(order, axis=0)
        sums = np.add.reduceat(arranged, edges[:-1])
        spread = np.add.reduceat(arranged**2, edges[:-1]) - sums**2 / sizes[:, None]
        key = arranged[np.arange(n), spread.argmax(axis=1)[cell]]
        within = (key - key.min()) / (2 * np.ptp(key) or 1.0)
        order = order[np.argsort(cell + within)]
        cells *= 2
    return order
