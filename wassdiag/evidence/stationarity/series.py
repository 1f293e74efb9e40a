"""The series that the tests of `departures.py` are applied to.

A variable gives one series for its mean, which is its normal score, and one for its spread, which
is the normal score of its distance from the median rank. Two kinds of fault hide from single
variables, so combinations of them are tested in just the same way:

- A posterior with strong correlations is thin along some directions. Chains can be far off there,
  for that direction's own spread, while every variable looks fine.
- Many variables can each be off by too little to be noticed, and add up to a large distance.
"""

import itertools
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial, reduce
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices, cut, projected
from wassdiag.estimators.axes import thin_axes
from wassdiag.estimators.combination.formula import formula_of_axis
from wassdiag.evidence.stationarity.departures import (
    MOST_COMPARED_CHAINS,
    Departure,
    chain_against_rest,
    chain_among_many,
    early_against_late,
    gaps_from_rest,
    lasting_differences,
    trend,
)
from wassdiag.evidence.stationarity.extremes import beyond_other_chains, extend_beyond_late_draws
from wassdiag.findings import Aspect
from wassdiag.measures.mixing import RankedChains
from wassdiag.measures.moments import Moments
from wassdiag.measures.ranks import BLOM, normal_scores
from wassdiag.measures.summary import RunSummary
from wassdiag.notable import NOTABLE_DISTANCE
from wassdiag.workers import in_threads, once

# Each test has this chance of a false alarm among the variables, and as much again for each kind of
# combination. The `sound` and `healthy` cells of the calibration study measure the total.
LEVEL = 0.001
# One series that was singled out beforehand needs less evidence: 1% in the direction that it moves.
_LEVEL_OF_ONE = 0.02
# A stretch is notably off if it lies a tenth of a standard deviation from the run as a whole. One
# of two chains does so if it lies twice as far from the other.
_NOTABLE_SHIFT = NOTABLE_DISTANCE**0.5
_NOTABLE_IN_ONE_CHAIN = 2 * _NOTABLE_SHIFT
# Thin directions take the cube of the variables to find. With this many effective draws for each
# variable, chance alone leaves every direction about half its variance: (1 - √0.1)² is 0.47.
_MOST_COMBINED, _DRAWS_PER_COMBINED = 256, 10
# Pairs are many, so they are tested within blocks of 64 among the 512 widest variables, and only
# the most suspect pairs of a block go through the test. These sizes only bound the time taken.
_PAIRED_BLOCK, _MOST_PAIRED = 64, 512
# With fewer chains than this, Student's t is too wide for their scatter to show anything.
_FEWEST_REPLICATES = 8
# A chain's shape is compared by two polynomials of the rank, so it has two series.
_ASPECTS = ("mean", "spread", "shape", "shape")


class Subject(NamedTuple):
    """What a series measures: an aspect of a variable, a pair, a thin direction or the whole."""

    aspect: str
    variables: tuple[int, ...] = ()
    direction: int | None = None


class Sign(NamedTuple):
    """A departure from stationarity, and what it is a departure of."""

    subject: Subject
    departure: Departure


class Signs(NamedTuple):
    """What each test found, largest first."""

    transients: list[Sign]
    trends: list[Sign]
    odd_chains: list[Sign]
    lasting: list[Sign]


