"""The route for problems small enough to hold their cost matrix."""

import numpy as np

from wassdiag.arrays import Floats, squared_norms
from wassdiag.transport.coarse import needs_simplex
from wassdiag.transport.problem import EPSILON, Plan, Problem, split_keys
from wassdiag.transport.simplex import cost_levels, solve_dense, solve_sparse

_SIDE = 640
# With many variables the products dominate, and computing them once pays up to a larger size.
_WIDE_SIDE = 2048
_ALL_ARCS_UP_TO = 176 * 176
_SHORTLIST_ARCS = 8
_SHORTLIST_ROUNDS = 8
_SWEEPS = 24
_BALANCED = 0.01


def suits(problem: Problem) -> bool:
    """Whether holding the matrix is cheaper than pricing it again and again."""
    rows, columns = problem.shape
    return rows * columns <= max(_SIDE, min(2 * problem.x.shape[1], _WIDE_SIDE)) ** 2


def guess(problem: Problem) -> Floats:
    """Column potentials that are close to optimal."""
    reduced, phi, psi, _ = _reduced_costs(problem)
    _anneal(problem, reduced, phi, psi)
    gaps = np.sort(reduced[::4], axis=1)[:, :12][:, -1]
    return solve(problem)[0].psi if needs_simplex(gaps) else psi


def _reduced_costs(problem: Problem) -> tuple[Floats, Floats, Floats, float]:
    """The matrix, the feasible potentials that it is reduced by, and a bound on its rounding."""
    x, y = problem.x, problem.y
    span = x[0] - x[-1]
    if x[0] @ x[0] > 64 * (span @ span):
        x, y = x - x[0], y - x[0]  # the expanded square loses digits far from the origin
    x_norms, y_norms = squared_norms(x), squared_norms(y)
    reduced = x @ y.T
    reduced *= -2
    reduced += y_norms
    phi, psi = x_norms.copy(), np.zeros(len(y))
    _tighten(reduced, phi, psi)
    return reduced, phi, psi, (x.shape[1] + 8) * EPSILON * (x_norms.max() + y_norms.max())


def solve(problem: Problem) -> tuple[Plan, bool]:
    """A plan, and whether its potentials prove it optimal."""
    reduced, phi, psi, rounding = _reduced_costs(problem)
    plan = None
    if reduced.size > _ALL_ARCS_UP_TO:
        plan = _solve_shortlists(problem, reduced, phi, psi)
    if plan is None:
        largest = float(reduced.max()) or 1.0
        precise = _tolerance(problem, phi, psi) * cost_levels(sum(problem.shape))
        cap = min(largest, precise) or largest
        plan = solve_dense(problem.supply, problem.demand, reduced, cap)
        _shift(reduced, phi, psi, plan.phi, plan.psi)
    slack = max(-reduced.min(), reduced[plan.rows, plan.columns].max())
    proven = bool(slack + rounding <= _tolerance(problem, phi, psi))
    return Plan(plan.rows, plan.columns, plan.mass, phi, psi), proven


def _solve_shortlists(problem: Problem, reduced: Floats, phi: Floats, psi: Floats) -> Plan | None:
    """A few rounds of the sparse simplex, or None if they do not settle it."""
    reach = _anneal(problem, reduced, phi, psi)
    if not reach:
        return None
    cap, listed = 16 * reach, np.zeros(reduced.shape, bool)
    for _ in range(_SHORTLIST_ROUNDS):
        listed |= reduced <= reach
        arcs = np.flatnonzero(listed)
        arcs = arcs[reduced.take(arcs) < cap]
        rows, columns = split_keys(arcs, reduced.shape[1])
        plan = solve_sparse(problem.supply, problem.demand, rows, columns, reduced.take(arcs), cap)
        _shift(reduced, phi, psi, plan.phi, plan.psi)
        if plan.mass.sum() < problem.supply.sum():
            cap *= 8
        elif reduced.min() >= -_tolerance(problem, phi, psi) / 2:
            return plan
        near = reduced < reach / 2
        if np.count_nonzero(near) < 8 * _SHORTLIST_ARCS * max(reduced.shape):
            listed |= near
        _tighten(reduced, phi, psi)
    return None


def _anneal(problem: Problem, reduced: Floats, phi: Floats, psi: Floats) -> float:
    """Guess potentials by cooling Sinkhorn sweeps, and return a shortlist's reduced cost."""
    supply, demand = problem.supply.astype(np.float32), problem.demand.astype(np.float32)
    kernel = np.empty(reduced.shape, np.float32)
    temperature = float(reduced[::4].mean()) / 3
    reach = 0.0
    for _ in range(8):
        if not temperature > 0:
            break
        np.multiply(reduced, -1 / temperature, out=kernel, casting="same_kind")
        np.exp(np.maximum(kernel, -25, out=kernel), out=kernel)
        up = supply
        for sweep in range(_SWEEPS):
            across = demand / (up @ kernel)
            up, before = supply / (kernel @ across), up
            if sweep % 4 == 3 and np.abs(up / before - 1).mean() < _BALANCED:
                break
        steps = temperature * np.log(across / demand, dtype=np.float64)
        # Tightening moves each row to its least entry, whatever its step was.
        reduced -= steps
        psi += steps
        _tighten(reduced, phi, psi)
        sample = reduced[:: max(len(reduced) // 32, 1)].ravel()
        rank = min(_SHORTLIST_ARCS * len(sample) // min(reduced.shape), len(sample) - 1)
        reach = float(np.partition(sample, rank)[rank])
        if temperature < reach / 2:
            break
        temperature = max(temperature / 4, reach / 4)
    return reach


def _tolerance(problem: Problem, phi: Floats, psi: Floats) -> float:
    return problem.tolerance((phi @ problem.supply + psi @ problem.demand) / problem.supply.sum())


def _shift(reduced: Floats, phi: Floats, psi: Floats, up: Floats, across: Floats) -> None:
    reduced -= up[:, None]
    reduced -= across
    phi += up
    psi += across


def _tighten(reduced: Floats, phi: Floats, psi: Floats) -> None:
    """Move the potentials until the least reduced cost of each row and column is zero."""
    least = reduced.min(axis=1)
    reduced -= least[:, None]
    phi += least
    least = reduced.min(axis=0)
    reduced -= least
    psi += least
