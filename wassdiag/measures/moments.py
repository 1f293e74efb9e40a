"""A run's means and covariances, in the versions that the jackknife needs.

The draws are cut into groups. Each statistic then has these versions along its first axis: that of
all the draws, those of the first and the second half of the groups, and those of all the draws less
each group in turn.
"""

import copy
import functools
from collections.abc import Iterable, Sequence

import numpy as np

from wassdiag.arrays import Floats, Indices, Values, cut, even_edges, even_sample, means_from_first

WHOLE, HALVES, LESS_A_GROUP = 0, slice(1, 3), slice(3, None)
# A covariance matrix needs this many effective draws for each variable. Each half of the draws then
# still has full rank, which the removal of its bias relies on.
DRAWS_PER_VARIABLE = 3
# Leaving out a group is taken to leave at least this share of a standard deviation.
LEAST_SPREAD = 1e-6
# Factorising a covariance matrix takes the cube of its side. Up to this side that takes seconds.
_WIDEST_SPAN = 1024
# Narrower spans together take no more work than one of 512 variables, and 6 MB for each group.
_SPAN_WORK, _SPAN_VALUES, _NARROWEST_SPAN = 512**3, 3 << 18, 16


def covariance_spans(dimension: int) -> list[slice]:
    """Return the spans of neighbouring variables within which covariances are kept."""
    if dimension <= _WIDEST_SPAN:
        return [slice(0, dimension)]
    widest = min(round((_SPAN_WORK / dimension) ** 0.5), _SPAN_VALUES // dimension)
    return cut(slice(0, dimension), max(widest, _NARROWEST_SPAN))


def members_of_versions(groups: int) -> Floats:
    """Return 1 for each group that a version includes, and else 0, shaped (version, group)."""
    halves = np.repeat(np.eye(2), groups // 2, axis=1)
    return np.vstack([np.ones(groups), halves, 1 - np.eye(groups)])


class Moments:
    """The means, variances and covariances of some draws, in every version."""

    def __init__(
        self,
        pieces: Iterable[tuple[int, Values, Floats | None]],
        groups: int,
        sample: Values,
        spans: Sequence[slice],
    ) -> None:
        """Add up pieces (group, draws, weights), so that a run need not fit in memory.

        Sums are taken about the mean of `sample`, which holds any of the draws. Covariances are
        kept within `spans`.
        """
        self.centre = means_from_first(even_sample(sample, 256))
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
        cls,
        draws: Values,
        groups: int | Indices,
        spans: Sequence[slice],
        *,
        weights: Floats | None = None,
        sample: Values | None = None,
    ) -> "Moments":
        """Take draws in memory, cut into so many consecutive groups, or at the given edges."""
        edges = even_edges(len(draws), groups) if isinstance(groups, int) else groups
        members = map(slice, edges[:-1].tolist(), edges[1:].tolist())
        pieces = (
            (group, draws[rows], None if weights is None else weights[rows])
            for group, rows in enumerate(members)
        )
        return cls(pieces, len(edges) - 1, draws if sample is None else sample, spans)

    @staticmethod
    def merged(runs: Sequence["Moments"]) -> "Moments":
        """Pool runs group by group. They must share one `sample` and one set of spans."""
        whole = copy.copy(runs[0])
        whole._masses = np.sum([run._masses for run in runs], axis=0)
        whole._sums = np.sum([run._sums for run in runs], axis=0)
        by_span = zip(*(run._products for run in runs), strict=True)
        whole._products = [functools.reduce(np.add, products) for products in by_span]
        whole._find_versions()
        return whole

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
        members = members_of_versions(self.groups)
        self._shares = members / (members @ self._masses[0])[:, None]
        # This is Bessel's correction, in the form that allows for weights.
        self._bessel = 1 / np.maximum(1 - self._shares**2 @ self._masses[1], 0.5)
        # The means less `centre`, and the variances, are each shaped (version, variable).
        self.offsets: Floats = self._shares @ self._sums[0]
        variances = (self._shares @ self._sums[1] - self.offsets**2) * self._bessel[:, None]
        self.variances: Floats = variances.clip(0)

    @property
    def count(self) -> float:
        """The number of draws, or of the equally weighted draws that they are worth."""
        return float(self._masses[0].sum() ** 2 / self._masses[1].sum())

    @property
    def mean(self) -> Floats:
        """The mean of all the draws."""
        return np.asarray(self.centre + self.offsets[WHOLE])

    @property
    def for_jackknife(self) -> Indices:
        """The versions that the jackknife uses, which are all but the halves."""
        return np.delete(np.arange(len(self.offsets)), HALVES)

    def spreads(self) -> Floats:
        """Return standard deviations that are safe to divide by, shaped (version, variable).

        That of a constant is 1, and leaving out the one group with a rare event does not give 0.
        """
        whole = self.variances[WHOLE]
        return np.sqrt(np.maximum(self.variances, np.where(whole > 0, LEAST_SPREAD**2 * whole, 1)))

    def covariance(self, block: slice) -> Floats:
        """Return the covariance matrix of all the draws, for a block that lies within one span."""
        return np.asarray(self.covariances(block, slice(1))[0])

    def covariances(self, block: slice, versions: slice | Indices = slice(None)) -> Floats:
        """Return that matrix in several versions, shaped (version, variable, variable)."""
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
            covariance -= offset[:, None] * offset
            covariance *= bessel
        return covariances

    def pair_covariances(self, span: slice, rows: Indices, columns: Indices) -> Floats:
        """Return covariances shaped (version, pair), for pairs that are numbered within a span."""
        products, offsets = self._products[self.spans.index(span)], self.offsets[:, span]
        centred = self._shares @ products[:, rows, columns] - offsets[:, rows] * offsets[:, columns]
        return np.asarray(centred * self._bessel[:, None])


def mean_shifts(x: Moments, y: Moments) -> Floats:
    """Return the second run's means less the first's, shaped (version, variable)."""
    return np.asarray((y.centre - x.centre) + (y.offsets - x.offsets))
