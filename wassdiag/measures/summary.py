"""The summary of a run: its draws in memory, and what every later step needs to know of them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from wassdiag.arrays import (
    LARGE_RUN,
    LOADED_VALUES,
    Floats,
    Indices,
    Values,
    as_rows,
    as_slice,
    column_blocks,
    even_edges,
    means,
    slabs,
    squared_norms,
    variances,
)
from wassdiag.measures.mixing import (
    SHORTEST_SPLIT,
    Mixing,
    RankedChains,
    measure_mixing,
    measure_times,
)
from wassdiag.measures.moments import Moments, covariance_spans
from wassdiag.measures.order import KeptOrder
from wassdiag.measures.precision import Rounding
from wassdiag.measures.ranks import Ranking, ScoreMap
from wassdiag.measures.run import Kept, Run, picked
from wassdiag.measures.superchains import Nesting, measure_nesting
from wassdiag.notable import NOTABLE_SHARE
from wassdiag.readers.shuffling import random_order
from wassdiag.workers import in_threads, once

Found = TypeVar("Found")

# A longer run is thinned to between this many draws and twice as many, or to half of that if they
# would pass `SAMPLED_VALUES`. A quantile is then known to about a hundredth of a standard
# deviation, and moments still come from every draw.
_SAMPLED_DRAWS, SAMPLED_VALUES = 40_000, 1 << 24
# Thinning leaves at least this many draws in a chain, below which no test of a chain says much.
SHORTEST_CHAIN = 16
# Where chains must be left out, they are taken from this many sets of neighbours, which are quicker
# to read than scattered chains.
_SETS_OF_CHAINS = 1000
QUANTILES = (0.01, 0.05, 0.45, 0.5, 0.55, 0.95, 0.99)


class RunSummary:
    """A run's draws, with their order, quantiles, grouped moments and autocorrelation.

    Each of those is computed when it is first asked for, a block of variables at a time, and is
    then kept.
    """

    def __init__(self, run: Run, sampled: Run, draws: Values, stride: int = 1) -> None:
        self.run = run
        # The part of the run that is in memory, which is all of it unless it is very long, and the
        # number of kept draws from one draw of that part to the next.
        self.sampled, self.stride = sampled, stride
        # These are shaped (draw, variable), chain after chain.
        self.draws = draws
        self.blocks = column_blocks(*draws.shape)
        self._order = KeptOrder(*draws.shape)
        self._moments: dict[int, Moments] = {}

    @property
    def dimension(self) -> int:
        """The number of variables."""
        return int(self.draws.shape[1])

    @property
    def is_large(self) -> bool:
        """Whether a few copies of the draws would take about a gigabyte, or more."""
        return self.draws.size > 2 * LARGE_RUN

    @property
    def is_complete(self) -> bool:
        """Whether `draws` holds every kept draw."""
        return len(self.draws) == self.run.count

    @once
    def chain_numbers(self) -> Indices:
        """The chains in `by_chain`: those that hold the most draws when cut to one length."""
        lengths = np.sort(self.sampled.lengths)
        length = lengths[np.argmax(lengths * np.arange(len(lengths), 0, -1))]
        return np.flatnonzero(self.sampled.lengths >= length)

    @once
    def groups(self) -> Indices | None:
        """The superchain of each chain in `by_chain`, if there are superchains."""
        return self.run.superchains_of(self.chain_numbers)

    @once
    def starts(self) -> Indices:
        """The row of `draws` at which each chain begins, for the chains that have any."""
        lengths = self.sampled.lengths
        return (np.cumsum(lengths) - lengths)[lengths > 0]

    @once
    def by_chain(self) -> Values:
        """The draws shaped (chain, draw, variable), with the chains cut to one length."""
        lengths, chains = self.sampled.lengths, self.chain_numbers
        length = int(lengths[chains].min())
        if len(chains) * length == len(self.draws):
            return self.draws.reshape(len(chains), length, -1)
        return self.draws[(np.cumsum(lengths) - lengths)[chains, None] + np.arange(length)]

    def draws_at(self, kept: Kept) -> Values:
        """Return some of the kept draws, without reading them again if they are in memory.

        The result may be a view of `draws`, and so must not be changed.
        """
        run = self.run
        if not self.is_complete or run.unordered:
            return run.keeping(kept).read()
        starts = np.cumsum(run.lengths) - run.lengths
        by_chain = zip(starts, run.kept, kept, strict=False)
        rows = [start + own.searchsorted(wanted) for start, own, wanted in by_chain]
        # Evenly spaced draws, such as those of a thinned run, need no copy.
        return self.draws[as_slice(np.concatenate(rows))]

    # Order, ranks and scores.

    def ranking(self, columns: slice | Indices) -> Ranking:
        """Return some variables' draws in increasing order."""
        return self._order.ranking(as_rows(self.draws[:, columns]), columns)

    def ranked_chains(self, columns: slice | Indices) -> RankedChains:
        """Return some variables' draws with their ranks, for the chains of `by_chain`."""
        chains, length, _ = self.by_chain.shape
        rows = as_rows(self.by_chain.reshape(chains * length, -1)[:, columns])
        values = rows.reshape(-1, chains, length)
        if chains * length < len(self.draws):
            return RankedChains.of(values)
        return RankedChains.of(values, self._order.ranking(rows, columns))

    @once
    def _order_statistics(self) -> Floats:
        """A row for each variable: its `QUANTILES`, and then its number of distinct values."""
        places = (np.array(QUANTILES) * len(self.draws)).astype(int)

        def measure(block: slice) -> Floats:
            ordered = self.sorted(block)
            distinct = 1 + np.count_nonzero(ordered[:, 1:] != ordered[:, :-1], axis=1)
            return np.column_stack([ordered[:, places], distinct])

        return np.vstack(in_threads(measure, self.blocks))

    def sorted(self, block: slice) -> Floats:
        """Return a block's sorted values, with a row for each variable."""
        return self._order.sorted(as_rows(self.draws[:, block]), block)

    def quantiles(self, *shares: float) -> Floats:
        """Return those of the `QUANTILES` that are asked for, shaped (quantile, variable)."""
        return self._order_statistics.T[[QUANTILES.index(share) for share in shares]]

    @property
    def distinct_counts(self) -> Floats:
        """The number of different values that each variable takes."""
        return self._order_statistics[:, -1]

    def score_map(self) -> ScoreMap:
        """Return the map that gives any run its normal scores among these draws."""
        rounding = self.run.rounding or Rounding.none(self.dimension)
        kind = np.float64 if rounding.precision else self.draws.dtype

        def sort() -> Values:
            ordered = np.empty(self.draws.shape[::-1], kind)

            def fill(block: slice) -> None:
                ordered[block] = rounding.equalised(self.sorted(block), block)

            in_threads(fill, self.blocks)
            return ordered

        return ScoreMap(sort, rounding)

    # Moments.

    @once
    def variances(self) -> Floats:
        """The variance of each variable's draws."""
        return variances(self.draws)

    @once
    def kurtosis(self) -> Floats:
        """The fourth moment of each standardised variable: 3 if it is normal, and 0 if constant."""
        centre, units = means(self.draws), np.where(self.variances > 0, self.variances, np.inf)
        squares = ((slab - centre) ** 2 / units for slab in slabs(self.draws))
        return np.asarray(sum(squared_norms(one.T) for one in squares) / len(self.draws))

    def moments(self, groups: int) -> Moments:
        """Return the moments in so many groups, with all the covariances that can be kept."""
        if groups not in self._moments:
            self._moments[groups] = self.grouped_moments(groups, covariance_spans(self.dimension))
        return self._moments[groups]

    def grouped_moments(self, groups: int, spans: Sequence[slice]) -> Moments:
        """Compute the moments of every kept draw, with its weight, and covariances within spans."""
        return Moments(self._pieces(groups), groups, self.draws, spans)

    def _pieces(self, groups: int) -> Iterator[tuple[int, Values, Floats | None]]:
        """Yield (group, draws, weights). Weighted draws come as they were before resampling."""
        run = self.run
        kept, shares = run.weighted or (run.kept, None)
        count, step = sum(map(len, kept)), max(LOADED_VALUES // self.dimension, 1)
        edges = even_edges(count, groups)
        # Every so many sorted draws would be a stratified sample, with too little scatter.
        order = random_order(np.arange(count), run.recording.seed, 0) if run.unordered else None
        for group in range(groups):
            members = np.arange(edges[group], edges[group + 1])
            members = members if order is None else np.sort(order[members])
            for start in range(0, len(members), step):
                picks = members[start : start + step]
                if shares is None and self.is_complete:
                    yield group, self.draws[picks[0] : picks[-1] + 1], None
                else:
                    draws = run.gather(picked(kept, picks))
                    yield group, draws, None if shares is None else shares[picks]

    # Autocorrelation. It is measured on ranks, so it does not depend on the units.

    @once
    def times(self) -> Floats:
        """The autocorrelation times among the draws in memory, as `measure_times` gives them."""
        return np.hstack(self.examine(lambda chains, block: measure_times(chains)))

    @once
    def mixing(self) -> Mixing:
        """Each variable's R-hat and effective sample sizes, among the draws in memory."""
        self.examine_with_mixing(lambda chains, block: None)
        return self.mixing

    @once
    def nesting(self) -> Nesting | None:
        """Each variable's nested R-hat among the draws in memory, if there are superchains."""
        if (groups := self.groups) is None:
            return None
        return Nesting(*np.hstack(self.examine(lambda chains, _: measure_nesting(chains, groups))))

    def examine(self, test: Callable[[RankedChains, slice], Found]) -> list[Found]:
        """Apply a test to the ranked chains of each of the `blocks`."""
        return in_threads(lambda block: test(self.ranked_chains(block), block), self.blocks)

    def examine_with_mixing(self, test: Callable[[RankedChains, slice], Found]) -> list[Found]:
        """Apply a test as `examine` does, and measure `mixing` and `times` from the same ranks.

        Ranking takes about as long as a test, so this is quicker than asking for them afterwards.
        """
        if "mixing" in vars(self):
            return self.examine(test)
        known = vars(self).get("times")

        def measure(chains: RankedChains, block: slice) -> tuple[Floats, Found]:
            times = measure_times(chains) if known is None else known[:, block]
            return np.vstack([times, measure_mixing(chains, times[0])]), test(chains, block)

        by_block = self.examine(measure)
        figures = np.hstack([own for own, _ in by_block])
        if self.groups is not None and self.by_chain.shape[1] < SHORTEST_SPLIT:
            # Nested R-hat can judge so few draws, and each chain is worth at least one.
            figures[3:] = np.where(self.variances > 0, len(self.groups), np.nan)
        self.times, self.mixing = figures[:2], Mixing(*figures[2:])
        return [found for _, found in by_block]

    @once
    def _correlations(self) -> Floats:
        """Two rows of lag-one correlations, which carry a time over to any thinning.

        The first is for each variable as a whole, in which a slower spread counts for half. The
        second is for the slower of its mean and its spread.
        """
        of_mean, of_spread = self.times
        # NUTS can be antithetic in the mean and still slow in the spread.
        typical = np.fmax(of_mean, (of_mean + of_spread) / 2)
        return _correlation(np.array([typical, np.fmax(of_mean, of_spread)]), self.stride)

    def typical_time(self, thin: int = 1) -> float:
        """Return the autocorrelation time after thinning, with variables weighed as W2² does."""
        weights = self.variances if self.variances.any() else None
        return float(np.average(_time(self._correlations[0] ** thin), weights=weights))

    def slowest_time(self, thin: int = 1) -> float:
        """Return the longest autocorrelation time of any mean or spread, after thinning."""
        return float(_time(self._correlations[1].max() ** thin))

    @property
    def variable_times(self) -> Floats:
        """Each variable's autocorrelation time, for the slower of its mean and its spread."""
        return _time(self._correlations[1])

    @property
    def effective_count(self) -> float:
        """The number of independent draws that a typical variable's kept draws are worth."""
        return max(self.run.count / self.typical_time(), self.run.chains)

    def lowest_ess(self) -> tuple[float, int]:
        """Return the lowest ESS of any variable's bulk, spread or tails, and that variable."""
        of_tails = _correlation(self.by_chain[..., 0].size / self.mixing.ess_tail, self.stride)
        slowest = np.maximum(self._correlations[1], of_tails)
        column = int(slowest.argmax())
        ess = self.run.count / float(_time(slowest[column]))
        return max(ess, self.run.chains), column

    # Related summaries, which take over whatever they have in common with this one.

    def part(self, kept: Kept, size: int | None = None) -> "RunSummary":
        """Return the summary of some of the kept draws, thinned if they are over twice `size`."""
        run = self.run.keeping(kept)
        sampled, stride = _sample(run, size, every_chain=self.sampled.chains == self.run.chains)
        return RunSummary(run, sampled, self.draws_at(sampled.kept), stride)

    def parts_left_out(self) -> Iterator["RunSummary"]:
        """Yield the run cut to further lengths, so that each chain is seen for half of its own.

        A chain that a time limit cut short is often the faulty one, and `by_chain` may lack it.
        """
        lengths, seen = self.run.lengths, np.zeros(len(self.run.lengths))
        seen[self.chain_numbers] = lengths[self.chain_numbers].min()
        unseen = lengths[(lengths > 2 * seen) & (lengths >= SHORTEST_SPLIT)]
        while len(unseen):
            length = unseen.min()
            yield self.part([one[: length * (len(one) >= length)] for one in self.run.kept])
            unseen = unseen[unseen > 2 * length]

    def ends_left_out(self, part: "RunSummary") -> "RunSummary | None":
        """Return the last draws of a part's chains, as many as it has of their first.

        Return None if the part already holds nearly all of each chain that it sees half of.
        """
        lengths, chains = self.run.lengths, {*part.chain_numbers.tolist()}
        length = int(part.run.lengths[part.chain_numbers].min())
        if not ((lengths > (1 + NOTABLE_SHARE) * length) & (lengths <= 2 * length)).any():
            return None
        return self.part(
            [one[len(one) - length * (k in chains) :] for k, one in enumerate(self.run.kept)]
        )

    def derived(self, draws: Values) -> "RunSummary":
        """Return the summary of other columns, such as combinations, given for each of `draws`."""
        run = replace(self.sampled, weighted=None, unordered=False)
        return RunSummary(run, run, draws)

    def of_chains(self, draws: Values) -> "RunSummary":
        """Return the summary of other columns that are given for each draw in `by_chain`."""
        length, used = draws.shape[1], {*self.chain_numbers.tolist()}
        kept = [chain[: length * (k in used)] for k, chain in enumerate(self.sampled.kept)]
        run = replace(self.sampled, kept=kept, weighted=None, unordered=False)
        return RunSummary(run, run, draws.reshape(-1, draws.shape[2]))

    def in_units(self, units: Floats) -> "RunSummary":
        """Return the summary with each variable divided by its unit."""
        return self._mapped(replace(self.run, units=units), self.draws / units)

    def in_scores(self, scores: ScoreMap) -> "RunSummary":
        """Return the summary of the draws' normal scores."""
        return self._mapped(replace(self.run, scores=scores), scores(self.draws, self.ranking))

    def _mapped(self, run: Run, draws: Values) -> "RunSummary":
        """Return the summary under increasing maps, which keep the order and autocorrelation."""
        summary = RunSummary(run, run.keeping(self.sampled.kept), draws, self.stride)
        self._order.sort_the_rest(self.draws)
        summary._order = self._order
        known = vars(self).keys() & {"times", "mixing", "_correlations"}
        vars(summary).update({name: vars(self)[name] for name in known})
        return summary

    def reordered(self, columns: Indices) -> "RunSummary":
        """Return the summary with the variables in this order."""
        summary = self._mapped(self.run.with_variables(columns), self.draws.take(columns, axis=1))
        summary._order = self._order.with_variables(columns)
        summary.mixing = Mixing(*(figures[columns] for figures in self.mixing))
        summary.times, summary._correlations = (
            self.times[:, columns],
            self._correlations[:, columns],
        )
        return summary

    def thinned(self, thin: int) -> "RunSummary":
        """Return the summary of every so many kept draws, without measuring their times again."""
        if thin == 1:
            return self
        summary = self.part(self.run.thinned(thin).kept)
        summary._correlations = self._correlations**thin
        return summary


def summarise(run: Run, *, every_chain: bool = False) -> RunSummary:
    """Read a run's kept draws, or an even sample of very many, and return their summary."""
    sampled, stride = _sample(run, every_chain=every_chain)
    if sampled is not run and run.count * len(run.names) <= SAMPLED_VALUES:
        run.gather(run.kept)  # A bad value is reported even if the sample skips it.
    return RunSummary(run, sampled, sampled.read(), stride)


def _sample(run: Run, size: int | None = None, *, every_chain: bool) -> tuple[Run, int]:
    """Return the part of a run that its summary holds, and the thinning that gives it.

    If the chains are so short that thinning leaves over four times the wanted draws, only some of
    the chains are kept, unless `every_chain` is wanted.
    """
    size = size or _SAMPLED_DRAWS
    most = int(np.clip(SAMPLED_VALUES // len(run.names), size // 2, size))
    stride = max(min(run.count // most, int(run.lengths.max()) // SHORTEST_CHAIN), 1)
    sampled = run.thinned(stride)
    if (step := -(-sampled.count // (4 * most))) > 1 and not every_chain:
        skipped = np.arange(len(run.kept)) // max(len(run.kept) // _SETS_OF_CHAINS, 1) % step
        kept = zip(skipped.tolist(), sampled.kept, strict=True)
        sampled = run.keeping([chain[:0] if skip else chain for skip, chain in kept])
    return sampled, stride


def _correlation(times: Floats, stride: int) -> Floats:
    """Return the lag-one correlations of AR(1) processes that have these times once thinned."""
    times = np.fmax(times, 1)
    return np.asarray(((times - 1) / (times + 1)) ** (1 / stride))


def _time(correlation: Floats) -> Floats:
    """Return the autocorrelation time of an AR(1) process with this lag-one correlation."""
    return np.asarray((1 + correlation) / (1 - correlation))
