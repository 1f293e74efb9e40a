"""The four solves between the halves of two runs."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from wassdiag.arrays import Floats, Values, doubled
from wassdiag.errors import InputError
from wassdiag.estimators.paper import centered
from wassdiag.estimators.paper.halves import Halves
from wassdiag.measures.thinning import Thinning, count_batches
from wassdiag.measures.usable_draws import Side
from wassdiag.transport import is_large, solve
from wassdiag.transport.leave_one_out import leave_one_out
from wassdiag.workers import Pool

# The jackknife holds several n × n matrices.
_LARGEST_JACKKNIFE = 10_000


class Solved(NamedTuple):
    cost: centered.Cost
    potentials: tuple[Floats, Floats]


class SolvedHalves(NamedTuple):
    """The clouds of one comparison, with their solves in the order of `Solves`."""

    halves: Halves
    batches: int
    solved: tuple[Solved, Solved, Solved, Solved]

    @property
    def costs(self) -> centered.Solves:
        return centered.Solves(*(one.cost for one in self.solved))


def solve_halves(
    sides: Sequence[Side], thinning: Thinning, pool: Pool, *, jackknife: bool = False
) -> list[SolvedHalves]:
    """The first side against each of the others."""
    if jackknife and thinning.n > _LARGEST_JACKKNIFE:
        raise InputError(f"--variance jackknife needs --max-samples {_LARGEST_JACKKNIFE} or less.")
    batches = count_batches(sides, thinning)
    (x, x_other), *others = (
        side.halves(thin, thinning.n) for side, thin in zip(sides, thinning.thins, strict=True)
    )
    # The reference's baseline is the same for every approximation.
    pairs = [(x_other, x)]
    for y, y_other in others:
        pairs += [(x_other, y), (y_other, x), (y_other, y)]
    tasks = [(*pair, batches, jackknife) for pair in pairs]
    answers = iter(pool.map(_solve, tasks, len(tasks), are_large=is_large(x)))
    baseline = next(answers)
    comparisons = []
    for y, y_other in others:
        plugin, swapped, swapped_baseline = itertools.islice(answers, 3)
        solved = plugin, baseline, swapped, swapped_baseline
        comparisons.append(SolvedHalves(Halves(x, x_other, y, y_other), batches, solved))
    return comparisons


def _solve(x: Values, y: Values, batches: int, jackknife: bool) -> Solved:
    solved = solve(x, y)
    if jackknife:
        left_out = leave_one_out(doubled(x), doubled(y), solved)
        cost = centered.from_leave_one_out(solved.cost, left_out)
    else:
        cost = centered.from_potentials(solved.cost, solved.phi + solved.psi, batches, batched=True)
    return Solved(cost, (solved.phi, solved.psi))
