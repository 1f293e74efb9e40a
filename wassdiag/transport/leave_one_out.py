"""Exact costs without each pair of points, by shortest paths (the paper's Flapjack)."""

import numpy as np

from wassdiag.arrays import Flags, Floats
from wassdiag.transport.solve import Transport

_FIRST_ARCS = 24


def leave_one_out(x: Floats, y: Floats, solved: Transport) -> Floats:
    """For each i, the mean cost of the best assignment without x[i] and y[i].

    Their partners must be reconnected along an alternating path, and the cheapest one is a
    shortest path in reduced costs, through nodes that stand for the matched pairs.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra
    from scipy.spatial.distance import cdist

    n = len(x)
    reduced = cdist(x, y[solved.assignment], "sqeuclidean")
    reduced -= solved.phi[:, None]
    reduced -= solved.psi[solved.assignment]
    np.maximum(reduced, 0, out=reduced)

    def distances(used: Flags) -> Floats:
        starts = np.r_[0, np.cumsum(used.sum(axis=1))].astype(np.int32)
        ends = np.nonzero(used)[1].astype(np.int32)
        return np.asarray(dijkstra(csr_array((reduced[used], ends, starts), shape=(n, n))))

    count = min(_FIRST_ARCS, n - 1)
    used = reduced <= np.partition(reduced, count, axis=1)[:, count, None]
    used |= reduced <= np.partition(reduced, count // 2, axis=0)[count // 2]
    paths = distances(used)
    # An arc that is no shorter than some path between its ends is never needed. So once the
    # shorter ones are added, the distances are those of the complete graph.
    shortcuts = (reduced < paths) & ~used
    if shortcuts.any():
        paths = distances(used | shortcuts)
    detours = paths[np.argsort(solved.assignment), np.arange(n)]
    return np.asarray((n * solved.cost - solved.phi - solved.psi + detours) / (n - 1))
