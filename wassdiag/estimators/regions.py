"""Stretches of one variable in which two runs have unlike shares of their draws.

Moments and W2² hardly see a little mass in the wrong place, such as a missing mode, a bridge
between two modes or a leak past a boundary. Counts do. The two runs are pooled and sorted, and
windows of 16, 32, 64, ... draws slide along them. Each window is a 2 × 2 table of run against
inside or outside.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags, Floats, Indices, Values
from wassdiag.estimators.pair import RunPair
from wassdiag.measures.mixing import SHORTEST_SPLIT, autocorrelation_times
from wassdiag.measures.summary import RunSummary
from wassdiag.notable import NOTABLE_SHARE
from wassdiag.workers import in_threads

# Fewer draws than this could not be significant, even if they were all from one run.
_NARROWEST = 16
# Values this close, as a share of the variable's central range, may differ only by rounding.
_TIED = 1e-6
# This only bounds the time. Parameters are examined first, and the most promising of them first.
_MOST_VARIABLES = 32
# A region is a gap, and not a mere excess, if one run has this many times the other's share.
_STARK = 3
# Outside a region, the runs agree if their distribution functions are this close. That is a shift
# of a quarter of an sd, which is not yet badly off, and twice the usual noise of 500 draws.
_AGREEING = 0.1
# The Kolmogorov-Smirnov statistic exceeds this many of its own units by chance once in 1500.
_NOISE_OF_GAP = 2


class FoundRegion(NamedTuple):
    """A stretch of one column, with each run's share of draws from `low` to `high` inclusive."""

    column: int
    low: float
    high: float
    shares: tuple[float, float]
    # The size of the difference, in standard errors.
    clarity: float

    def holds(self, values: Floats) -> Flags:
        """Return which of these values lie in the region."""
        return (values >= self.low) & (values <= self.high)


def find_regions(pair: RunPair, level: float) -> list[FoundRegion]:
    """Return the clearest region of each variable that has one, the clearest first.

    `level` is the chance of finding any between runs that are alike.
    """
    windows = _windows(len(pair.x.draws) + len(pair.y.draws))
    if not len(windows.starts):
        return []
    limits = windows.limits(level / pair.x.dimension)
    times = np.array([_slowest_times(run) for run in pair.runs])

    def screen(block: slice) -> Floats:
        pooled = _Pooled(pair.x.sorted(block), pair.y.sorted(block))
        return np.asarray(pooled.screen(windows, limits, times[:, block]).max(axis=1))

    promise = np.concatenate(in_threads(screen, max(pair.runs, key=_size).blocks))
    suspects = np.argsort(-promise, kind="stable")[: np.count_nonzero(promise > 1)]
    suspects = suspects[np.argsort(_is_derived(pair)[suspects], kind="stable")][:_MOST_VARIABLES]
    found = (_confirm(pair, k, windows, limits, times[:, k]) for k in suspects.tolist())
    return sorted(filter(None, found), key=lambda one: -one.clarity)


def explains(region: FoundRegion, series: Sequence[Sequence[Floats]], effective: float) -> bool:
    """Return whether a region is nearly empty in one run, and the runs agree outside it.

    Each of `series` is some variable's draws in both runs, and the first is the region's own. Each
    run is worth `effective` independent draws.
    """
    shares = region.shares
    if max(shares) < _STARK * min(shares) or max(shares) > 1 - NOTABLE_SHARE:
        return False
    outside = [~region.holds(draws) for draws in series[0]]
    own, *others = (_largest_gap(x[outside[0]], y[outside[1]]) for x, y in series)
    # A second region half as large in the same variable would make the first a half-truth.
    is_alone = own <= max(abs(shares[0] - shares[1]) / 2, _NOISE_OF_GAP * (2 / effective) ** 0.5)
    return is_alone and max([own, *others]) <= _AGREEING


class _Windows(NamedTuple):
    """Places in the pooled order, each with the number of its width and its part of the level."""

    starts: Indices
    stops: Indices
    width_numbers: Indices
    parts: Floats

    def limits(self, level: float) -> Floats:
        """Return the number of standard errors that each window must exceed."""
        from scipy.special import ndtri

        return np.asarray(-ndtri(level * self.parts / 2))


