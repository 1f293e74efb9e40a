"""The four solves between the halves of two runs."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from wassdiag.arrays import Floats, Values, as_double
from wassdiag.errors import InputError
from wassdiag.estimators.paper import bounds
from wassdiag.estimators.paper.bounds import Cost, Halves, Solves
from wassdiag.measures.summary import RunSummary
from wassdiag.measures.thinning import Thinning, count_batches, split_in_halves
from wassdiag.transport import is_large, solve
from wassdiag.transport.leave_one_out import leave_one_out
from wassdiag.workers import Pool

# The jackknife holds several n × n matrices, of 800 MB each at this size.
_LARGEST_JACKKNIFE = 10_000

Potentials = tuple[Floats, Floats]


class SolvedHalves(NamedTuple):
    """The clouds of one comparison, and the solves between them."""

    halves: Halves
    # The number of batches behind the errors.
    batches: int
    costs: Solves
    # The potentials phi and psi of each solve, in the order of `costs`.
    potentials: tuple[Potentials, ...]


def halves_of(runs: Sequence[RunSummary], thinning: Thinning) -> list[Halves]:
    """Return the halves of the first run with those of each of the others."""
    reference, *others = (
        split_in_halves(run, thin, thinning.n)
        for run, thin in zip(runs, thinning.thins, strict=True)
    )
    return [Halves(*reference, *other) for other in others]


def solve_halves(
    runs: Sequence[RunSummary], thinning: Thinning, pool: Pool, *, jackknife: bool = False
) -> list[SolvedHalves]:
    """Solve the first run against each of the others."""
    if jackknife and thinning.n > _LARGEST_JACKKNIFE:
        raise InputError(f"--variance jackknife needs --max-samples {_LARGEST_JACKKNIFE} or less.")
    batches = count_batches(runs, thinning)
    by_run = halves_of(runs, thinning)
    # The reference's baseline is the same for every approximation.
    pairs = [(by_run[0].x_other, by_run[0].x)]
    for x, x_other, y, y_other in by_run:
        pairs += [(x_other, y), (y_other, x), (y_other, y)]
    tasks = [(*pair, batches, jackknife) for pair in pairs]
    answers = iter(pool.map(_solve, tasks, len(tasks), are_large=is_large(x)))
    baseline = next(answers)
    comparisons = []
    for halves in by_run:
        plugin, swapped, swapped_baseline = itertools.islice(answers, 3)
        four = plugin, baseline, swapped, swapped_baseline
        costs, potentials = Solves(*(one[0] for one in four)), tuple(one[1] for one in four)
        comparisons.append(SolvedHalves(halves, batches, costs, potentials))
    return comparisons


def _solve(x: Values, y: Values, batches: int, jackknife: bool) -> tuple[Cost, Potentials]:
    solved = solve(x, y)
    if jackknife:
        left_out = leave_one_out(as_double(x), as_double(y), solved)
        cost = bounds.from_leave_one_out(solved.cost, left_out)
    else:
        cost = bounds.from_potentials(solved.cost, solved.phi + solved.psi, batches, batched=True)
    return cost, (solved.phi, solved.psi)
