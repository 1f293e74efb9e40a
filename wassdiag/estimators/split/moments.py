"""A run's means and covariances, from all its draws and from all less each group of them."""

import copy
import functools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from wassdiag.arrays import Floats, Indices, Values, cut, doubled
from wassdiag.estimators.split.term import WHOLE

# Factorising a covariance takes the cube of its side, so very many variables go in spans.
_WIDEST_SPAN, _NARROWEST_SPAN, _WORK = 1024, 16, 512**3
_KEPT_COVARIANCES = 3 << 18
_SMALL_BLOCK, _MOST_IN_SMALL_BLOCKS = 64, 512
# A covariance needs this many effective draws for each variable, or its bias cannot be removed.
DRAWS_PER_VARIABLE = 3


def covariance_spans(dimension: int) -> list[slice]:
    """The variables among which covariances are kept."""
    if dimension <= _WIDEST_SPAN:
        return [slice(0, dimension)]
    widest = min(round((_WORK / dimension) ** 0.5), _KEPT_COVARIANCES // dimension)
    return cut(slice(0, dimension), max(widest, _NARROWEST_SPAN))


def small_blocks(dimension: int, effective: float) -> list[slice]:
    """For a comparison that is made many times, from this many effective draws.

    With very many variables there are none, and correlations are left out.
    """
    widest = min(int(effective / DRAWS_PER_VARIABLE), _SMALL_BLOCK)
    if min(widest, dimension) < 2 or dimension > _MOST_IN_SMALL_BLOCKS:
        return []
    return cut(slice(0, dimension), widest)


class Moments:
    """Built from pieces (group, draws, weights), so that a run need not fit in memory.

    Each statistic comes in the versions that `jackknifed` takes. `sample` is some of the draws.
    Covariances are kept within `spans`.
    """

    def __init__(
        self,
        pieces: Iterable[tuple[int, Values, Floats | None]],
        groups: int,
        sample: Values,
        spans: Sequence[slice],
    ) -> None:
        # Taken about a draw, so that a constant has no variance at all.
        some = doubled(sample[:: max(len(sample) // 256, 1)])
        self.centre: Floats = some[0] + (some - some[0]).mean(axis=0)
        self.groups, self.spans = groups, spans
        # By group: the sums of the weights and of their squares, and likewise of the draws.
        self._masses = np.zeros((2, groups))
        self._sums = np.zeros((2, groups, len(self.centre)))
        self._products = [np.zeros((groups, *[span.stop - span.start] * 2)) for span in spans]
        for group, draws, weights in pieces:
            self._add(group, draws - self.centre, weights)
        self._find_versions()

    @classmethod
    def of(
        cls, draws: Values, groups: int, spans: Sequence[slice], sample: Values | None = None
    ) -> "Moments":
        """For draws in memory, cut into consecutive groups."""
        pieces = ((group, piece, None) for group, piece in enumerate(np.array_split(draws, groups)))
        return cls(pieces, groups, draws if sample is None else sample, spans)

    def _add(self, group: int, rows: Floats, weights: Floats | None) -> None:
        if weights is None:
            self._masses[:, group] += len(rows)
            self._sums[0, group] += rows.sum(axis=0)
        else:
            self._masses[:, group] += weights.sum(), weights @ weights
            self._sums[0, group] += weights @ rows
            rows *= np.sqrt(weights)[:, None]
        self._sums[1, group] += np.einsum("ij,ij->j", rows, rows)
        for span, products in zip(self.spans, self._products, strict=True):
            products[group] += rows[:, span].T @ rows[:, span]

    def _find_versions(self) -> None:
        # Summing the other groups keeps digits that taking one from the total would lose.
        halves = np.repeat(np.eye(2), self.groups // 2, axis=1)
        members = np.vstack([np.ones(self.groups), halves, 1 - np.eye(self.groups)])
        self._shares = members / (members @ self._masses[0])[:, None]
        # Bessel's correction, for weights too.
        self._bessel = 1 / np.maximum(1 - self._shares**2 @ self._masses[1], 0.5)
        # The means less `centre`, and the variances, each shaped (version, variable).
        self.offsets: Floats = self._shares @ self._sums[0]
        variances = (self._shares @ self._sums[1] - self.offsets**2) * self._bessel[:, None]
        self.variances: Floats = variances.clip(0)

    @staticmethod
    def merged(runs: Sequence["Moments"]) -> "Moments":
        """Group by group, for runs that were built with one sample and the same spans."""
        whole = copy.copy(runs[0])
        whole._masses = np.sum([run._masses for run in runs], axis=0)
        whole._sums = np.sum([run._sums for run in runs], axis=0)
        by_span = zip(*(run._products for run in runs), strict=True)
        whole._products = [functools.reduce(np.add, products) for products in by_span]
        whole._find_versions()
        return whole

    @property
    def count(self) -> float:
        """Of the draws, or the equally weighted draws that they are worth."""
        return float(self._masses[0].sum() ** 2 / self._masses[1].sum())

    @property
    def mean(self) -> Floats:
        return np.asarray(self.centre + self.offsets[WHOLE])

    def covariances(self, block: slice, versions: slice = slice(None)) -> Floats:
        """Shaped (version, variable, variable), for a block within one span."""
        span, products = next(
            pair
            for pair in zip(self.spans, self._products, strict=True)
            if block.start < pair[0].stop
        )
        inner = slice(block.start - span.start, block.stop - span.start)
        offsets = self.offsets[versions, block]
        covariances = np.tensordot(self._shares[versions], products[:, inner, inner], 1)
        for covariance, offset, bessel in zip(
            covariances, offsets, self._bessel[versions], strict=True
        ):
            covariance -= np.outer(offset, offset)
            covariance *= bessel
        return covariances

    def pair_covariances(self, span: slice, rows: Indices, columns: Indices) -> Floats:
        """Shaped (version, pair), for pairs that are numbered within a span."""
        products, offsets = self._products[self.spans.index(span)], self.offsets[:, span]
        centred = self._shares @ products[:, rows, columns] - offsets[:, rows] * offsets[:, columns]
        return np.asarray(centred * self._bessel[:, None])

    def whole_covariances(self, blocks: Sequence[slice]) -> Iterator[Floats]:
        return (self.covariances(block, slice(1))[0] for block in blocks)


def mean_shifts(x: Moments, y: Moments) -> Floats:
    """The second run's means less the first's, shaped (version, variable)."""
    return np.asarray((y.centre - x.centre) + (y.offsets - x.offsets))
