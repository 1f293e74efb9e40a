"""In what each chain differs from the others. Ranks make the tests hold for any tails."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Values, as_rows, cut, spill_over, variances
from wassdiag.estimators.chains.ranks import double_ranks
from wassdiag.estimators.intervals import t_quantile

_MOST_PIECES = 16
# Pieces of a chain are at least this many autocorrelation times long.
_PIECE_TIMES = 4
# Variables that carry most of the distance, in blocks within which pairs are tested.
_MOST_VARIABLES, _WIDEST_BLOCK = 512, 64
# Every feature has a variance of about 1. A smaller difference moves W2² by a few per cent of the
# variable's variance at most.
_NOTABLE = 0.25
# Legendre's polynomials of the rank, by degree.
_ASPECTS = ("the mean", "the spread", "the shape", "the shape")


class Oddity(NamedTuple):
    chain: int
    what: str
    size: float


def find_oddities(draws: Values, names: Sequence[str], time: float, level: float) -> list[Oddity]:
    """Largest first, for draws shaped (chain, draw, variable) with this autocorrelation time."""
    chains, length, _ = draws.shape
    pieces = min(int(length / (_PIECE_TIMES * time)), _MOST_PIECES)
    spreads = variances(draws)
    columns = np.sort(
        np.argsort(-spreads, kind="stable")[: min(np.count_nonzero(spreads), _MOST_VARIABLES)]
    )
    if pieces < 2 or not len(columns):
        return []
    names = [names[column] for column in columns]
    ranks = _uniform_ranks(draws[:, : length - length % pieces, columns])
    ranks = ranks.reshape(chains, pieces, -1, len(columns))
    means, pairs = _features(ranks)

    hidden = spill_over(time, pieces, length)
    own = means.var(axis=1, ddof=1) / pieces / (1 - hidden) ** 2
    pooled = own.mean(axis=0)
    errors = np.sqrt(np.maximum(own, pooled) + pooled / (chains - 1))
    gaps = np.abs(means.mean(axis=1) - means.mean(axis=(0, 1))) * chains / (chains - 1)
    limit = t_quantile(chains * (pieces - 1) + 1, level / (2 * gaps.size))

    def describe(feature: int) -> str:
        degree, column = divmod(feature, len(names))
        if degree < len(_ASPECTS):
            return f"{_ASPECTS[degree]} of {names[column]}"
        first, second = pairs[feature - len(_ASPECTS) * len(names)]
        return f"the correlation of {names[first]} and {names[second]}"

    found = np.argwhere(gaps > np.maximum(limit * errors, _NOTABLE)).tolist()
    oddities = [Oddity(chain, describe(k), float(gaps[chain, k])) for chain, k in found]
    return sorted(oddities, key=lambda one: -one.size)


def _uniform_ranks(draws: Values) -> Floats:
    """Between -1 and 1, among all the chains."""
    rows = as_rows(draws.reshape(-1, draws.shape[2]))
    return np.asarray(double_ranks(rows).T.reshape(draws.shape) / rows.shape[1] - 1)


def _features(ranks: Floats) -> tuple[Floats, list[list[int]]]:
    """Their means by chain and piece, and the pairs of variables that the last ones stand for."""
    squares = ranks**2
    first, second, third, fourth = (
        one.mean(axis=2) for one in (ranks, squares, squares * ranks, squares**2)
    )
    means = [
        3**0.5 * first,
        5**0.5 * (3 * second - 1) / 2,
        7**0.5 * (5 * third - 3 * first) / 2,
        3 * (35 * fourth - 30 * second + 3) / 8,
    ]
    centred, pairs = ranks - first.mean(axis=1)[:, None, None], []
    for block in cut(slice(0, ranks.shape[3]), _WIDEST_BLOCK):
        rows, columns = np.triu_indices(block.stop - block.start, 1)
        products = centred[..., block].mT @ centred[..., block]
        means.append(3 * products[..., rows, columns] / ranks.shape[2])
        pairs += (block.start + np.c_[rows, columns]).tolist()
    return np.concatenate(means, axis=2), pairs
