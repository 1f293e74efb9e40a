"""The route for problems small enough to hold their cost matrix."""

import numpy as np

from wassdiag.arrays import Floats, Indices, squared_norms
from wassdiag.transport.annealing import LIKELY, Annealed, anneal
from wassdiag.transport.coarse import needs_simplex
from wassdiag.transport.mending import mend
from wassdiag.transport.problem import EPSILON, Plan, Problem, split_keys
from wassdiag.transport.simplex import cost_levels, solve_dense, solve_sparse

SIDE, _MOST_VALUES = 640, 1 << 20
# Up to this side the simplex is shown every arc, and no short cut repays looking for it. This
# chooses only the route to the optimum, and every route is certified.
SMALL_SIDE = 176
_ALL_ARCS_UP_TO = SMALL_SIDE**2
# Where likely arcs do not settle a larger matrix, a search is faster than the simplex on all arcs.
_ALL_ARCS_AT_MOST = 352 * 352
_ROUNDS, _MENDS = 3, 2
# The potentials are mended on the arcs with this share of a point's mass.
_POSSIBLE = 1e-4
# In temperatures: the reduced cost of an arc that may matter in a later round, and the first cap.
_REACH, _FIRST_CAP = 8, 128


def suits(problem: Problem) -> bool:
    """Whether the matrix is small, and its products are cheap in double precision."""
    (rows, columns), dimension = problem.shape, problem.x.shape[1]
    most = SIDE**2 if max(rows, columns) * dimension <= _MOST_VALUES else _ALL_ARCS_UP_TO
    return rows * columns <= most


def guess(problem: Problem, costs: Floats | None) -> Floats:
    """Column potentials that are close to optimal. `costs` may be rough, and are overwritten."""
    if costs is None:
        reduced, phi, psi, _ = _reduced_costs(problem)
    else:
        reduced, phi, psi = costs, np.zeros(problem.shape[0]), np.zeros(problem.shape[1])
        _tighten(reduced, phi, psi)
    if not (annealed := anneal(reduced, problem.supply, problem.demand)):
        return _solve_all_arcs(problem, reduced, phi, psi)[0].psi
    lowest = np.sort(reduced[::4] - annealed.psi, axis=1)[:, :12]
    if needs_simplex((lowest[:, -1] - lowest[:, 0]) / problem.unit):
        plan = _solve_likely_arcs(problem, reduced, phi, psi, annealed)
        return (plan or _solve_all_arcs(problem, reduced, phi, psi)[0]).psi
    return np.asarray(psi + annealed.psi)


def _reduced_costs(problem: Problem) -> tuple[Floats, Floats, Floats, float]:
    """The matrix, the feasible potentials that it is reduced by, and a bound on its rounding."""
    x, y = (np.asarray(problem.points(side, slice(None)), np.float64) for side in (0, 1))
    span = x[0] - x[-1]
    if x[0] @ x[0] > 64 * (span @ span):
        x, y = x - x[0], y - x[0]  # the expanded square loses digits far from the origin
    x_norms, y_norms = squared_norms(x), squared_norms(y)
    if x.shape[1] < len(y):
        reduced = (-2 * x) @ y.T
    else:
        reduced = x @ y.T
        reduced *= -2
    reduced += y_norms
    phi, psi = x_norms.copy(), np.zeros(len(y))
    _tighten(reduced, phi, psi)
    return reduced, phi, psi, (x.shape[1] + 8) * EPSILON * (x_norms.max() + y_norms.max())


def solve(problem: Problem) -> tuple[Plan | None, bool]:
    """A plan, and whether its potentials prove it optimal. None where a search is faster."""
    reduced, phi, psi, rounding = _reduced_costs(problem)
    if not psi.any() and (plan := _to_nearest(problem, reduced, rounding)):
        return plan, True
    is_small = reduced.size <= _ALL_ARCS_UP_TO
    annealed = None if is_small else anneal(reduced, problem.supply, problem.demand)
    if annealed and (plan := _solve_likely_arcs(problem, reduced, phi, psi, annealed)):
        slack = _tolerance(problem, plan.phi, plan.psi) / 2
    elif annealed and reduced.size > _ALL_ARCS_AT_MOST:
        return None, False
    else:
        plan, slack = _solve_all_arcs(problem, reduced, phi, psi)
    return plan, bool(slack + rounding <= _tolerance(problem, plan.phi, plan.psi))


