"""The parts of the distance from many small clouds to one target, each without a solve."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.estimators.split.gaussian import covariance_root, variable_parts
from wassdiag.estimators.split.lines import quantile_gap, standard_quantiles
from wassdiag.estimators.split.moments import Moments
from wassdiag.estimators.split.term import HALVES, WHOLE, Term, jackknifed

# Finer steps in the quantiles would add more noise than shape.
_MOST_STEPS = 64


class Reading(NamedTuple):
    """One cloud against the target."""

    # Means, spreads and correlations together, and each variable's means and spreads.
    moments: Term
    own: Floats
    # Each variable's shape, with its bias still in, is its gap times its size.
    gaps: Floats
    sizes: Floats


class Gauge:
    """Draws are shaped (chain, draw, variable).

    A group of chains leaves the cloud and the target together, so the jackknife holds even for a
    cloud that is a part of the target. Correlations count within `blocks`.
    """

    def __init__(self, target: Floats, blocks: Sequence[slice], groups: int, points: int) -> None:
        self._blocks, self._groups, self._steps = blocks, groups, min(points, _MOST_STEPS)
        self._moments, self._quantiles = self._summarise(target)
        covariances = [self._moments.covariances(block) for block in blocks]
        self._sizes = [float(np.trace(one[WHOLE])) for one in covariances]
        self._roots = list(map(covariance_root, covariances, self._sizes))

    def _summarise(self, draws: Floats) -> tuple[Moments, Floats]:
        flat = draws.reshape(-1, draws.shape[2])
        units = draws if len(draws) >= self._groups else flat
        pieces = (
            (group, piece.reshape(-1, flat.shape[1]), None)
            for group, piece in enumerate(np.array_split(units, self._groups))
        )
        moments = Moments(pieces, self._groups, flat, self._blocks)
        return moments, standard_quantiles(np.ascontiguousarray(flat.T), self._steps)

    def read(self, cloud: Floats) -> Reading:
        moments, quantiles = self._summarise(cloud)
        means, spreads = variable_parts(self._moments, moments)
        own = means + spreads
        products = np.sqrt(moments.variances) * np.sqrt(self._moments.variances)
        correlations = np.zeros(len(products))
        for block, size, roots in zip(self._blocks, self._sizes, self._roots, strict=True):
            if size > 0:
                correlations += 2 * products[:, block].sum(axis=1)
                correlations -= 2 * size * _root_traces(roots, moments.covariances(block) / size)
        gaps = quantile_gap(quantiles, self._quantiles)
        return Reading(own.total() + jackknifed(correlations), own.value, gaps, products[WHOLE])


def _root_traces(roots: Floats, covariances: Floats) -> Floats:
    """tr (Rᵀ Σ R)^½ for each version but the halves, which a first-order jackknife ignores."""
    wanted = np.delete(np.arange(len(roots)), HALVES)
    traces = np.zeros(len(roots))
    values = np.linalg.eigvalsh(roots[wanted].mT @ covariances[wanted] @ roots[wanted])
    traces[wanted] = np.sqrt(values.clip(0)).sum(axis=1)
    return traces
