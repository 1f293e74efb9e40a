"""The W2² between a chain's first draws and a target, for single variables.

With z sorted, and m and s the target's mean and mean square between its quantiles at (i - 1) / t
and i / t, it is the mean over i of z² - 2 z m + s. For a normal target those terms change
slowly in the bulk, so a few ranks stand for the rest.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wassdiag.arrays import Floats, Indices

# This many ranks give the error to within 1.5%, which is small beside its noise.
_RANKS = 36
# An error falls nearly as a power of the length, so steps of this factor lose nothing.
_GROWTH = 2**0.5


class RankGrid(NamedTuple):
    """The ranks that stand for a sample of some length, with their weights, m and s."""

    ranks: Indices
    weights: Floats
    means: Floats
    squares: Floats

    def errors(self, scores: Floats) -> Floats:
        """Return the error, given the scores at those ranks on the last axis."""
        return np.asarray((scores * (scores - 2 * self.means) + self.squares) @ self.weights)


def growing_lengths(longest: int) -> list[int]:
    """Return the lengths at which a chain's error is measured."""
    lengths = [float(longest)]
    while lengths[-1] > 1:
        lengths.append(lengths[-1] / _GROWTH)
    return sorted({max(round(length), 1) for length in lengths})


def normal_grid(length: int) -> RankGrid:
    """Return the grid for a sample of this length against the standard normal law."""
    from scipy.special import ndtr, ndtri

    edges = np.arange(length + 1)
    if length > _RANKS:
        reach = -ndtri(1 / length)
        inner = np.rint(length * ndtr(np.linspace(-reach, reach, _RANKS)))
        edges = np.unique(np.r_[0, inner, length]).astype(np.intp)
    ranks = (edges[:-1] + edges[1:] - 1) // 2
    ends = ndtri(np.array([ranks, ranks + 1]) / length).clip(-40, 40)
    densities = length * np.exp(-(ends**2) / 2) / np.sqrt(2 * np.pi)
    means, excess = (one[0] - one[1] for one in (densities, ends * densities))
    return RankGrid(ranks, np.diff(edges) / length, means, 1 + excess)


def grids_of(target: Floats, lengths: Sequence[int]) -> list[RankGrid]:
    """Return a grid of every rank for each length, against the target's sorted values."""
    places = np.linspace(0, 1, len(target) + 1)
    sums = [np.r_[0, np.cumsum(power)] / len(target) for power in (target, target**2)]
    found = []
    for length in lengths:
        ends = np.linspace(0, 1, length + 1)
        means, squares = (length * np.diff(np.interp(ends, places, own)) for own in sums)
        found.append(RankGrid(np.arange(length), np.full(length, 1 / length), means, squares))
    return found


def order_statistics(
    rows: NDArray[np.floating], lengths: Sequence[int], grids: Sequence[RankGrid]
) -> Floats:
    """Return those of each row's first draws, length after length. The rows are overwritten."""
    picked = []
    for length, own in zip(lengths, grids, strict=True):
        rows[..., :length].sort()
        picked.append(rows.take(own.ranks, axis=-1))
    return np.concatenate(picked, axis=-1, dtype=np.float64)


def errors_by_length(scores: Floats, grids: Sequence[RankGrid]) -> Floats:
    """Return the errors from the scores of `order_statistics`, with lengths on the last axis."""
    parts = np.split(scores, np.cumsum([len(own.ranks) for own in grids])[:-1], axis=-1)
    return np.stack([own.errors(part) for own, part in zip(grids, parts, strict=True)], axis=-1)