def _to_nearest(problem: Problem, reduced: Floats, rounding: float) -> Plan | None:
    """Between clouds that nearly coincide, each point can go to its nearest. Costs are too small
    there for the matrix to prove anything else.
    """
    rows, columns = split_keys(np.flatnonzero(reduced <= 2 * rounding), reduced.shape[1])
    # Every row and column has a zero, so this many are one in each.
    if len(rows) > min(problem.shape) or (problem.supply != problem.demand[columns]).any():
        return None
    return Plan(rows, columns, problem.supply, problem.costs(rows, columns), np.zeros(len(rows)))


def _solve_all_arcs(
    problem: Problem, reduced: Floats, phi: Floats, psi: Floats
) -> tuple[Plan, float]:
    """With the most by which its potentials miss the plan's arcs or overshoot another."""
    largest = float(reduced.max()) or 1.0
    precise = _tolerance(problem, phi, psi) * cost_levels(sum(problem.shape))
    plan = solve_dense(problem.supply, problem.demand, reduced, min(largest, precise) or largest)
    reduced -= plan.phi[:, None]
    reduced -= plan.psi
    slack = max(-reduced.min(), reduced[plan.rows, plan.columns].max())
    return plan._replace(phi=phi + plan.phi, psi=psi + plan.psi), slack


def _solve_likely_arcs(
    problem: Problem, reduced: Floats, phi: Floats, psi: Floats, annealed: Annealed
) -> Plan | None:
    """A few rounds of the sparse simplex. None if they do not come within half the tolerance."""
    up, across, temperature, masses = annealed
    near, reach = np.flatnonzero(masses > _POSSIBLE), _REACH * temperature
    cap, usable = _FIRST_CAP * temperature, near[masses.take(near) > LIKELY]

    def listed(arcs: Indices) -> tuple[Indices, Indices, Floats]:
        rows, columns = split_keys(arcs, len(psi))
        return rows, columns, reduced.take(arcs) - up.take(rows) - across.take(columns)

    for _ in range(_ROUNDS):
        rows, columns, costs = listed(usable)
        up += (least := costs.min(initial=0))
        costs -= least
        plan = solve_sparse(problem.supply, problem.demand, rows, columns, costs.clip(0, cap), cap)
        up, across = up + plan.phi, across + plan.psi
        tolerance = _tolerance(problem, phi + up, psi + across) / 2
        is_placed = plan.mass.sum() == problem.supply.sum()
        away = plan.psi
        for _ in range(_MENDS):
            if steps := is_placed and mend(plan, *listed(near), away, tolerance / 2):
                up, across, away = up + steps[0], across + steps[1], np.zeros_like(away)
            least = (reduced - across).min(axis=1)
            loosest = listed(plan.rows * len(psi) + plan.columns)[2].max(initial=0)
            if is_placed and max((up - least).max(), loosest) <= tolerance:
                return plan._replace(phi=phi + up, psi=psi + across)
            if not steps:
                break
            is_near = reduced - across < up[:, None] + reach / 2
            is_near.put(near, True)
            near = np.flatnonzero(is_near)
        # Under too high a cap, the simplex's rounding of the costs would exceed the tolerance.
        precise = tolerance * cost_levels(sum(problem.shape)) or np.inf
        cap = min(2 * cap, precise) if is_placed else 8 * cap
        shifted = reduced - across - least[:, None]
        up, across = least, across + (lowest := shifted.min(axis=0))
        shifted -= lowest
        reach *= 3
        is_usable = shifted < reach / 2
        is_usable.put(usable, True)
        usable, near = np.flatnonzero(is_usable), np.flatnonzero(is_usable | (shifted < reach))
        if 4 * len(near) > reduced.size:
            break
    return None


def _tolerance(problem: Problem, phi: Floats, psi: Floats) -> float:
    return problem.tolerance((phi @ problem.supply + psi @ problem.demand) / problem.supply.sum())


def _tighten(reduced: Floats, phi: Floats, psi: Floats) -> None:
    """Move the potentials until the least reduced cost of each row and column is zero."""
    least = reduced.min(axis=1)
    reduced -= least[:, None]
    phi += least
    least = reduced.min(axis=0)
    reduced -= least
    psi += least
