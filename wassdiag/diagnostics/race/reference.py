"""The reference in normal scores, and the error of each growing chain against it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wassdiag.arrays import LARGE_RUN, LOADED_VALUES, Flags, Floats, Indices, as_double
from wassdiag.errors import InputError
from wassdiag.estimators.race.errors import (
    RankGrid,
    errors_by_length,
    grids_of,
    normal_grid,
    order_statistics,
)
from wassdiag.estimators.race.floor import QuantileVector, quantile_vector
from wassdiag.measures.ranks import Ranking, ScoreMap
from wassdiag.measures.run import Run
from wassdiag.measures.summary import RunSummary
from wassdiag.workers import Pool

# The jackknife of the floor has this many groups.
GROUPS = 16
# The reference is an even sample of at most this many draws, whose noise is then far below any
# useful tolerance. With many variables it has fewer, to save memory.
_FEWEST_DRAWS, _MOST_DRAWS = 4000, 400_000
# Chains are read in pieces of about this many values.
_PIECE_VALUES = LOADED_VALUES // 2
# A variable is discrete if one value has this share of the draws. A smaller tie moves its scores by
# under 0.01 in root mean square.
_ATOM = 0.01


class Scoring(NamedTuple):
    """All that a worker needs to score a piece."""

    scores: ScoreMap
    # The sorted scores of each discrete variable. The others' are standard normal.
    discrete: dict[int, Floats]


class Errors(NamedTuple):
    """The errors of a run's first draws, with a column for each length."""

    # These have a row for each chain: the mean over its variables, and its worst parameter's error.
    mean: Floats
    worst: Floats
    # This has a row for each variable, which is the mean over the chains.
    by_variable: Floats


@dataclass(frozen=True)
class ScoredReference:
    """The reference, as every chain is measured against it."""

    scoring: Scoring
    # The total variance in scores: about the number of variables that are not constant.
    scale: float
    quantiles: QuantileVector
    # The error that the reference's own noise gives each variable that is discrete, or else zero.
    discrete_noises: Floats
    # The draws that were scored, and each variable's autocorrelation time among them.
    count: int
    times: Floats
    # The variables that are neither log-likelihoods nor predictions.
    is_parameter: Flags

    @property
    def noise(self) -> float:
        """What the reference's noise adds to the mean error, in the range that one chain covers."""
        return self.quantiles.noise

    @property
    def noises(self) -> Floats:
        """What it adds to each variable's error."""
        return self.scale * self.quantiles.noise_by_variable

    def errors(self, run: Run, iterations: Indices, lengths: Sequence[int], pool: Pool) -> Errors:
        """Return the errors of each chain's first draws, for each of these lengths."""
        chains, width = run.recording.chains, len(run.names)
        places = _places(chains, width, len(iterations))
        grids = [normal_grid(length) for length in lengths]
        # Each parameter is given the same noise from the reference, which is taken out later.
        offsets = np.where(self.is_parameter, self.noise - self.noises, -np.inf)
        tasks = (
            (rows, part, lengths, grids, self.scoring, offsets[part.start : part.stop])
            for rows, part in _pieces(run, iterations, places)
        )
        total, worst = np.zeros((2, chains, len(lengths)))
        by_variable = np.zeros((width, len(lengths)))
        for (some, part), own in zip(places, pool.map(_sums, tasks, len(places)), strict=True):
            rows = slice(some.start, some.stop)
            total[rows] += own.mean
            worst[rows] = np.maximum(worst[rows], own.worst)
            by_variable[part.start : part.stop] += own.by_variable
        return Errors(total / self.scale, worst, by_variable / chains)


