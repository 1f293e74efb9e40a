"""The certified squared 2-Wasserstein distance between two clouds of equal size."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from wassdiag.arrays import (
    LARGEST_VALUE,
    SMALLEST_EXTENT,
    Floats,
    Indices,
    Values,
    row_labels,
    squared_norms,
)
from wassdiag.errors import InputError
from wassdiag.transport import dense
from wassdiag.transport.frame import Frame
from wassdiag.transport.line import solve_along_line, solve_lines
from wassdiag.transport.pot import load_pot
from wassdiag.transport.problem import Plan, Problem
from wassdiag.transport.sparse import Search

_MERGE_ABOVE = 64
_WIDE = 256


@dataclass(frozen=True, eq=False)
class Transport:
    """An optimal assignment, with the potentials that prove it.

    Point `i` of x goes to point `assignment[i]` of y, and `cost` is the mean squared distance.
    For every pair, `phi[i] + psi[j] <= |x[i] - y[j]|² + 1e-9 * cost`, with equality on the
    assignment.
    """

    cost: float
    assignment: Indices = field(repr=False)
    phi: Floats = field(repr=False)
    psi: Floats = field(repr=False)


def w2_squared(x: ArrayLike, y: ArrayLike) -> Transport:
    """Minimise the mean of |x[i] - y[σ(i)]|² over permutations σ, for two (n, d) arrays.

    Args:
        x, y: The clouds, with a row for each point.

    Returns:
        The `cost`, the best `assignment`, and the potentials `phi` and `psi` that prove it best.

    Raises:
        InputError: If the clouds differ in shape, or have values that are not finite.
        SolverError: If the assignment cannot be proven to be the best.

    >>> w2_squared([[0, 0], [4, 0]], [[4, 1], [0, 1]]).cost
    1.0

    Raises `InputError` for arrays that are unequal in shape, empty or not finite, and
    `SolverError` if the solution cannot be proven optimal.
    """
    first, second = _cloud(x, "x"), _cloud(y, "y")
    if first.shape != second.shape:
        raise InputError(
            f"x has shape {first.shape} and y has shape {second.shape}. "
            "Give both the same number of points and of variables."
        )
    return solve(first, second)


def _cloud(values: ArrayLike, name: str) -> Values:
    points = np.asarray(values)
    if points.dtype.kind not in "biuf" or points.ndim not in (1, 2) or not points.size:
        raise InputError(f"{name} must be a non-empty array of real numbers, shaped (n, d).")
    points = points.reshape(len(points), -1)
    if points.dtype == np.float32:
        squares = squared_norms(points).sum()
    else:
        points = points.astype(np.float64, copy=False)
        squares = np.vdot(points, points)
    size = float(squares / points.size) ** 0.5
    too_small = size < SMALLEST_EXTENT and points.any()
    if np.ma.is_masked(values) or not size <= LARGEST_VALUE or too_small:
        raise InputError(
            f"{name} holds missing or infinite values, or its size is outside "
            f"{SMALLEST_EXTENT:g} to {LARGEST_VALUE:g}. Remove those points or rescale."
        )
    return points


def solve(x: Values, y: Values, phi_guess: Floats | None = None) -> Transport:
    """`w2_squared` for checked arrays. `phi_guess` is from a solve of `x` with a similar cloud."""
    ones = np.ones(len(x))
    given = Problem(x, y, ones, ones)
    if x.shape[1] == 1:
        assignment, phi, psi = solve_lines(*(cloud[:, 0].astype(np.float64) for cloud in (x, y)))
        cost = float(given.costs(np.arange(len(x)), assignment).mean())
        return Transport(cost, assignment, phi, psi)
    if len(x) > dense.SMALL_SIDE and (along := solve_along_line(x, y)):
        solved = _transport(given, along.assignment, along.psi)
        if along.overshoot <= given.tolerance(solved.cost):
            return solved
        phi_guess = solved.phi
    load_pot()
    assignment = np.empty(len(x), np.intp)
    needs_search = False
    if dense.suits(given) and not (_repeats_often(x) or _repeats_often(y)):
        plan, proven = dense.solve(given)
        if plan and proven:
            assignment[plan.rows] = plan.columns
            return _transport(given, assignment, plan.psi, plan.phi)
        needs_search = plan is None
    frame = Frame(x, y)
    rows, columns = _Distinct(frame.x), _Distinct(frame.y)
    problem = Problem(frame.x, frame.y, ones, ones, frame.removed_cost, frame.size**2)
    if len(rows.first) + len(columns.first) < 2 * len(x):
        problem = problem.restricted(rows.first, columns.first, rows.mass, columns.mass)
    guess = None if phi_guess is None else frame.phi_inside(phi_guess)[rows.first]
    plan = _optimal_plan(problem, guess, needs_search=needs_search)

    assignment[rows.spread(plan.rows, plan.mass)] = columns.spread(plan.columns, plan.mass)
    return _transport(given, assignment, frame.psi_outside(plan.psi[columns.group]))


def _repeats_often(points: Values) -> bool:
    if len(points) <= _MERGE_ABOVE:
        return False
    checksums = np.sort(points[:, 0] + np.pi * points[:, -1])
    return bool(np.count_nonzero(np.diff(checksums)) < 0.8 * len(points))


def _transport(
    given: Problem, assignment: Indices, psi: Floats, phi: Floats | None = None
) -> Transport:
    """The result, with phi made exactly tight on the assignment."""
    if phi is not None and given.x.shape[1] > _WIDE:
        # Proven potentials give each cost within the tolerance, without a pass over wide clouds.
        costs = phi + psi[assignment]
    else:
        costs = given.costs(np.arange(len(psi)), assignment)
    cost = float(costs.sum()) / len(costs)
    psi = psi - psi.sum() / len(psi) if cost else np.zeros_like(psi)
    return Transport(cost, assignment, costs - psi[assignment], psi)


def _optimal_plan(problem: Problem, guess: Floats | None, *, needs_search: bool) -> Plan:
    height, width = problem.shape
    if min(height, width) == 1:
        rows, columns = np.divmod(np.arange(height * width), width)
        psi = problem.costs(rows, columns) if height == 1 else np.zeros(1)
        phi = np.zeros(1) if height == 1 else problem.costs(rows, columns)
        return Plan(rows, columns, problem.demand if height == 1 else problem.supply, phi, psi)
    if dense.suits(problem) and not needs_search:
        plan, proven = dense.solve(problem)
        if plan and proven:
            return plan
        guess = plan.phi if plan else guess
    return Search(problem, guess).certified()


class _Distinct:
    """A cloud with its repeated points merged into masses."""

    def __init__(self, points: Values) -> None:
        self.first = self.group = np.arange(len(points))
        self.mass = np.ones(len(points))
        if len(points) > _MERGE_ABOVE:
            labels = row_labels(points)
            self.first, self.group, counts = np.unique(
                labels, return_inverse=True, return_counts=True
            )
            self.mass = counts.astype(np.float64)

    def spread(self, ends: Indices, mass: Floats) -> Indices:
        """One original point for each unit of mass on arcs that end at these merged points."""
        units = np.repeat(ends, mass.astype(np.intp))
        if len(self.first) == len(self.group):
            return units
        originals = np.empty_like(units)
        originals[np.argsort(units, kind="stable")] = np.argsort(self.group, kind="stable")
        return originals
