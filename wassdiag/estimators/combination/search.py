"""The search for the worst directions, in each half of two runs and in the whole of them."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices, as_slice, cut
from wassdiag.estimators.axes import LEAST_ERROR, rounding_spread
from wassdiag.estimators.combination.directions import Directions, WeightedCloud, find_directions
from wassdiag.estimators.combination.formula import KEPT_SHARE, fewest_terms
from wassdiag.estimators.distance.lines import quantile_gap, standard_quantiles
from wassdiag.estimators.pair import RunPair
from wassdiag.measures.moments import Moments, covariance_spans
from wassdiag.measures.summary import RunSummary
from wassdiag.workers import in_threads, once

# Half of the draws must still give a covariance of full rank, with a margin of a quarter.
_DRAWS_PER_VARIABLE = 2.5
# The central 98% of a normal law spans this many standard deviations.
_CENTRAL_WIDTH = 4.65
# A value is far if it lies this many times the central 98% from the median: 7 sd for a normal law.
_FAR = 1.5


class Extent(NamedTuple):
    """Where each variable of two runs lies, by measures that outliers cannot move."""

    # Shaped (run, variable).
    medians: Floats
    # How far from its median a value must lie to be far.
    far: Floats
    # The width of the first run's central 98%.
    width: Floats

    @classmethod
    def of(cls, quantiles: Floats) -> "Extent":
        """Take the 1%, 50% and 99% quantiles, shaped (run, 3, variable)."""
        low, medians, high = quantiles.swapaxes(0, 1)
        far = _FAR * (high - low).max(axis=0)
        return cls(medians, np.where(far > 0, far, np.inf), high[0] - low[0])


class Searched(NamedTuple):
    """The directions from all the draws, and from each half of them, in the variables' units."""

    whole: Directions
    first_half: Directions
    second_half: Directions


class DirectionSearch:
    """The search among two runs that are each worth at least `effective` independent draws.

    With too few of those for all the variables, blocks of neighbouring variables are searched.
    """

    def __init__(self, pair: RunPair, effective: float, errors: Floats) -> None:
        self._pair = pair
        self.extent = Extent.of(np.stack([run.quantiles(0.01, 0.5, 0.99) for run in pair.runs]))
        # This is how far rounding may have moved each variable.
        self.errors: Floats = np.maximum(errors, LEAST_ERROR * self.extent.width / _CENTRAL_WIDTH)
        # A rare event is left to the tests of single variables: one half may never see it.
        # Log-likelihoods and predictions follow from the parameters, and would only obscure them.
        varying = np.flatnonzero((self.extent.width > 0) & ~pair.x.run.is_derived)
        widest = max(int(effective / _DRAWS_PER_VARIABLE), 1)
        spans = covariance_spans(len(varying)) if len(varying) > 1 else []
        self.blocks = [varying[part] for span in spans for part in cut(span, widest)]
        # Finding axes of unlike shape takes about d² draws in each half.
        self._with_shape = 2 * len(varying) ** 2 <= effective

    def run(self) -> Searched:
        """Return the best direction of each kind, from whichever block has it."""
        found = []
        for by_block in zip(*in_threads(self._search_block, self.blocks), strict=True):
            best = np.argmax([one.distances for one in by_block], axis=0)
            weights = np.zeros((len(self.errors), len(best)))
            for kind, block in enumerate(best):
                weights[self.blocks[block], kind] = by_block[block].weights[:, kind]
            measures = np.array([one[1:] for one in by_block])[best, :, range(len(best))].T
            found.append(Directions(weights, *measures))
        return Searched(*found)

    def simplified(self, weights: Floats, held_out: float) -> Floats:
        """Return a direction with as few terms as still show its difference.

        `held_out` is the root of its distance on draws outside the search, in the narrower run's
        standard deviations. What the search saw beyond that is noise, which lies in the other
        terms.
        """
        columns = next(block for block in self.blocks if weights[block].any())
        units = self.extent.width[columns]
        (x, y), errors = self._clouds_of_block(columns)[0], self.errors[columns] / units
        runs, shift, given = (x.shrunk(), y.shrunk()), y.mean - x.mean, weights[columns] * units

        def separation(terms: Floats) -> float:
            first, second = ((run @ terms)[None] for run in runs)
            a, b = first.std(), second.std()
            gap = quantile_gap(standard_quantiles(first), standard_quantiles(second))[0]
            distance = (shift @ terms) ** 2 + (a - b) ** 2 + a * b * gap
            floor = max(float(rounding_spread(terms, errors)), 1e-150)
            return float(distance**0.5 / max(min(a, b), floor))

        # In this metric, a small change of the weights changes the combination little in both runs.
        of_x, of_y = (one.covariance + np.diag(errors**2) for one in (x, y))
        metric = of_x / (given @ of_x @ given) + of_y / (given @ of_y @ given)
        metric += np.outer(shift, shift) / (given @ of_x @ given + (shift @ given) ** 2)
        target = KEPT_SHARE * min(held_out, separation(given))
        terms = np.zeros(len(weights))
        terms[columns] = fewest_terms(given, metric, lambda one: separation(one) >= target) / units
        return terms

    def _search_block(self, columns: Indices) -> list[Directions]:
        units = self.extent.width[columns]
        errors = self.errors[columns] / units
        found = in_threads(
            lambda clouds: find_directions(*clouds, errors, self._with_shape),
            self._clouds_of_block(columns),
        )
        return [one._replace(weights=one.weights / units[:, None]) for one in found]

    def _clouds_of_block(self, columns: Indices) -> list[tuple[WeightedCloud, WeightedCloud]]:
        # Those of several blocks are found again, since together they may be very large.
        return self._clouds(columns) if self.blocks[1:] else self._clouds_of_all

    @once
    def _clouds_of_all(self) -> list[tuple[WeightedCloud, WeightedCloud]]:
        return self._clouds(self.blocks[0])

    def _clouds(self, columns: Indices) -> list[tuple[WeightedCloud, WeightedCloud]]:
        """Return both runs' draws of some variables: all of them, the first half and the second.

        A far draw is weighted down as a whole, because clipping single variables would break the
        linear relations that the search is for.
        """
        medians, far, units = (field[..., columns] for field in self.extent)
        every = slice(0, len(columns))

        def clouds_of(run: RunSummary, median: Floats) -> list[WeightedCloud]:
            draws = np.subtract(run.draws[:, as_slice(columns)], median, order="C")
            weights = np.abs(draws / far).max(axis=1).clip(1, 1e100) ** -2
            draws += median - medians[0]
            draws /= units
            # Unlike the median, a mean obeys the constraints, so no digits are lost along them.
            centre = (weights @ draws / weights.sum())[None]
            moments = Moments.of(draws, 2, [every], weights=weights, sample=centre)
            means, middle = moments.centre + moments.offsets, len(draws) // 2
            covariances = moments.covariances(every, slice(3))
            return [
                WeightedCloud(draws[rows], weights[rows], means[version], covariances[version])
                for version, rows in enumerate((slice(None), slice(middle), slice(middle, None)))
            ]

        runs = list(zip(self._pair.runs, medians, strict=True))
        return list(zip(*in_threads(lambda one: clouds_of(*one), runs), strict=True))
