"""The parts of the distance from many small clouds to one target, each without a solve."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.estimators.intervals import block_edges
from wassdiag.estimators.split.gaussian import covariance_root
from wassdiag.estimators.split.lines import quantile_gap, standard_quantiles
from wassdiag.estimators.split.term import first_order_jackknife

# Finer steps in the quantiles would add more noise than shape, and more draws little precision.
_MOST_STEPS, _MOST_SORTED = 64, 8192


class Reading(NamedTuple):
    """One cloud against the target."""

    # Means, spreads and correlations together, with the jackknife's error.
    value: float
    se: float
    # Each variable's means and spreads.
    own: Floats
    # Each variable's shape, with its bias still in, is its gap times its size.
    gaps: Floats
    sizes: Floats
    # The share of the cloud that is a part of the target too.
    overlap: float = 0.0


class _Summaries(NamedTuple):
    """Moments have the axes (version, cloud): all the chains first, then all less each group."""

    means: Floats
    spreads: Floats
    covariances: list[Floats]
    quantiles: Floats


class Gauge:
    """The target is shaped (chain, draw, variable). Correlations count within `blocks`.

    A group of chains leaves the cloud and the target together, so the jackknife holds even for a
    cloud that is a part of the target.
    """

    def __init__(self, target: Floats, blocks: Sequence[slice], groups: int, points: int) -> None:
        self._blocks, self._groups, self._steps = blocks, groups, min(points, _MOST_STEPS)
        self._target = self._summarise(target[None])
        self._sizes = [float(np.trace(one[0, 0])) for one in self._target.covariances]
        self._roots = list(map(covariance_root, self._target.covariances, self._sizes))

    def read(self, clouds: Floats) -> list[Reading]:
        """For clouds shaped (cloud, chain, draw, variable), which are cheaper together."""
        target, found = self._target, self._summarise(clouds)
        own = (found.means - target.means) ** 2 + (found.spreads - target.spreads) ** 2
        total, sizes = own.sum(axis=2), found.spreads * target.spreads
        by_block = zip(self._blocks, self._sizes, self._roots, found.covariances, strict=True)
        for block, size, roots, covariances in by_block:
            if size > 0:
                squares = np.linalg.eigvalsh(roots.mT @ (covariances / size) @ roots)
                together = size * np.sqrt(squares.clip(0)).sum(axis=2)
                total += 2 * (sizes[..., block].sum(axis=2) - together)
        values, errors = (one.tolist() for one in first_order_jackknife(total))
        gaps = quantile_gap(found.quantiles, target.quantiles)
        return list(map(Reading, values, errors, first_order_jackknife(own)[0], gaps, sizes[0]))

    def _summarise(self, clouds: Floats) -> _Summaries:
        count, chains, length, dimension = clouds.shape
        rows = clouds.reshape(count, -1, dimension)
        if chains >= self._groups:
            edges = length * block_edges(chains, self._groups)
        else:
            edges = block_edges(chains * length, self._groups)
        # Taken about a draw, so that a constant has no variance at all.
        first = rows[:, :1]
        rows = rows - first
        offset = rows.mean(axis=1, keepdims=True)
        rows -= offset
        members = np.vstack([np.ones(self._groups), 1 - np.eye(self._groups)])
        counts = (members @ np.diff(edges))[:, None, None]
        pieces = np.split(rows, edges[1:-1], axis=1)

        def mean_of(sums: list[Floats]) -> Floats:
            return np.tensordot(members / counts[:, 0], sums, 1)

        means, bessel = mean_of([piece.sum(axis=1) for piece in pieces]), counts / (counts - 1)
        squares = mean_of([np.einsum("kij,kij->kj", piece, piece) for piece in pieces])
        covariances = []
        for block in self._blocks:
            products = mean_of([piece[..., block].mT @ piece[..., block] for piece in pieces])
            products -= means[..., block, None] * means[..., None, block]
            covariances.append(products * bessel[..., None])
        sample = rows[:, :: -(-chains * length // _MOST_SORTED)].mT
        quantiles = standard_quantiles(sample.reshape(count * dimension, -1), self._steps)
        return _Summaries(
            (first + offset)[:, 0] + means,
            np.sqrt((squares - means**2).clip(0) * bessel),
            covariances,
            quantiles.reshape(count, dimension, -1),
        )
