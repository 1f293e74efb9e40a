"""Potentials for a plan that is already optimal, by shortest paths.

The simplex returns extreme potentials, which often violate arcs that it was not shown. Those
nearest to a smooth guess seldom do.
"""

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.transport.problem import Plan

# A path may pass through this many violated arcs. More suggest a negative cycle.
_MOST_PASSES = 4


def mend(
    plan: Plan, rows: Indices, columns: Indices, reduced: Floats, away: Floats, tolerance: float
) -> tuple[Floats, Floats] | None:
    """Steps for phi and psi that leave the plan tight, and none of these arcs violated.

    `away` is how far psi lies above the guess. None if the plan can be improved, which is the
    simplex's job.
    """
    row_nodes, column_nodes = _joined_by(plan)
    start = np.empty(int(row_nodes.max()) + 1)
    start[column_nodes] = away
    steps = _shortest_paths(column_nodes[columns], row_nodes[rows], reduced, start, tolerance)
    return None if steps is None else (steps[row_nodes], -steps[column_nodes])


def _joined_by(plan: Plan) -> tuple[Indices, Indices]:
    """A node for each set of rows and columns whose potentials must move together."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    height, width = len(plan.phi), len(plan.psi)
    if len(plan.rows) == height == width:
        row_nodes = np.empty(height, np.intp)
        row_nodes[plan.rows] = plan.columns
        if (np.bincount(plan.columns) == 1).all() and (np.bincount(plan.rows) == 1).all():
            return row_nodes, np.arange(width)
    links = coo_array((plan.mass, (plan.rows, height + plan.columns)), shape=(height + width,) * 2)
    nodes = connected_components(links, directed=False)[1].astype(np.intp)
    return nodes[:height], nodes[height:]


def _shortest_paths(
    tails: Indices, heads: Indices, lengths: Floats, distances: Floats, tolerance: float
) -> Floats | None:
    """From these distances, by Dijkstra's method between relaxations of the negative arcs."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    count, negative = len(distances), np.flatnonzero(lengths < -tolerance)
    # Keys of 16 bits are sorted by counting.
    order = np.argsort(tails.astype(np.min_scalar_type(count)), kind="stable")
    # One more node leads to all the others, at their distances so far.
    starts = np.concatenate([[0], np.bincount(tails, minlength=count), [count]]).cumsum()
    ends = np.concatenate([heads[order], np.arange(count)])
    weights = np.concatenate([lengths[order].clip(0), distances])
    graph = csr_array((weights, ends.astype(np.int32), starts.astype(np.int32)), (count + 1,) * 2)
    tails, heads, lengths = tails[negative], heads[negative], lengths[negative]
    np.minimum.at(distances, heads, distances[tails] + lengths)
    for _ in range(_MOST_PASSES):
        least = distances.min()
        graph.data[-count:] = distances - least
        distances = np.add(dijkstra(graph, indices=[count])[0, :count], least)
        reached = distances[tails] + lengths
        if not (reached < distances[heads] - tolerance).any():
            return np.asarray(distances)
        np.minimum.at(distances, heads, reached)
    return None
