"""From runs to clouds of equal size: thinning, halves, and the batches behind the errors.

A slowly mixing run makes a lumpy cloud, which looks like bias beside a cloud of independent draws.
Each run is therefore thinned until all have about the same autocorrelation time.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Indices, Values
from wassdiag.errors import InputError
from wassdiag.measures.mixing import BATCH_TIMES
from wassdiag.measures.run import Kept, Run
from wassdiag.measures.summary import RunSummary
from wassdiag.measures.superchains import FEWEST_SUPERCHAINS, even_blocks, whole_blocks

# With fewer points a cloud has no error to speak of.
FEWEST_POINTS = 4
# Autocorrelation times within this ratio count as even. One that is measured from an ESS of 100 is
# about that noisy, and the `null` cells of the calibration study show no bias within it.
EVEN = 1.3
# Errors come from between 8 and 32 batches. With fewer, Student's t widens an interval by over a
# fifth; with more, it has under 4% left to gain.
FEWEST_BATCHES, _MOST_BATCHES = 8, 32
# Each group of the jackknife costs a factorisation of the covariances. These are the numbers of
# groups that are tried, each with the most variables for which it is affordable.
_GROUPS = {32: 64, 16: 512, FEWEST_BATCHES: math.inf}


class Thinning(NamedTuple):
    """The thinning of each run, and the number of points that it leaves in each half."""

    thins: tuple[int, ...]
    n: int
    # The largest autocorrelation time that remains, over the smallest.
    unevenness: float


def choose_thinning(
    runs: Sequence[RunSummary], fixed: Sequence[int | None], cap: int, *, together: bool = False
) -> Thinning:
    """Return the thinning with the largest n at which the runs are even, or else the most even.

    `fixed` holds any thinning that the user gave, and `cap` is the largest n. With `together`, all
    the runs take one thinning, which keeps coupled draws paired.
    """
    for summary, thin in zip(runs, fixed, strict=True):
        require_points(summary.run, thin or 1)

    def size(thins: Sequence[int]) -> int:
        return min(cap, *(half_size(one.run, thin) for one, thin in zip(runs, thins, strict=True)))

    least = [thin or 1 for thin in fixed]
    fewest = min(size(least), FEWEST_POINTS * FEWEST_BATCHES)
    best = None
    target = max(one.typical_time(thin) for one, thin in zip(runs, least, strict=True))
    while best is None or best.unevenness > EVEN:
        thins = [
            thin or _thin_to(one, target, fewest) for one, thin in zip(runs, fixed, strict=True)
        ]
        n = size([max(thins)] * len(runs) if together else thins)
        choice = _spend_surplus(runs, fixed, thins, n, together)
        if best is None or choice.unevenness < best.unevenness:
            best = choice
        if target < 1.05:
            break
        target /= 1.05
    return best


def half_size(run: Run, thin: int = 1) -> int:
    """Return the most points that each half of a thinned run can have."""
    lengths = -(-run.lengths // thin)
    first = _first_half(run, lengths)
    return min(first, int(lengths.sum()) - first)


def _first_half(run: Run, lengths: Indices) -> int:
    """Return the draws before the cut, which is in the middle or else between two superchains."""
    ends, chains = np.cumsum(lengths), np.flatnonzero(lengths)
    middle, groups = int(lengths.sum()) // 2, run.superchains_of(chains)
    if groups is None:
        return middle
    cuts = ends[chains[:-1][np.diff(groups) != 0]]
    return int(cuts[np.abs(cuts - middle).argmin()])


def require_points(run: Run, thin: int) -> None:
    """Refuse a run that this thinning leaves too short for two clouds."""
    if half_size(run, thin) < FEWEST_POINTS:
        thinned = f" after thinning by {thin}" if thin > 1 else ""
        raise InputError(
            f"{run.source} has too few draws: {run.thinned(thin).count} usable{thinned}, and at "
            f"least {2 * FEWEST_POINTS} are needed. Sample for longer, or lower --burn-in or "
            "--thin."
        )


def _largest_thinning(run: Run, n: int) -> int:
    """Return the largest thinning that leaves n points in each half."""
    return max(half_size(run) // n, 1)


def _thin_to(summary: RunSummary, target: float, fewest: int) -> int:
    """Return the least thinning that gives the target time, if that leaves `fewest` points."""
    low, high = 1, _largest_thinning(summary.run, fewest)
    while low < high:
        middle = (low + high) // 2
        is_reached = summary.typical_time(middle) <= target
        low, high = (low, middle) if is_reached else (middle + 1, high)
    return low


def _spend_surplus(
    runs: Sequence[RunSummary],
    fixed: Sequence[int | None],
    thins: list[int],
    n: int,
    together: bool,
) -> Thinning:
    """Spread the points of a run that has draws to spare, as far as the runs stay even."""
    widest = [
        thin or max(_largest_thinning(one.run, n), least)
        for one, thin, least in zip(runs, fixed, thins, strict=True)
    ]
    if together:
        widest = [max(widest)] * len(runs)
    slowest = max(one.typical_time(thin) for one, thin in zip(runs, widest, strict=True))
    chosen = []
    for one, thin, most in zip(runs, fixed, widest, strict=True):
        if thin is None and not together and one.typical_time(most) * 1.1 < slowest:
            most = min(most, _thin_to(one, slowest, n))
        chosen.append(most)
    times = [one.typical_time(thin) for one, thin in zip(runs, chosen, strict=True)]
    return Thinning(tuple(chosen), n, max(times) / min(times))


def split_in_halves(summary: RunSummary, thin: int, n: int) -> tuple[Values, Values]:
    """Return two clouds of n points: the thinned chains, laid end to end and cut in the middle.

    Where there are more draws than are needed, each chain gives its share from its start.
    """
    run = summary.run.thinned(thin)
    middle = _first_half(run, run.lengths)
    if thin == 1 and n == middle and summary.is_complete and not run.unordered:
        return summary.draws[:n], summary.draws[n : 2 * n]
    if run.unordered:
        points = run.read()
        return points[:n], points[len(points) // 2 :][:n]
    cuts = np.maximum(middle - (np.cumsum(run.lengths) - run.lengths), 0).tolist()
    first = [chain[:at] for chain, at in zip(run.kept, cuts, strict=True)]
    second = [chain[at:] for chain, at in zip(run.kept, cuts, strict=True)]
    return summary.draws_at(_shortened(first, n)), summary.draws_at(_shortened(second, n))


def _shortened(kept: Kept, n: int) -> Kept:
    """Cut every chain by the same share, so that n draws remain."""
    ends = np.cumsum([0, *map(len, kept)])
    counts = np.diff(ends * n // ends[-1])
    return [iterations[:count] for iterations, count in zip(kept, counts, strict=True)]


def count_batches(runs: Sequence[RunSummary], thinning: Thinning) -> int:
    """Return the number of batches in a half: as many as can be whole chains or long enough."""
    counts = []
    for one, thin in zip(runs, thinning.thins, strict=True):
        long = math.floor(thinning.n / (BATCH_TIMES * one.slowest_time(thin)))
        counts.append(max(min(long, _MOST_BATCHES), FEWEST_BATCHES, one.run.chains // 2))
    batches = min(*counts, thinning.n)
    # A half that has too few superchains for an error takes it from the chains.
    in_halves = [count // 2 for one in runs if (count := one.run.superchains or 0)]
    if in_halves := [count for count in in_halves if count >= FEWEST_SUPERCHAINS]:
        return whole_blocks(batches, min(in_halves))
    # A multiple of the chains in a half keeps batches from straddling two chains.
    chains = max(one.run.chains // 2 for one in runs)
    aligned = batches - batches % chains if chains else batches
    return aligned if aligned >= FEWEST_BATCHES else batches


def count_groups(runs: Sequence[RunSummary], n: int) -> int:
    """Return the number of groups for the jackknife of the moments, which take every draw.

    A group is twice as long as a batch, because it must give a bias as well as an error.
    """
    most = min(
        max(one.run.chains, one.run.count / (2 * BATCH_TIMES * one.slowest_time())) for one in runs
    )
    fitting = (
        groups
        for groups, widest in _GROUPS.items()
        if groups <= min(most, 2 * n) and runs[0].dimension <= widest
    )
    superchains = min(filter(None, (one.run.superchains for one in runs)), default=None)
    return even_blocks(next(fitting, FEWEST_BATCHES), superchains)