def score_reference(reference: RunSummary) -> ScoredReference:
    """Return the reference in its own normal scores, with its noise."""
    run = reference.run
    count = min(run.count, max(LOADED_VALUES // len(run.names), _FEWEST_DRAWS), _MOST_DRAWS)
    sample = reference
    if not count == len(reference.draws) == run.count:
        sampled = run.evenly_sampled(count)
        sample = RunSummary(sampled, sampled, sampled.read())
    scores = sample.score_map()
    in_scores = sample.in_scores(scores)
    scored, scale = as_double(in_scores.draws), float(in_scores.variances.sum())
    if not scale or count < 4 * GROUPS:
        fault = f"has only {count} draws" if scale else "does not vary"
        raise InputError(
            f"{run.source} {fault}, so it cannot be a reference. Give a long exact run."
        )
    ordered, gap = np.sort(scored.T), max(int(_ATOM * count), 2)
    has_atom = (ordered[:, gap:] == ordered[:, :-gap]).any(axis=1)
    discrete = {int(column): ordered[column].copy() for column in np.flatnonzero(has_atom)}
    quantiles = quantile_vector(np.array_split(scored, run.blocks(GROUPS)), scale)
    effective = min(count, reference.effective_count)
    discrete_noises = np.zeros(len(run.names))
    discrete_noises[has_atom] = [_discrete_noise(own, effective) for own in discrete.values()]
    return ScoredReference(
        scoring=Scoring(scores, discrete),
        scale=scale,
        quantiles=quantiles,
        discrete_noises=discrete_noises,
        count=count,
        times=np.maximum(reference.variable_times * count / run.count, 1),
        is_parameter=~run.is_derived,
    )


def _discrete_noise(ordered: Floats, effective: float) -> float:
    """Return the error that noise gives a discrete variable, from its sorted scores.

    A share that is off by δ moves that much mass across a gap, at a cost of δ and not δ².
    """
    below = np.arange(1, len(ordered)) / len(ordered)
    return float(np.diff(ordered) ** 2 @ np.sqrt(2 / np.pi * below * (1 - below) / effective))


def _places(chains: int, width: int, length: int) -> list[tuple[range, range]]:
    """Return the chains and the variables of each piece."""
    height, step = max(_PIECE_VALUES // (width * length), 1), max(LARGE_RUN // length, 1)
    return [
        (range(chains)[top : top + height], range(width)[left : left + step])
        for top in range(0, chains, height)
        for left in range(0, width, step)
    ]


def _pieces(
    run: Run, iterations: Indices, places: Sequence[tuple[range, range]]
) -> Iterator[tuple[Floats, range]]:
    """Yield the draws of each piece, shaped (variable, chain, draw)."""
    step = max(_PIECE_VALUES // len(run.names), 1)
    for chains, part in places:
        if len(iterations) <= step:
            yield run.load(chains, iterations).transpose(2, 0, 1)[part.start : part.stop], part
            continue
        whole = np.empty((len(part), len(chains), len(iterations)))
        for start in range(0, len(iterations), step):
            slab = run.load(chains, iterations[start : start + step])
            whole[..., start : start + step] = slab.transpose(2, 0, 1)[part.start : part.stop]
        yield whole, part


def _sums(
    values: Floats,
    part: range,
    lengths: Sequence[int],
    grids: Sequence[RankGrid],
    scoring: Scoring,
    offsets: Floats,
) -> Errors:
    """Return a piece's errors, with sums in place of means. The worst has `offsets` added."""
    rows: NDArray[Any] = _narrowest(values)
    errors = np.empty((*rows.shape[:2], len(lengths)))
    for place, column in enumerate(part):
        if column in scoring.discrete:
            own = grids_of(scoring.discrete[column], lengths)
            scores = _scores(scoring.scores, rows[place], column)
            errors[place] = errors_by_length(order_statistics(scores, lengths, own), own)
    picked = order_statistics(rows, lengths, grids)
    continuous = [place for place, column in enumerate(part) if column not in scoring.discrete]
    for place in continuous:
        picked[place] = _scores(scoring.scores, picked[place], part[place])
    errors[continuous] = errors_by_length(picked, grids)[continuous]
    worst = (errors + offsets[:, None, None]).max(axis=0)
    return Errors(errors.sum(axis=0), worst, errors.sum(axis=1))


def _scores(scores: ScoreMap, values: NDArray[Any], column: int) -> Floats:
    """Return the scores of one variable's values, in whatever shape they have."""
    ranking = Ranking.of(as_double(values).reshape(1, -1))
    return scores.of_ranking(ranking, slice(column, column + 1)).reshape(values.shape)


def _narrowest(values: Floats) -> NDArray[Any]:
    """Return a contiguous copy, in single precision if that is exact. It sorts twice as fast."""
    with np.errstate(over="ignore"):
        single = values.astype(np.float32)
    return np.array(single if np.array_equal(single, values) else values, order="C")
