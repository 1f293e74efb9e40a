"""Shortlist and certify: solve over a few arcs a point, price all the others, repeat."""

import math

import numpy as np

from wassdiag.arrays import Flags, Floats
from wassdiag.errors import SolverError
from wassdiag.transport import dense
from wassdiag.transport.annealing import LIKELY
from wassdiag.transport.ceilings import Ceilings
from wassdiag.transport.coarse import coarsen, needs_simplex, outline
from wassdiag.transport.mending import mend
from wassdiag.transport.pricing import Pricer, lowest
from wassdiag.transport.problem import EPSILON, Plan, Problem
from wassdiag.transport.screens import Kept, screen_of
from wassdiag.transport.shortlist import Shortlist
from wassdiag.transport.simplex import cost_levels, solve_sparse

_FIRST_ARCS, _COLUMN_ARCS = 12, 10
_ADDED_ARCS = 8
# Averaging a few of the least costs gives a steadier potential than the minimum does.
_SOFT_MINIMUM = 4
# Arcs are chosen by their rows, which takes one pass. But a point far out in a tail is the choice
# of too few rows, and the sweeps then drive the potentials apart. So a column lists its own arcs if
# they span this many times the usual range of costs. This changes only the time, which on lognormal
# clouds is about the same for any value from 2 to 6.
_OUTLYING = 3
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
# A caller's guess that leaves more imbalance is dropped: it can cost thirty fresh starts.
_POOR_GUESS = 0.1
# In units of the typical gap: the temperatures of the Sinkhorn sweeps, and the first cap.
_WARM, _COOL, _FIRST_CAP = 0.25, 0.09, 4


