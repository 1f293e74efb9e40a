"""One side of a comparison: its usable draws, a survey of them, and its two halves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wassdiag.arrays import Floats, Indices, Values, variances
from wassdiag.errors import InputError
from wassdiag.measures.burn_in import burn
from wassdiag.measures.holding import held
from wassdiag.measures.mixing import Mixing, measure_mixing
from wassdiag.measures.precision import Rounding
from wassdiag.measures.run import Kept, Run, picked
from wassdiag.measures.scores import Scores
from wassdiag.measures.weights import Weighted, resample, shuffled, weigh
from wassdiag.notices import Notice

FEWEST_POINTS = 4
_SURVEY_DRAWS = 40_000
_SURVEY_VALUES, _FEWEST_SAMPLED = 1 << 24, 1000


@dataclass(frozen=True, eq=False)
class Side:
    run: Run
    kept: Kept
    # Whether the draws are sorted by fit, so that their order says nothing about dependence.
    unordered: bool = False
    # How the draws were kept, and any warnings about that.
    burn_in: int = 0
    notices: tuple[Notice, ...] = ()
    # The draws from which `kept` was resampled, if they have weights.
    weighted: Weighted | None = None

    @property
    def count(self) -> int:
        return self._count(1)

    def size(self, thin: int = 1) -> int:
        """The points that each half can have."""
        return self._count(thin) // 2

    def _count(self, thin: int) -> int:
        return int((-(-self._lengths // thin)).sum())

    def require(self, thin: int) -> None:
        if self.size(thin) < FEWEST_POINTS:
            thinned = f" after thinning by {thin}" if thin > 1 else ""
            left = self._count(thin)
            raise InputError(
                f"{self.run.source} has too few draws: {left} usable{thinned}, and at least "
                f"{2 * FEWEST_POINTS} are needed. Sample for longer, or lower --burn-in or --thin."
            )

    @cached_property
    def _lengths(self) -> Indices:
        return np.array([len(iterations) for iterations in self.kept])

    @property
    def chains(self) -> int:
        return int(np.count_nonzero(self._lengths))

    @cached_property
    def stride(self) -> int:
        """The thinning that keeps a survey of a very long run affordable."""
        most = min(_SURVEY_DRAWS, max(_SURVEY_VALUES // len(self.run.names), _SURVEY_DRAWS // 2))
        return max(min(int(self._lengths.sum()) // most, int(self._lengths.max()) // 16), 1)

    @cached_property
    def survey(self) -> Values:
        """The longer chains cut to one length, shaped (chain, draw, variable)."""
        lengths = np.sort(self._lengths[self._lengths > 0])
        length = int(lengths[np.argmax(lengths * np.arange(len(lengths), 0, -1))])
        length = min(length, 4 * self.stride * max(_SURVEY_DRAWS // len(lengths), 1))
        kept = [chain[: length if len(chain) >= length else 0 : self.stride] for chain in self.kept]
        draws = self._gather(kept)
        return draws.reshape(np.count_nonzero(lengths >= length), -1, draws.shape[1])

    @property
    def is_all_surveyed(self) -> bool:
        return self.survey[..., 0].size == self.count

    @cached_property
    def variances(self) -> Floats:
        return variances(self.survey)

    @cached_property
    def mixing(self) -> Mixing:
        return measure_mixing(self.survey, self.stride)

    @property
    def effective_count(self) -> float:
        """The independent draws that a typical variable's kept draws are worth."""
        return max(self.count / self.mixing.typical_time(), self.chains)

    def in_units(self, units: Floats) -> "Side":
        return replace(self, run=self.run.in_units(units))

    def reordered(self, order: Indices) -> "Side":
        """With the variables in another order, and without reading the survey again."""
        side = replace(self, run=self.run.some(order))
        vars(side)["survey"] = self.survey.take(order, axis=2)
        return side

    def in_scores(self, scores: Scores) -> "Side":
        return replace(self, run=self.run.in_scores(scores))

    @property
    def excess(self) -> int:
        """The thinning that leaves about a survey's values. Weighted draws take none."""
        most = max(_SURVEY_VALUES // len(self.run.names), _FEWEST_SAMPLED)
        return 1 if self.weighted else -(-self.count // most)

    def thinned(self, thin: int) -> "Side":
        return replace(self, kept=[chain[::thin] for chain in self.kept]) if thin > 1 else self

    def as_saved(self) -> "Side":
        """Without scores, which blur a linear relation, and without the units of --standardize."""
        if self.run.scores is None and self.run.units is None:
            return self
        return replace(self, run=replace(self.run, scores=None, units=None))

    @property
    def pooled(self) -> Values:
        """The kept draws, chain after chain, or an even sample of very many."""
        if self.is_all_surveyed:
            return self.survey.reshape(self.count, -1)
        return self._sample

    @cached_property
    def _sample(self) -> Values:
        return self.spread_out(min(self.count, _SURVEY_DRAWS // 2))

    def normal_scores(self) -> Scores:
        """With these draws as the reference."""
        run = self.run
        saved = replace(self, run=replace(run, logged=run.logged[:0])) if len(run.logged) else self
        return Scores(saved.pooled, run.rounding or Rounding(None, run.errors, run.logged[:0]))

    def halves(self, thin: int, n: int) -> tuple[Values, Values]:
        """Two clouds of n points: the thinned chains, end to end, cut in the middle.

        Where there are more draws than needed, each chain gives its share from its start.
        """
        if thin == 1 and n == self.size() and not self.unordered and self.is_all_surveyed:
            return self.pooled[:n], self.pooled[n : 2 * n]
        thinned = [iterations[::thin] for iterations in self.kept]
        if self.unordered:
            points = self._gather(thinned)
            return points[:n], points[len(points) // 2 :][:n]
        ends = np.cumsum([len(iterations) for iterations in thinned])
        middle, starts = ends[-1] // 2, np.r_[0, ends[:-1]]
        first = [chain[: max(middle - at, 0)] for chain, at in zip(thinned, starts, strict=True)]
        second = [chain[max(middle - at, 0) :] for chain, at in zip(thinned, starts, strict=True)]
        return self._some(_shortened(first, n)), self._some(_shortened(second, n))

    def _some(self, kept: Kept) -> Values:
        """Without reading them again, if the survey has them."""
        if not self.is_all_surveyed:
            return held(self.run, kept)
        starts = np.cumsum(self._lengths) - self._lengths
        rows = [
            start + own.searchsorted(some)
            for start, own, some in zip(starts, self.kept, kept, strict=True)
        ]
        return self.pooled.take(np.concatenate(rows), axis=0)

    def spread_out(self, n: int) -> Values:
        """n draws at even steps through the whole run."""
        return self._gather(picked(self.kept, np.arange(n) * self.count // n))

    def _gather(self, kept: Kept) -> Values:
        points = held(self.run, kept)
        if self.unordered:
            points = np.require(points, requirements="W")
            ends = np.cumsum([len(iterations) for iterations in kept])
            for iterations, part in zip(kept, np.split(points, ends[:-1]), strict=True):
                part[:] = part[shuffled(iterations)]
        return points


def open_side(run: Run, burn_in: int | str) -> Side:
    """A run's draws after burn-in, resampled if they have weights."""
    kept, dropped, notices = burn(run.recording, burn_in)
    Side(run, kept).require(1)
    unordered, weighted = False, None
    if weights := run.recording.weights:
        weighted = weigh(run.recording, kept, weights)
        kept, unordered = resample(weighted)
        unordered |= run.recording.is_sorted
        weighted = weighted.without_negligible()
        if sum(map(len, kept)) < 2 * FEWEST_POINTS:
            raise InputError(
                f"A few draws of {run.source} hold nearly all the weight, which leaves too few "
                "to compare. Sample for longer, or improve the proposal."
            )
    run.scan(kept)
    return Side(run, kept, unordered, dropped, tuple(notices), weighted)


def _shortened(kept: Kept, n: int) -> Kept:
    ends = np.cumsum([0, *map(len, kept)])
    counts = np.diff(ends * n // ends[-1])
    return [iterations[:count] for iterations, count in zip(kept, counts, strict=True)]
