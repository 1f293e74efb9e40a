"""Shortlist and certify: solve over a few arcs a point, price all the others, repeat."""

import math

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.errors import SolverError
from wassdiag.transport import dense
from wassdiag.transport.ceilings import Ceilings
from wassdiag.transport.coarse import coarsen, needs_simplex
from wassdiag.transport.mending import mend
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
# In units of a point's gap, from its cheapest listed arc to its dearest: how far its potential may
# rise before it is priced again, and its share of the dearest arc that counts as nearly tight.
_MARGIN, _NEARLY_TIGHT = 0.3, 0.2
# The rounds that use these short cuts.
_QUICK_ROUNDS = 12
# A coarse problem only supplies a guess, so it may leave this share of its mass unplaced.
_GUESS_SHORTFALL = 0.005
# In units of the typical gap: the temperature of the Sinkhorn sweeps, and the first cap.
_TEMPERATURE, _FIRST_CAP = 0.25, 4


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
            gaps.append(least[:, -1] - least[:, 0])
        self.arcs = Shortlist(problem, np.concatenate(keys))
        gap = max(float(np.median(one)) for one in gaps) or float(self.arcs.costs.mean()) or 1.0
        self.arcs.balance(self.phi, self.psi, _TEMPERATURE * gap)
        self.cap = _FIRST_CAP * gap
        self._gaps = gaps[1], gaps[0]
        self._ceilings = Ceilings(self.pricer, (_MARGIN * gaps[1], _MARGIN * gaps[0]))

    def _coarse_guess(self) -> Floats:
        smaller, columns = coarsen(self.problem)
        phi, psi = np.zeros(self.problem.shape[0]), np.zeros(self.problem.shape[1])
        if dense.suits(smaller):
            psi[columns] = dense.guess(smaller)
        else:
            psi[columns] = Search(smaller, None).approximate()
        for part, block in self.pricer.blocks(np.zeros_like(phi), psi, subset=columns):
            phi[part] = smallest(block, _SOFT_MINIMUM - 1)[2].mean(axis=1)
        return phi

    def approximate(self) -> Floats:
        """Column potentials that are close to optimal."""
        for _ in range(_PATIENT_ROUNDS if needs_simplex(self._gaps[0]) else 0):
            if self._unplaced(self._step()) <= _GUESS_SHORTFALL:
                break
            self._extend(self.cap * 1e-6)
            self.cap *= 2
        return self.psi

    def certified(self) -> Plan:
        """The optimal plan, with potentials that have been checked against every pair."""
        if plan := self._quickly():
            return plan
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
            rounding = self._rounding()
            if rounding > tolerance and cost < restarted_at / 2:
                # Potentials that dwarf the cost cannot be checked, so grow new ones from zero.
                self.phi[:], self.psi[:], self.cap, restarted_at = 0, 0, 4 * cost, cost
            elif not self._extend(max(tolerance, rounding, self.cap / levels)):
                if max(self._listed_error(plan), self.cap / levels) <= tolerance:
                    return plan._replace(phi=self.phi, psi=self.psi)
                self.cap = min(self.cap, tolerance * levels / 2)
        rows, columns = self.problem.shape
        raise SolverError(f"no proof of optimality was found for {rows} × {columns} points")

    def _quickly(self) -> Plan | None:
        """Rounds on the nearly tight arcs, priced under ceilings. None where digits run short."""
        is_placed = False
        for _ in range(min(_QUICK_ROUNDS, _PATIENT_ROUNDS, _MAX_ROUNDS - 1)):
            plan = self._step(only_tight=is_placed)
            if not (is_placed := not self._unplaced(plan)):
                if not self._lift():
                    self._extend(self.cap * 1e-6)
                self.cap *= 2
                continue
            tolerance = self.problem.tolerance(self.problem.mean_cost(plan))
            if self._rounding() >= tolerance:
                return None
            self.cap = min(self.cap, tolerance * cost_levels(sum(self.problem.shape)) / 2)
            for _ in range(_QUICK_ROUNDS):
                if not self._lift():
                    return None
                if self._listed_error(plan) <= tolerance:
                    return plan._replace(phi=self.phi, psi=self.psi)
                if not mend(plan, self.arcs, self.phi, self.psi, tolerance):
                    break
        return None

    def _lift(self) -> bool:
        """List every arc that could violate the potentials, unless they are too many."""
        keys = self._ceilings.lift(self.phi, self.psi)
        if keys is not None and len(keys):
            self.arcs.add(keys)
        return keys is not None

    def _rounding(self) -> float:
        return float(4 * EPSILON * max(np.abs(self.phi).max(), np.abs(self.psi).max()))

    def _listed_error(self, plan: Plan) -> float:
        """The most by which the potentials miss the plan's arcs or overshoot a listed one."""
        slack = self.problem.costs(plan.rows, plan.columns)
        slack -= self.phi[plan.rows] + self.psi[plan.columns]
        overshoot = -self.arcs.reduced(self.phi, self.psi).min()
        return float(max(slack.max(), overshoot, self._rounding()))

    def _step(self, *, only_tight: bool = False) -> Plan:
        reduced = self.arcs.tighten(self.phi, self.psi)
        usable = reduced < self.cap
        if only_tight:
            gaps = self._gaps[0].take(self.arcs.rows) + self._gaps[1].take(self.arcs.columns)
            usable &= reduced <= _NEARLY_TIGHT * gaps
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
