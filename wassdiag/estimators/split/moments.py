"""A run's means and covariances, from all its draws and from all less each group of them."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.estimators.split.term import WHOLE

# Factorising a covariance takes the cube of its side, so very many variables go in spans.
_WIDEST_SPAN, _NARROWEST_SPAN, _WORK = 1024, 16, 512**3


def cut(whole: slice, widest: int) -> list[slice]:
    """The fewest equal runs of neighbouring variables, none wider than `widest`."""
    width = whole.stop - whole.start
    count = -(-width // widest)
    edges = [whole.start + k * width // count for k in range(count + 1)]
    return [slice(*edges[k : k + 2]) for k in range(count)]


def covariance_spans(dimension: int) -> list[slice]:
    """The variables among which covariances are kept."""
    if dimension <= _WIDEST_SPAN:
        return [slice(0, dimension)]
    return cut(slice(0, dimension), max(round((_WORK / dimension) ** 0.5), _NARROWEST_SPAN))


class Moments:
    """Built from pieces (group, draws, weights), so that a run need not fit in memory.

    Each statistic comes in the versions that `jackknifed` takes. `sample` is some of the draws.
    """

    def __init__(
        self, pieces: Iterable[tuple[int, Floats, Floats | None]], groups: int, sample: Floats
    ) -> None:
        # Taken about a draw, so that a constant has no variance at all.
        centre = sample[0] + (sample[:: max(len(sample) // 256, 1)] - sample[0]).mean(axis=0)
        self.centre, self.groups, self.spans = centre, groups, covariance_spans(len(centre))
        masses, squared_masses = np.zeros((2, groups))
        sums = np.zeros((groups, len(centre)))
        self._products = [np.zeros((groups, *[s.stop - s.start] * 2)) for s in self.spans]
        for group, draws, weights in pieces:
            weights = np.ones(len(draws)) if weights is None else weights
            rows = draws - centre
            masses[group] += weights.sum()
            squared_masses[group] += weights @ weights
            sums[group] += weights @ rows
            rows *= np.sqrt(weights)[:, None]
            for span, products in zip(self.spans, self._products, strict=True):
                products[group] += rows[:, span].T @ rows[:, span]

        # Summing the other groups keeps digits that taking one from the total would lose.
        halves = np.repeat(np.eye(2), groups // 2, axis=1)
        members = np.vstack([np.ones(groups), halves, 1 - np.eye(groups)])
        self._shares = members / (members @ masses)[:, None]
        # Bessel's correction, for weights too.
        self._bessel = 1 / np.maximum(1 - self._shares**2 @ squared_masses, 0.5)
        # The means less `centre`, and the variances, each shaped (version, variable).
        self.offsets: Floats = self._shares @ sums
        squares = np.hstack([np.einsum("gii->gi", products) for products in self._products])
        variances = (self._shares @ squares - self.offsets**2) * self._bessel[:, None]
        self.variances: Floats = variances.clip(0)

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
        covariances -= offsets[:, :, None] * offsets[:, None, :]
        covariances *= self._bessel[versions, None, None]
        return covariances

    def whole_covariances(self, blocks: Sequence[slice]) -> Iterator[Floats]:
        return (self.covariances(block, slice(1))[0] for block in blocks)


def mean_shifts(x: Moments, y: Moments) -> Floats:
    """The second run's means less the first's, shaped (version, variable)."""
    return np.asarray((y.centre - x.centre) + (y.offsets - x.offsets))
