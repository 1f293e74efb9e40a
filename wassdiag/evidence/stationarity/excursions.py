"""Stretches in which a chain is far beyond all that the other half of the run has seen.

Such a stretch may hold too few draws to move R-hat, and yet show another mode or a sampler that
has broken down. How far is too far depends on the variable's tail, which is taken to be a power.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices, as_double
from wassdiag.measures.summary import SHORTEST_CHAIN, RunSummary
from wassdiag.measures.unthinned import in_groups
from wassdiag.notable import NOTABLE_SHARE

# An excursion lasts at least so many draws. Fewer could be the outliers of a sound run, and for the
# same reason the reach of a half is the distance that so many of its draws attain.
_DRAWS = 4
# This is the chance of so far a draw, if the tail is a power. For a normal law, the limit is then
# about 14 standard deviations out.
_LEVEL = 1e-4
# A slow run has seen little of its tails, which then look short. So no power is taken to be higher
# than that which a few thousand draws of a normal law suggest.
_HIGHEST_POWER = 8
# The least limit is 19 times the width of the middle tenth of the draws, which a uniform law gives.
_LEAST_LIMIT = 19


class Excursions(NamedTuple):
    """The chains, counted from 0, that go far out, and the variables in which they do."""

    chains: list[int]
    columns: list[int]
    # The iteration after the last that is far out, and whether that is in the run's first half.
    end: int
    is_over: bool


def find_excursions(summary: RunSummary) -> Excursions | None:
    """Return the excursions of a run, if it has any."""
    run = summary.run
    if (
        run.unordered
        or len(summary.draws) < 4 * SHORTEST_CHAIN
        or not len(columns := _suspects(summary))
    ):
        return None
    chains = np.arange(len(run.kept)).repeat(run.lengths)
    places = np.arange(run.count) - (np.cumsum(run.lengths) - run.lengths)[chains]
    quarters = 4 * places // run.lengths[chains]
    # A stretch that spans the middle is in both halves, so the run is also halved in another way.
    is_late, is_inner = quarters >= 2, (quarters == 1) | (quarters == 2)
    found: dict[int, Indices] = {}
    for column, values in zip(columns.tolist(), _every_draw(summary, columns), strict=True):
        distances, is_far = (
            np.abs(values - summary.quantiles(0.5)[0, column]),
            np.zeros(run.count, bool),
        )
        for half in is_late, ~is_late, is_inner, ~is_inner:
            is_far |= half & (distances > _limit(distances[~half]))
        far = np.flatnonzero(is_far)
        firsts, lasts = far[: 1 - _DRAWS], far[_DRAWS - 1 :]
        is_sustained = (lasts - firsts == _DRAWS - 1) & (chains[firsts] == chains[lasts])
        if is_sustained.any():
            found[column] = lasts[is_sustained]
    if not found:
        return None
    rows = np.concatenate(list(found.values()))
    return Excursions(
        chains=np.unique(chains[rows]).tolist(),
        columns=run.parameters_first(np.array(list(found))).tolist(),
        end=int(np.concatenate(run.kept)[rows].max()) + 1,
        is_over=not is_late[rows].any(),
    )


def _suspects(summary: RunSummary) -> Indices:
    """Return the variables that have some draw beyond the least limit."""
    lowest, low, centres, high, highest = summary.quantiles(0.05, 0.45, 0.5, 0.55, 0.95)
    # Where the middle tenth is all one value, the tails give the least limit instead.
    of_tails = (_DRAWS / _LEVEL) ** (1 / _HIGHEST_POWER) * (highest - lowest) / 2
    least = np.where(high > low, _LEAST_LIMIT * (high - low), of_tails)
    extremes = [summary.draws.min(axis=0), summary.draws.max(axis=0)]
    if not summary.is_complete:
        # Thinning could hide that a chain has only just left.
        extremes += list(summary.draws_at([chain[-1:] for chain in summary.run.kept]))
    return np.flatnonzero(np.abs(extremes - centres).max(axis=0) > least)


def _every_draw(summary: RunSummary, columns: Indices) -> Iterator[Floats]:
    """Yield all the kept draws of each of some variables, which a long run must read again."""
    if summary.is_complete:
        yield from (as_double(summary.draws[:, column]) for column in columns)
    else:
        for some in in_groups(summary.run.with_variables(columns)):
            yield from some.gather(some.kept).T


def _limit(distances: Floats) -> float:
    """Return the distance that a sound run would hardly pass, given these from one of its halves.

    The power of the tail is that which leads from the furthest twentieth to the half's reach.
    """
    inner = max(int(NOTABLE_SHARE * len(distances)), _DRAWS**2)
    if len(distances) <= inner:
        return np.inf
    start, reach = np.partition(distances, [-inner, -_DRAWS])[[-inner, -_DRAWS]]
    if not start:
        return np.inf
    growth = max((np.log(reach) - np.log(start)) / np.log(inner / _DRAWS), 1 / _HIGHEST_POWER)
    with np.errstate(over="ignore"):
        return float(reach * np.exp(growth * np.log(_DRAWS / _LEVEL)))
