"""Potentials for a plan that is already optimal, by shortest paths from the violated arcs."""

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.transport.problem import Plan
from wassdiag.transport.shortlist import Shortlist

# A path may pass through this many violated arcs. More suggest a negative cycle.
_MOST_PASSES = 4
# With more violated arcs than this, plus one in so many rows, some lie on a negative cycle.
_FEW, _ROWS_PER_VIOLATION = 12, 2000


def mend(plan: Plan, arcs: Shortlist, phi: Floats, psi: Floats, tolerance: float) -> bool:
    """Move the potentials, in place, until no listed arc is violated and the plan is still tight.

    If that fails they are left alone: the plan can be improved, which is the simplex's job.
    """
    reduced = arcs.reduced(phi, psi)
    violations = reduced[reduced < -tolerance]
    if not len(violations) or len(violations) > _FEW + len(phi) / _ROWS_PER_VIOLATION:
        return False
    row_nodes, column_nodes = _joined_by(plan, len(phi), len(psi))
    # No node falls further than the violations along one path, so dearer arcs cannot matter.
    near = np.flatnonzero(reduced < -np.sort(violations)[:_MOST_PASSES].sum())
    tails, heads = column_nodes[arcs.columns[near]], row_nodes[arcs.rows[near]]
    falls = _shortest_paths(tails, heads, reduced[near], int(row_nodes.max()) + 1, tolerance)
    if falls is None:
        return False
    phi += falls[row_nodes]
    psi -= falls[column_nodes]
    return True


def _joined_by(plan: Plan, height: int, width: int) -> tuple[Indices, Indices]:
    """A node for each set of rows and columns whose potentials must move together."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((plan.mass, (plan.rows, height + plan.columns)), shape=(height + width,) * 2)
    nodes = connected_components(links, directed=False)[1].astype(np.intp)
    return nodes[:height], nodes[height:]


def _shortest_paths(
    tails: Indices, heads: Indices, lengths: Floats, count: int, tolerance: float
) -> Floats | None:
    """To each node from any, by Dijkstra's method between relaxations of the negative arcs."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    negative = np.flatnonzero(lengths < -tolerance)
    order = np.argsort(tails, kind="stable")
    # One more node leads to all the others, at their distances so far.
    starts = np.r_[0, np.cumsum(np.bincount(tails, minlength=count)), len(tails) + count]
    ends = np.r_[heads[order], np.arange(count)].astype(np.int32)
    weights, distances = lengths[order].clip(0), np.zeros(count)
    for _ in range(_MOST_PASSES):
        np.minimum.at(distances, heads[negative], distances[tails[negative]] + lengths[negative])
        depth = -distances.min()
        graph = csr_array(
            (np.r_[weights, distances + depth], ends, starts.astype(np.int32)),
            shape=(count + 1, count + 1),
        )
        distances = dijkstra(graph, indices=[count])[0, :count] - depth
        slack = lengths[negative] + distances[tails[negative]] - distances[heads[negative]]
        if slack.min() >= -tolerance:
            return np.asarray(distances)
    return None