class Search:
    """The state of one solve: potentials, shortlist, and how far the potentials may move."""

    def __init__(
        self,
        problem: Problem,
        phi: Floats | None,
        kept: Kept | None = None,
        outlines: list[Floats] | None = None,
    ) -> None:
        """A coarse problem inherits `kept` and `outlines` from the one that it stands for."""
        screen = kept or screen_of(problem)
        kept = screen if isinstance(screen, Kept) else None
        self.problem, self.pricer = problem, Pricer(problem, screen)
        if phi is None or self._start(phi.copy(), kept) > _POOR_GUESS:
            self._start(self._coarse_guess(kept, outlines), kept)

    def _start(self, phi: Floats, kept: Kept | None) -> float:
        """Shortlist from a guess. Returns the columns' imbalance that sweeps could not remove."""
        problem, self.phi = self.problem, phi
        in_columns = self.pricer.column_levels(self.phi, _FIRST_ARCS)
        spans = in_columns[:, -1] - in_columns[:, 0]
        is_outlying = spans > _OUTLYING * np.median(spans)
        is_outlying |= needs_simplex(spans / problem.unit)
        few, many = (in_columns[:, :k].mean(axis=1) for k in (_SOFT_MINIMUM, _COLUMN_ARCS))
        self.psi = np.where(is_outlying, few, many)
        keys, in_rows = self.pricer.cheapest(self.phi, self.psi, _FIRST_ARCS)
        self.phi += in_rows[:, :_SOFT_MINIMUM].mean(axis=1)
        self._gaps = [least[:, -1] - least[:, 0] for least in (in_rows, in_columns)]
        self._is_uneven = needs_simplex(self._gaps[0] / problem.unit)
        counts = np.bincount(keys % len(self.psi), minlength=len(self.psi))
        is_short = is_outlying | (counts < (_FIRST_ARCS if self._is_uneven else 2))
        if len(short := np.flatnonzero(is_short)):
            keys = np.append(keys, self.pricer.cheapest(self.phi, self.psi, _FIRST_ARCS, short)[0])
        self.arcs = Shortlist(problem, keys, kept)
        gap = max(float(np.median(one)) for one in self._gaps)
        gap = gap or abs(float(self.arcs.costs.mean())) or problem.unit
        masses = self.arcs.balance(self.phi, self.psi, _WARM * gap)
        self.cap = _FIRST_CAP * gap
        self._gap = gap
        self._likely: Flags | None = None
        self._ceilings = Ceilings(self.pricer, (_MARGIN * self._gaps[0], _MARGIN * self._gaps[1]))
        received = np.bincount(self.arcs.columns, masses, len(self.psi)) / len(self.phi)
        return float(np.abs(received - problem.demand / problem.demand.sum()).sum())

    def _coarse_guess(self, kept: Kept | None, outlines: list[Floats] | None) -> Floats:
        outlines = outlines or [outline(self.problem.points(k, slice(None))) for k in (0, 1)]
        smaller, rows, columns = coarsen(self.problem, outlines)
        kept = kept and kept.restricted(rows, columns)
        phi, psi = np.zeros(self.problem.shape[0]), np.zeros(self.problem.shape[1])
        if max(smaller.shape) <= dense.SIDE:
            psi[columns] = dense.guess(smaller, kept.costs() if kept else None)
        else:
            outlines = [outlines[0][rows], outlines[1][columns]]
            psi[columns] = Search(smaller, None, kept, outlines).approximate()
        for part, block in self.pricer.blocks(np.zeros_like(phi), psi, subset=columns):
            phi[part] = lowest(block, _SOFT_MINIMUM - 1)[0].mean(axis=1)
        return phi

    def approximate(self) -> Floats:
        """Column potentials that are close to optimal."""
        for _ in range(_PATIENT_ROUNDS if self._is_uneven else 0):
            self.arcs.refine_all()
            if self._unplaced(self._step()) <= _GUESS_SHORTFALL:
                break
            self._extend(self.cap * 1e-6)
            self.cap *= 2
        return np.asarray(self.psi)

    def certified(self) -> Plan:
        """The optimal plan, with potentials that have been checked against every pair."""
        if plan := self._quickly():
            return plan
        self.arcs.refine_all()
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
            cost = self._mean_cost(plan)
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
        if not self._is_uneven:
            self.arcs.tighten(self.phi, self.psi)
            self._lift()
            self._likely = self.arcs.balance(self.phi, self.psi, _COOL * self._gap) > LIKELY
        is_placed = False
        for _ in range(min(_QUICK_ROUNDS, _PATIENT_ROUNDS, _MAX_ROUNDS - 1)):
            plan = self._step(only_tight=is_placed)
            if not (is_placed := not self._unplaced(plan)):
                listed = len(self.arcs.keys)
                if not self._lift():
                    self._extend(self.cap * 1e-6)
                # If hardly an arc was missing, it is the cap that holds the mass back.
                self.cap *= 2 if len(self.arcs.keys) > 1.05 * listed else 8
                continue
            tolerance = self.problem.tolerance(self._mean_cost(plan))
            if self._rounding() >= tolerance:
                return None
            self.cap = min(self.cap, tolerance * cost_levels(sum(self.problem.shape)) / 2)
            away = plan.psi
            for _ in range(_QUICK_ROUNDS):
                is_mended = self._mend(plan, away, tolerance)
                if not self._lift():
                    return None
                if self._listed_error(plan) <= tolerance:
                    return plan._replace(phi=self.phi, psi=self.psi)
                if not is_mended:
                    break
                away = np.zeros_like(away)
        return None

    def _mend(self, plan: Plan, away: Floats, tolerance: float) -> bool:
        arcs = self.arcs
        reduced = arcs.reduced(self.phi, self.psi)
        if not (steps := mend(plan, arcs.rows, arcs.columns, reduced, away, tolerance / 2)):
            return False
        self.phi += steps[0]
        self.psi += steps[1]
        return True

    def _mean_cost(self, plan: Plan) -> float:
        return float(self.arcs.cost_of(plan.rows, plan.columns) @ plan.mass / plan.mass.sum())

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
        slack = self.arcs.cost_of(plan.rows, plan.columns)
        slack -= self.phi[plan.rows] + self.psi[plan.columns]
        overshoot = -self.arcs.reduced(self.phi, self.psi).min()
        return float(max(slack.max(), overshoot, self._rounding()))

    def _step(self, *, only_tight: bool = False) -> Plan:
        if self._likely is None:
            reduced = self.arcs.tighten(self.phi, self.psi)
            usable = reduced < self.cap
        else:
            usable, self._likely = self._likely, None
            self.phi += self.arcs.reduced(self.phi, self.psi).min()
        if only_tight:
            gaps = self._gaps[0].take(self.arcs.rows) + self._gaps[1].take(self.arcs.columns)
            usable &= reduced <= _NEARLY_TIGHT * gaps
        self.arcs.refine(usable)
        reduced = self.arcs.reduced(self.phi, self.psi).clip(0)
        usable &= reduced < self.cap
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
