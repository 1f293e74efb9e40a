"""Regions that a correct sampler may visit too seldom for their absence to mean anything.

A chain with steps of size s stays about (L / s)² steps in a tail of length L. If that is long, the
tail's draws come in a few long visits, and most runs have too few of them or none, however well the
rest mixes. A random walk on a Cauchy law is like that at every length.

Such a tail is cut from both runs. A chain that is watched only while it is in some region is itself
a Markov chain, whose law is the target's within that region. So what is left is a fair test.

A mode that the chains have not found is cut in the same way. Nothing says how long it would take to
find, so its absence counts only in the longest run that is allowed.
"""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, as_double
from wassdiag.evidence.thresholds import USUAL_ESS
from wassdiag.measures.run import Run, picked
from wassdiag.measures.summary import RunSummary, summarise

# The lengths of visits are very skewed, so it takes about this many for their sum to be near
# normal. The `verify correct` cells of the calibration study check it.
_FEWEST_VISITS = 100
# A tail holds at most this share of the law, and at least so many of the reference's draws.
_WIDEST, _FEWEST_DRAWS = 0.1, 8

# Draws with an autocorrelation time below this are as good as independent, and take no steps.
_QUICK = 1.5


class Trimmed(NamedTuple):
    """Both runs without their slow tails, and the variables that have one."""

    runs: list[RunSummary]
    variables: tuple[str, ...]


def without_slow_tails(reference: RunSummary, chains: RunSummary) -> Trimmed | None:
    """Return the runs without the slow tails in which the chains fall short, if there are any."""
    runs = reference, chains
    if not chains.run.recording.is_mcmc or reference.run.weighted or chains.slowest_time() < _QUICK:
        return None
    cuts = np.array(
        [
            [_cut(sign * as_double(x), sign * as_double(y)) for sign in (-1, 1)]
            for x, y in zip(reference.draws.T, np.moveaxis(chains.by_chain, 2, 0), strict=True)
        ]
    )
    if not len(slow := np.flatnonzero(np.isfinite(cuts).any(axis=1))):
        return None
    inside = [_inside(one.run, -cuts[:, 0], cuts[:, 1]) for one in runs]
    names = tuple(chains.run.names[column] for column in slow)
    # If the tails of many variables leave under half of the draws, they are no longer tails.
    is_left = all(2 * own.count > one.run.count for own, one in zip(inside, runs, strict=True))
    return Trimmed(list(map(summarise, inside)) if is_left else [], names)


def within_reach(reference: RunSummary, chains: RunSummary) -> RunSummary | None:
    """Return the reference within the range of the chains, unless hardly any of it lies there."""
    inside = _inside(reference.run, chains.draws.min(axis=0), chains.draws.max(axis=0))
    is_chain = chains.run.recording.is_mcmc and not reference.run.weighted
    return summarise(inside) if is_chain and inside.count >= USUAL_ESS else None


def _cut(exact: Floats, chains: Floats) -> float:
    """Return the value above which one variable's upper tail is slow, or else infinity."""
    is_outer = chains[:, :-1] >= np.quantile(chains[:, :-1], 1 - _WIDEST)
    square_step = np.mean(np.diff(chains)[is_outer] ** 2)
    ordered, count = np.sort(exact)[::-1], int(_WIDEST * len(exact))
    while count >= _FEWEST_DRAWS and square_step:
        start, length = ordered[count], ordered[count // 2] - ordered[count]
        stay, expected = length**2 / square_step, chains.size * np.mean(exact > start)
        if stay > 1 and np.count_nonzero(chains > start) < expected < _FEWEST_VISITS * stay:
            return float(start)
        count //= 2
    return np.inf


def _inside(run: Run, lows: Floats, highs: Floats) -> Run:
    draws = run.gather(run.kept)
    is_inside = ((lows <= draws) & (draws <= highs)).all(axis=1)
    return run.keeping(picked(run.kept, np.flatnonzero(is_inside)))
