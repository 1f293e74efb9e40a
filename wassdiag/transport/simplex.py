"""POT's network simplex, on costs rounded so that its arithmetic is exact.

POT prices its artificial arcs at (largest cost + 1) × nodes and ignores gains below 2.2e-15 of
that. With whole-number costs up to 2^48 / nodes, every sum is exact and every gain counts.
"""

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.transport.pot import load_pot
from wassdiag.transport.problem import Plan


def prepare_solver(dimension: int) -> None:
    """Load POT if it will be needed, before other threads begin to import parts of SciPy."""
    if dimension > 1:
        load_pot()


def cost_levels(nodes: int) -> float:
    """The largest whole-number cost that keeps the simplex exact."""
    return 2.0**48 / (nodes + 2)


def solve_dense(supply: Floats, demand: Floats, reduced: Floats, cap: float) -> Plan:
    """Solve over all arcs. Costs are non-negative, and count as `cap` where higher."""
    unit = cap / cost_levels(len(supply) + len(demand))
    costs = np.minimum(reduced, cap)
    costs /= unit
    flow, phi, psi = load_pot().dense(supply, demand, np.rint(costs, out=costs))
    used = (flow.ravel() > 0).nonzero()[0]
    rows, columns = np.divmod(used, len(demand))
    level = phi[0]
    return Plan(rows, columns, flow.ravel()[used], (phi - level) * unit, (psi + level) * unit)


def solve_sparse(
    supply: Floats, demand: Floats, rows: Indices, columns: Indices, reduced: Floats, cap: float
) -> Plan:
    """Solve over the given arcs, whose costs lie in [0, cap].

    Mass may also travel through a hub for `cap`. That keeps the problem feasible and the
    potentials within `cap` of zero. The plan leaves such mass out.
    """
    m, n = len(supply), len(demand)
    levels = np.floor(cost_levels(m + n))
    unit = cap / levels
    total = supply.sum()
    sources = np.concatenate([rows, np.arange(m), np.full(n + 1, m)])
    targets = np.concatenate([columns, np.full(m, n), np.arange(n + 1)])
    costs = np.concatenate([np.rint(reduced / unit), np.full(m + n, np.ceil(levels / 2)), [0.0]])
    # POT's warm start is left alone: it builds a tree on which degenerate pivots can stall.
    rows, columns, mass, phi, psi = load_pot().sparse(
        np.append(supply, total + 1), np.append(demand, total + 1), sources, targets, costs
    )
    direct = (rows < m) & (columns < n)
    return Plan(
        rows[direct].astype(np.intp),
        columns[direct].astype(np.intp),
        mass[direct],
        (phi[:m] - phi[m]) * unit,
        (psi[:n] + phi[m]) * unit,
    )
