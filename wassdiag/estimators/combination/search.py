"""The worst directions in the first half of two runs, in their second half, and in both."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices, Values, as_rows, cached_parts, cut
from wassdiag.estimators.combination.directions import Directions, Sample, find_directions
from wassdiag.estimators.combination.pruning import pruned
from wassdiag.estimators.split.moments import covariance_spans
from wassdiag.workers import in_threads

FIRST, SECOND, BOTH = range(3)
# Half of the draws must still give a covariance of full rank.
_DRAWS_PER_VARIABLE = 2.5
# A value is far if it lies this many times the central 98% from the median: 7 sd for a normal.
_TAIL, _FAR = 0.01, 1.5
_SURVEYED_DRAWS = 2000
# Arithmetic in single precision may have come before, whatever precision the draws have now.
_LEAST_ERROR = 2e-7


class Draws(NamedTuple):
    """Shaped (draw, variable), chain after chain, with the independent draws they are worth."""

    values: Values
    effective: float


class Extent(NamedTuple):
    """Of each variable in two runs: the medians, and how far from them a value is far."""

    medians: Floats
    reach: Floats
    # The width of the first run's central 98%.
    width: Floats

    @classmethod
    def of(cls, x: Values, y: Values) -> "Extent":
        low, medians, high = np.stack([_low_middle_high(x), _low_middle_high(y)], axis=1)
        reach = _FAR * (high - low).max(axis=0)
        return cls(medians, np.where(reach > 0, reach, np.inf), high[0] - low[0])


def _low_middle_high(draws: Values) -> Floats:
    some = draws[:: -(-len(draws) // _SURVEYED_DRAWS)]
    tail = int(_TAIL * len(some))

    def measure(part: slice) -> Floats:
        return np.sort(as_rows(some[:, part]))[:, [tail, len(some) // 2, -1 - tail]].T

    return np.hstack(in_threads(measure, cached_parts(some.shape[1], len(some))))


class Search:
    """Rounding may have moved each variable by `errors`.

    With too few effective draws for all the variables, blocks of neighbours are searched.
    """

    def __init__(self, x: Draws, y: Draws, errors: Floats) -> None:
        self._runs, effective = (x.values, y.values), min(x.effective, y.effective)
        self._extent = Extent.of(*self._runs)
        self.errors: Floats = np.maximum(errors, _LEAST_ERROR * self._extent.width)
        # A rare event is left to the tests of single variables: one half may never see it.
        varying = np.flatnonzero(self._extent.width > 0)
        widest = max(int(effective / _DRAWS_PER_VARIABLE), 1)
        spans = covariance_spans(len(varying)) if len(varying) > 1 else []
        self.blocks = [varying[part] for span in spans for part in cut(span, widest)]
        # Finding axes of unlike shape takes about d² draws in each half.
        self._with_shape = 2 * len(varying) ** 2 <= effective

    def run(self) -> list[Directions]:
        """For `FIRST`, `SECOND` and `BOTH`, the best block's directions in the given units."""
        found = in_threads(self._search_block, self.blocks)
        folds = []
        for by_block in zip(*found, strict=True):
            best = np.argmax([one.distances for one in by_block], axis=0)
            weights = np.zeros((len(self.errors), len(best)))
            for kind, block in enumerate(best):
                weights[self.blocks[block], kind] = by_block[block].weights[:, kind]
            measures = np.array([one[1:] for one in by_block])[best, :, range(len(best))].T
            folds.append(Directions(weights, *measures))
        return folds

    def terms(self, weights: Floats, honest: float) -> Floats:
        """One of the directions, `pruned`."""
        columns = next(block for block in self.blocks if weights[block].any())
        units, terms = self._extent.width[columns], np.zeros(len(weights))
        x, y = self._samples(columns)[BOTH]
        terms[columns] = pruned(
            weights[columns] * units, x, y, self.errors[columns] / units, honest
        )
        terms[columns] /= units
        return terms

    def lead(self, terms: Floats) -> float:
        """The least coefficient of the two largest terms, so that the other's is above 1."""
        largest = terms[np.argsort(-np.abs(terms * self._extent.width), kind="stable")[:2]]
        first, second = largest.tolist()
        return float((second if 0 < abs(second) < 0.99 * abs(first) else first) or 1)

    def _search_block(self, columns: Indices) -> list[Directions]:
        units = self._extent.width[columns]
        errors = self.errors[columns] / units
        found = (
            find_directions(*pair, errors, self._with_shape) for pair in self._samples(columns)
        )
        return [one._replace(weights=one.weights / units[:, None]) for one in found]

    def _samples(self, columns: Indices) -> list[tuple[Sample, Sample]]:
        medians, reach, units = (field[..., columns] for field in self._extent)
        runs = []
        for run, median in zip(self._runs, medians, strict=True):
            draws = run.take(columns, axis=1) - median
            weights = np.abs(draws / reach).max(axis=1).clip(1, 1e100) ** -2
            # Unlike the median, a mean obeys the constraints, so no digits are lost along them.
            offset = weights @ draws / weights.sum()
            draws -= offset
            draws /= units
            runs.append(
                Sample.halves_and_whole(draws, weights, (median - medians[0] + offset) / units)
            )
        return list(zip(*runs, strict=True))