class ChainSeries:
    """The series of one run."""

    def __init__(self, summary: RunSummary, level: float = LEVEL) -> None:
        self._summary, self._level = summary, level
        self._chains = len(summary.by_chain)

    def examine(self, *, start: bool = True, whole: bool = True) -> Signs:
        """Apply the tests in one pass over the draws.

        That of the `start` compares the early draws with the late ones. Those of the `whole` run
        seek a trend, and compare each chain with the rest.
        """
        summary = self._summary
        if summary.run.unordered:
            return Signs([], [], [], [])
        test = partial(self._examine_block, start=start, whole=whole)
        # R-hat is wanted of every draw of a run, and of its settled draws even if they are thinned.
        has_use = whole and (summary.is_complete or not start)
        examine = summary.examine_with_mixing if has_use else summary.examine
        examined = examine(partial(test, summary))
        common = [one.common for one in examined]
        found = [one.found for one in examined]
        found.append(
            Signs(
                transients=self._test_common_move(common, early_against_late) if start else [],
                trends=self._test_common_move(common, trend) if whole else [],
                odd_chains=self._odd_pairs() if whole else [],
                lasting=[],
            )
        )
        if thin := self._thin_directions:
            found += [one.found for one in thin.examine(partial(test, thin))]
        by_test = (itertools.chain(*blocks) for blocks in zip(*found, strict=True))
        return Signs(*map(self._largest_first, by_test))

    def keeps_moving(self, subject: Subject) -> bool:
        """Return whether a series that is known to move still does so in the run's second half."""
        summary = self._summary if subject.direction is None else self._thin_directions
        if summary is None or not (subject.variables or subject.direction is not None):
            return False
        column = subject.direction if subject.direction is not None else subject.variables[0]
        ranks = summary.ranked_chains(slice(column, column + 1)).ranks
        series = _functions_of_rank(ranks.size)[_ASPECTS.index(subject.aspect)].take(ranks)
        return bool(trend(series[..., ranks.shape[2] // 2 :], _LEVEL_OF_ONE, _NOTABLE_SHIFT))

    def name(self, subject: Subject) -> str:
        """Return a subject's variable, pair or formula."""
        run = self._summary.run
        if subject.direction is not None:
            axis = self._thin_axes[:, subject.direction]
            return formula_of_axis(run.labels(), axis, self._covariance, run.rounding_errors)
        return " and ".join(run.names[column] for column in subject.variables) or "all variables"

    def describe(self, subject: Subject) -> Aspect:
        """Return a subject by its name, as in "the spread of tau"."""
        return Aspect(subject.aspect, self.name(subject))

    def columns(self, subject: Subject) -> tuple[int, ...]:
        """Return a subject's variables, or the two with most weight in its direction."""
        if subject.direction is None:
            return subject.variables
        weights = self._thin_axes[:, subject.direction] ** 2 * self._summary.variances
        return tuple(np.argsort(-weights, kind="stable")[:2].tolist())

    def is_derived(self, subject: Subject) -> bool:
        """Return whether a subject is of log-likelihoods or predictions."""
        return bool(self._summary.run.is_derived[list(self.columns(subject))].any())

    def _largest_first(self, signs: Iterable[Sign]) -> list[Sign]:
        """Order the signs by size, with those of the model's parameters first."""
        return sorted(signs, key=lambda one: (self.is_derived(one.subject), -one.departure.size))

    def _examine_block(
        self, summary: RunSummary, ranked: RankedChains, block: slice, *, start: bool, whole: bool
    ) -> "_Examined":
        """Test some of the run's variables, or some of its thin directions."""
        level, width = self._level / summary.dimension, len(ranked.values)
        by_rank = _functions_of_rank(ranked.ranks[0].size)[: len(_ASPECTS) if whole else 2]
        is_few = self._chains <= MOST_COMPARED_CHAINS
        by_rank = by_rank if is_few else by_rank[:2]
        series = by_rank.take(ranked.ranks, axis=1).reshape(-1, *ranked.ranks.shape[1:])
        # Only means and spreads are followed over time.
        moving = series[: 2 * width]
        common = _CommonMove.of(moving)
        transients, trends, odd, lasting = [], [], [], []
        if whole:
            each = level / len(_ASPECTS)
            odd = chain_against_rest(series, each, _NOTABLE_IN_ONE_CHAIN) if is_few else []
            if self._chains >= _FEWEST_REPLICATES:
                beyond = beyond_other_chains(moving[width:], ranked, _NOTABLE_IN_ONE_CHAIN)
                odd += chain_among_many(moving, beyond, each, _NOTABLE_IN_ONE_CHAIN)
                lasting = lasting_differences(moving, level / 2, _NOTABLE_IN_ONE_CHAIN)
            trends = trend(moving, level / 2, _NOTABLE_SHIFT)
        if start:
            # This changes the series, and so comes last.
            extend_beyond_late_draws(moving[width:], ranked.values)
            transients = early_against_late(moving, level / 2, _NOTABLE_SHIFT)

        def named(departure: Departure) -> Sign:
            aspect, place = divmod(departure.series, width)
            column = block.start + place
            if summary is self._summary:
                return Sign(Subject(_ASPECTS[aspect], (column,)), departure)
            return Sign(Subject(_ASPECTS[aspect], direction=column), departure)

        found = (list(map(named, own)) for own in (transients, trends, odd, lasting))
        return _Examined(Signs(*found), common)

    def _test_common_move(
        self,
        blocks: Sequence["_CommonMove"],
        over_time: Callable[[Floats, float, float], list[Departure]],
    ) -> list[Sign]:
        """Test half of the chains along the direction in which the other half moved."""
        length = sum(one.squared_length for one in blocks) ** 0.5
        if self._chains < 2 or self._summary.dimension < 2 or not length:
            return []
        along = reduce(np.add, (one.along for one in blocks)) / length
        # This turns the direction's standard deviations into those of an average variable.
        unit = max(float(along.std()), 1e-9) / self._summary.dimension**0.5
        found = over_time(RankedChains.of(along[None]).scores(), self._level, _NOTABLE_SHIFT / unit)
        whole = Subject("distribution")
        return [Sign(whole, one._replace(size=one.size * unit)) for one in found]

    @once
    def _covariance(self) -> Floats:
        every = slice(0, self._summary.dimension)
        return Moments.of(self._summary.draws, 2, [every]).covariance(every)

    @once
    def _thin_axes(self) -> Floats:
        return thin_axes(self._covariance, self._summary.run.rounding_errors)

    @once
    def _thin_directions(self) -> RunSummary | None:
        """The draws along the thin directions, as variables of their own.

        The directions come from all the draws alike, so they favour no chain and no stretch.
        """
        summary = self._summary
        if not 2 <= summary.dimension <= _MOST_COMBINED:
            return None
        if _DRAWS_PER_COMBINED * summary.dimension > len(summary.draws) or not self._thin_axes.size:
            return None
        # Whatever the units, a direction is as well known as the median variable.
        ess = summary.by_chain[..., 0].size / np.median(np.fmax(summary.times[0], 1))
        if _DRAWS_PER_COMBINED * summary.dimension > ess:
            return None
        return summary.derived(projected(summary.draws, self._thin_axes))

    def _odd_pairs(self) -> list[Sign]:
        """Test each chain against the rest in the correlation of pairs of variables."""
        summary = self._summary
        widest = np.argsort(-summary.variances, kind="stable")[:_MOST_PAIRED]
        columns = np.sort(widest[summary.variances[widest] > 0])
        if not 2 <= self._chains <= MOST_COMPARED_CHAINS or len(columns) < 2:
            return []
        blocks = [columns[part] for part in cut(slice(0, len(columns)), _PAIRED_BLOCK)]
        level = self._level / sum(len(block) * (len(block) - 1) / 2 for block in blocks)
        found = in_threads(lambda block: self._odd_pairs_among(block, level), blocks)
        return [sign for own in found for sign in own]

    def _odd_pairs_among(self, columns: Indices, level: float) -> list[Sign]:
        ranks = self._summary.ranked_chains(columns).ranks
        # Spearman's correlation is the mean product of these, about each chain's own means.
        uniform = (ranks - ranks.mean(axis=2, keepdims=True)) * (3**0.5 / ranks[0].size)
        by_chain = uniform.swapaxes(0, 1)
        first, second = np.triu_indices(len(columns), 1)
        correlations = (by_chain @ by_chain.mT)[:, first, second].T / ranks.shape[2]
        gaps = gaps_from_rest(correlations).max(axis=1)
        suspects = np.argsort(-gaps, kind="stable")[: len(columns)]
        first, second = first[suspects], second[suspects]
        found = chain_against_rest(uniform[first] * uniform[second], level, _NOTABLE_IN_ONE_CHAIN)
        pairs = np.c_[columns[first], columns[second]].tolist()
        return [Sign(Subject("correlation", tuple(pairs[one.series])), one) for one in found]


class _CommonMove(NamedTuple):
    """One block's share of the direction in which the first half of the chains moved."""

    squared_length: float
    # The other chains' inner product with that direction, shaped (chain, draw).
    along: Floats

    @classmethod
    def of(cls, series: Floats) -> "_CommonMove":
        first, second = np.array_split(series, 2, axis=1)
        # These weights see a fast decay, a slow one and a steady trend about equally well.
        weights = np.arange(1.0, series.shape[2] + 1) ** -0.5
        direction = first.mean(axis=1) @ (weights - weights.mean())
        return cls(float(direction @ direction), np.einsum("s,sct->ct", direction, second))


class _Examined(NamedTuple):
    found: Signs
    common: _CommonMove


@lru_cache(2)
def _functions_of_rank(count: int) -> Floats:
    """Return a row for each of the `_ASPECTS`, which holds its series' value at each doubled rank.

    Those for the shape are the third and fourth Legendre polynomials, scaled to a variance of 1.
    """
    from scipy.special import eval_legendre

    scores, from_middle = normal_scores(count, BLOM), np.arange(-count, count + 1)
    shapes = [(2 * k + 1) ** 0.5 * eval_legendre(k, from_middle / count) for k in (3, 4)]
    return np.array([scores, scores[2 * np.abs(from_middle)], *shapes])
