"""Shortlist and certify: solve over a few arcs a point, price all the others, repeat."""

import math

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.errors import SolverError
from wassdiag.transport import dense
from wassdiag.transport.coarse import coarsen
from wassdiag.transport.pricing import Pricer, smallest
from wassdiag.transport.problem import EPSILON, Plan, Problem
from wassdiag.transport.shortlist import Shortlist
from wassdiag.transport.simplex import cost_levels, solve_sparse

_FIRST_ARCS = 12
_ADDED_ARCS = 8
# Averaging a few of the least costs gives a steadier potential than the minimum does.
_SOFT_MINIMUM = 4
# The fallback: from this round on, every row's shortlist doubles until it is whole or too large.
_PATIENT_ROUNDS = 30
_MAX_ARCS = 1 << 24
_MAX_ROUNDS = 200
# A coarse problem only supplies a guess, so it may leave this share of its mass unplaced.
_GUESS_SHORTFALL = 0.005


class Search:
    """The state of one solve: potentials, shortlist, and how far the potentials may move."""

    def __init__(self, problem: Problem, phi: Floats | None) -> None:
        self.problem = problem
        self.pricer = Pricer(problem)
        self.phi = self._coarse_guess() if phi is None else phi.copy()
        self.psi = np.zeros(problem.shape[1])
        keys, gaps = [], []
        for potential, by_column in ((self.psi, True), (self.phi, False)):
            found, least = self.pricer.cheapest(
                self.phi, self.psi, _FIRST_ARCS, by_column=by_column
            )
            potential += least[:, :_SOFT_MINIMUM].mean(axis=1)
            keys.append(found)
            gaps.append(float(np.median(least[:, -1] - least[:, 0])))
        self.arcs = Shortlist(problem, np.concatenate(keys))
        gap = max(gaps) or float(self.arcs.costs.mean()) or 1.0
        self.arcs.balance(self.phi, self.psi, gap / 5)
        self.cap = 4 * gap

    def _coarse_guess(self) -> Floats:
        smaller, columns = coarsen(self.problem)
        phi, psi = np.zeros(self.problem.shape[0]), np.zeros(self.problem.shape[1])
        if dense.suits(smaller):
            psi[columns] = dense.solve(smaller)[0].psi
        else:
            psi[columns] = Search(smaller, None).approximate()
        for part, block in self.pricer.blocks(np.zeros_like(phi), psi, subset=columns):
            phi[part] = smallest(block, _SOFT_MINIMUM - 1)[2].mean(axis=1)
        return phi

    def approximate(self) -> Floats:
        """Column potentials that are close to optimal."""
        for _ in range(_PATIENT_ROUNDS):
            if self._unplaced(self._step()) <= _GUESS_SHORTFALL:
                break
            self._extend(self.cap * 1e-6)
            self.cap *= 2
        return self.psi

    def certified(self) -> Plan:
        """The optimal plan, with potentials that have been checked against every pair."""
        restarted_at = np.inf
        for round_number in range(_MAX_ROUNDS):
            if round_number >= _PATIENT_ROUNDS:
                self._widen(_FIRST_ARCS << min(round_number - _PATIENT_ROUNDS + 1, 24))
            plan = self._step()
            levels = cost_levels(sum(self.problem.shape))
            if self._unplaced(plan):
                found = self._extend(self.cap * 1e-6)
                self.cap *= 2 if found else 8
                continue
            cost = self.problem.mean_cost(plan)
            if cost == 0:
                return plan._replace(phi=np.zeros_like(self.phi), psi=np.zeros_like(self.psi))
            tolerance = self.problem.tolerance(cost)
            rounding = 4 * EPSILON * max(np.abs(self.phi).max(), np.abs(self.psi).max())
            if rounding > tolerance and cost < restarted_at / 2:
                # Potentials that dwarf the cost cannot be checked, so grow new ones from zero.
                self.phi[:], self.psi[:], self.cap, restarted_at = 0, 0, 4 * cost, cost
            elif not self._extend(max(tolerance, rounding, self.cap / levels)):
                slack = self.problem.costs(plan.rows, plan.columns)
                slack -= self.phi[plan.rows] + self.psi[plan.columns]
                worst = max(slack.max(), -self.arcs.reduced(self.phi, self.psi).min())
                if max(worst, rounding, self.cap / levels) <= tolerance:
                    return plan._replace(phi=self.phi, psi=self.psi)
                self.cap = min(self.cap, tolerance * levels / 2)
        rows, columns = self.problem.shape
        raise SolverError(f"no proof of optimality was found for {rows} × {columns} points")

    def _step(self) -> Plan:
        reduced = self.arcs.tighten(self.phi, self.psi)
        usable = reduced < self.cap
        plan = solve_sparse(
            self.problem.supply,
            self.problem.demand,
            self.arcs.rows[usable],
            self.arcs.columns[usable],
            reduced[usable],
            self.cap,
        )
        self.phi += plan.phi
        self.psi += plan.psi
        return plan

    def _unplaced(self, plan: Plan) -> float:
        return float(1 - plan.mass.sum() / self.problem.supply.sum())

    def _extend(self, tolerance: float) -> bool:
        """Add arcs that violate the potentials, and say whether there were any."""
        keys = self.pricer.violators(self.phi, self.psi, self.arcs.keys, tolerance, _ADDED_ARCS)
        if len(keys):
            self.arcs.add(keys)
        return len(keys) > 0

    def _widen(self, count: int) -> None:
        if len(self.arcs.keys) < min(_MAX_ARCS, math.prod(self.problem.shape)):
            count = min(count, _MAX_ARCS // len(self.phi))
            self.arcs.add(self.pricer.cheapest(self.phi, self.psi, count)[0])