@lru_cache(4)
def _windows(count: int) -> _Windows:
    """Return windows of up to half of the draws, at steps of a quarter of their width."""
    widths = _NARROWEST << np.arange((count // (2 * _NARROWEST)).bit_length())
    starts = [np.r_[0 : count - width : width // 4, count - width] for width in widths]
    sizes = np.array([len(one) for one in starts], np.intp)
    numbers, first = np.repeat(np.arange(len(widths)), sizes), np.concatenate([widths[:0], *starts])
    return _Windows(first, first + widths[numbers], numbers, 1 / (len(widths) * sizes[numbers]))


class _Pooled:
    """Some variables' draws from both runs, with a row in increasing order for each variable.

    A place lies before, between or after a row's draws, and places are numbered on from row to row.
    """

    def __init__(self, x: Floats, y: Floats) -> None:
        """Take rows that are sorted in each run."""
        both = np.hstack([x, y])
        (rows, count), order = both.shape, np.argsort(both, kind="stable")
        self._sizes = np.array([[x.shape[1]], [y.shape[1]]])
        self._firsts = (count + 1) * np.arange(rows)[:, None]
        self._from_x = np.zeros(rows * (count + 1), np.intp)
        np.cumsum(order < x.shape[1], axis=1, out=self._from_x.reshape(rows, -1)[:, 1:])
        order += count * np.arange(rows)[:, None]
        self.values = both.take(order)
        central = self.values[:, -1 - count // 20] - self.values[:, count // 20]
        steps = np.diff(self.values)
        # Two draws of one value, as single precision gives by chance, do no harm.
        for row in np.flatnonzero(_has_triples(x) | _has_triples(y)):
            steps[row] = np.diff(_as_rounded(self.values[row], x[row], y[row]))
        # These are the places between unlike values, where a window may begin or end.
        self._is_edge = np.ones((rows, count + 1), bool)
        self._is_edge[:, 1:-1] = steps > _TIED * central[:, None]
        self._edges = np.flatnonzero(self._is_edge)

    def at_edges(self, windows: _Windows) -> tuple[Indices, Indices]:
        """Return each row's starts and stops, widened so as not to part tied values."""
        starts, stops = self._firsts + windows.starts, self._firsts + windows.stops
        for ends, step in ((starts.ravel(), -1), (stops.ravel(), 0)):
            parting = np.flatnonzero(~self._is_edge.take(ends))
            ends[parting] = self._edges[self._edges.searchsorted(ends[parting]) + step]
        return starts, stops

    def shares(self, starts: Indices | int, stops: Indices | int) -> Floats:
        """Return a row for each run, with its share of draws in each window."""
        from_x = np.atleast_1d(self._from_x[stops] - self._from_x[starts])
        return np.asarray(np.array([from_x, stops - starts - from_x]) / self._sizes)

    def screen(self, windows: _Windows, limits: Floats, times: Floats) -> Floats:
        """Return the most that each window's clarity could be, over its limit, for each row.

        `times` has the autocorrelation times, shaped (run, row). A window that is far from its
        limit gets zero.
        """
        starts, stops = self.at_edges(windows)
        total = self._sizes.sum()
        widths, share = stops - starts, self._sizes[0, 0] / total
        excess = self._from_x.take(stops) - self._from_x.take(starts) - share * widths
        # G is at most twice Pearson's χ² for independent draws, which is far quicker to find.
        least = share * (1 - share) / total * limits**2 / 2
        rows, places = near = np.nonzero(excess**2 > widths * (total - widths) * least)
        shares = self.shares(starts[near], stops[near])
        counts = self._sizes / _times_of_the_emptier(shares, times[:, rows])
        promise = np.zeros(starts.shape)
        promise[near] = _clarity(shares, counts) / limits[places]
        return promise

    def clearest_around(self, start: int, stop: int, counts: Floats) -> tuple[int, int]:
        """Move each end of a lone variable's window in turn to where the difference is clearest."""
        sign = np.sign(np.diff(self.shares(start, stop), axis=0))

        def clarity(starts: Indices | int, stops: Indices | int) -> Floats:
            shares = self.shares(starts, stops)
            # The rest of the line is as clear as the window, but is not where the difference lies.
            is_alike = (np.sign(shares[1] - shares[0]) == sign) & (shares.sum(axis=0) < 1)
            return np.asarray(_clarity(shares, counts) * is_alike).ravel()

        for _ in range(2):
            lows = self._edges[self._edges < stop]
            start = int(lows[found.argmax()]) if (found := clarity(lows, stop)).any() else start
            highs = self._edges[self._edges > start]
            stop = int(highs[found.argmax()]) if (found := clarity(start, highs)).any() else stop
        return start, stop


def _has_triples(rows: Floats) -> Flags:
    """Flag the sorted rows that hold some value three times or more."""
    return np.asarray((rows[:, 2:] == rows[:, :-2]).any(axis=1))


def _as_rounded(values: Floats, *runs: Floats) -> Floats:
    """Move sorted values onto the repeated values of the coarser run, as rounding them would.

    A window around one rounded value would otherwise hold many draws of that run and none of the
    other. A value moves by at most half the way from its new place to that place's nearer
    neighbour.
    """
    firsts = (np.flatnonzero(np.r_[True, run[1:] != run[:-1]]) for run in runs)
    coarser, first = min(zip(runs, firsts, strict=True), key=lambda one: len(one[1]) / len(one[0]))
    if not 1 < len(first) < len(coarser):
        return values
    levels = coarser[first]
    gaps = np.r_[np.inf, np.diff(levels), np.inf]
    nearest = np.searchsorted(levels[:-1] + gaps[1:-1] / 2, values)
    # The small excess allows for steps that are equal but for their own rounding.
    reach = 0.501 * np.minimum(gaps[:-1], gaps[1:])[nearest]
    return np.where(np.abs(values - levels[nearest]) <= reach, levels[nearest], values)


def _confirm(
    pair: RunPair, column: int, windows: _Windows, limits: Floats, times: Floats
) -> FoundRegion | None:
    """Test the most promising window of each width, now counting visits to it and not draws."""
    pooled = _Pooled(*(run.sorted(slice(column, column + 1)) for run in pair.runs))
    (values,), ((starts,), (stops,)) = pooled.values, pooled.at_edges(windows)
    (promise,) = pooled.screen(windows, limits, times[:, None])
    order = np.flatnonzero(promise > 1)[np.argsort(-promise[promise > 1], kind="stable")]
    places = order[np.unique(windows.width_numbers[order], return_index=True)[1]]

    def counts(starts: Indices, stops: Indices) -> Floats:
        """Return the independent draws that each run is worth for each window."""
        ends = values[starts, None, None], values[stops - 1, None, None]
        own = [_times_within(run.by_chain[..., column], *ends) for run in pair.runs]
        least = _times_of_the_emptier(pooled.shares(starts, stops), times[:, None])
        return np.asarray([[_size(run)] for run in pair.runs] / np.fmax(own, least))

    starts, stops = starts[places], stops[places]
    effective = counts(starts, stops)
    clarities = _clarity(pooled.shares(starts, stops), effective)
    if not (is_clear := clarities > limits[places]).any():
        return None
    best = int(np.where(is_clear, clarities, 0).argmax())
    # The window covers only a part of the region, whose whole mass is what the user needs.
    start, stop = pooled.clearest_around(int(starts[best]), int(stops[best]), effective[:, [best]])
    shares = pooled.shares(start, stop)
    return FoundRegion(
        column=column,
        low=float(values[start]),
        high=float(values[stop - 1]),
        shares=(shares[0].item(), shares[1].item()),
        clarity=_clarity(shares, effective[:, [best]]).item(),
    )


def _times_within(chains: Values, lows: Floats, highs: Floats) -> Floats:
    """Return the autocorrelation time of being within each of some windows, or NaN if unknown."""
    if chains.shape[1] < SHORTEST_SPLIT:
        return np.full(len(lows), np.nan)
    return autocorrelation_times(((lows <= chains) & (chains <= highs)).astype(float))


def _slowest_times(run: RunSummary) -> Floats:
    """Return each variable's longest autocorrelation time, of its mean, its spread or its tails."""
    of_tails = run.by_chain[..., 0].size / run.mixing.ess_tail
    return np.asarray(np.fmax(np.fmax(run.times.max(axis=0), of_tails), 1))


def _times_of_the_emptier(shares: Floats, times: Floats) -> Floats:
    """Return the least autocorrelation time to assume for each run in each window.

    A run that seldom enters a window cannot show how long it would stay there. So the run with the
    lower share is given its variable's longest time.
    """
    return np.where(shares <= shares[::-1], times, 1)


def _clarity(shares: Floats, counts: Floats) -> Floats:
    """Return the root of the G statistic for two rows of shares, with Yates's correction."""
    from scipy.special import rel_entr

    inside, total = shares * counts, counts.sum(axis=0)
    common = inside.sum(axis=0) / total
    gaps = inside - common * counts
    inside = inside - np.sign(gaps) * np.minimum(np.abs(gaps), 1 / 2)
    terms = rel_entr(inside, common * counts) + rel_entr(
        (counts - inside).clip(0), (counts * (1 - common)).clip(1e-300)
    )
    return np.asarray(np.sqrt(2 * terms.sum(axis=0).clip(0)))


def _largest_gap(x: Floats, y: Floats) -> float:
    """Return the Kolmogorov-Smirnov statistic."""
    both = np.concatenate([x, y])
    below = [np.sort(one).searchsorted(both, "right") / len(one) for one in (x, y)]
    return float(np.abs(below[0] - below[1]).max())


def _size(run: RunSummary) -> int:
    return len(run.draws)


def _is_derived(pair: RunPair) -> Flags:
    """Flag the log-likelihoods and predictions. A pair of combinations has none."""
    flags = pair.x.run.is_derived
    return flags if len(flags) == pair.x.dimension else np.zeros(pair.x.dimension, bool)
