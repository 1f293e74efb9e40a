"""Correlations in runs that have too few draws for one covariance matrix of all their variables.

Correlations are then measured within blocks of neighbouring variables. Two things keep the blocks
from missing much. The variables are first put in an order in which each is near those that it
depends on. And a few factors that all the variables share are measured on their own.

The order and the factors come from both runs' draws together. Where the runs are alike, that sum
is independent of their difference, so choosing them adds nothing to a distance. Nothing here
depends on the order in which the variables come.
"""

import math
from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import (
    LOADED_VALUES,
    Floats,
    Indices,
    Singles,
    Values,
    as_double,
    column_blocks,
    cut,
    even_sample,
    means,
    squared_norms,
)
from wassdiag.estimators.axes import widest_axes
from wassdiag.estimators.distance.moment_parts import moment_parts
from wassdiag.estimators.pair import RunPair
from wassdiag.estimators.terms import Term
from wassdiag.measures.moments import Moments
from wassdiag.measures.summary import RunSummary
from wassdiag.workers import in_threads

# A factor has twelve times the mean variance. Neighbours alone give that much only from a
# correlation of 0.85 up, and the blocks measure those. Few models share more than eight.
_STRONG, _MOST_FACTORS = 12, 8
# Beside the factors, blocks of this many hold 90% of correlations that fall as 0.5 to the lag, with
# little noise.
_SMALL_BLOCK = 24
# Finding the order takes the rows times the square of the variables, which is held to seconds. With
# fewer rows than this, which is above 10,000 variables, it would be mostly noise.
_ORDERING_WORK, _FEWEST_ROWS, _MOST_ROWS = 4e10, 400, 8000
# A value counts for at most this many mean deviations, which is four sd for a normal variable.
_CLIPPED = 5
# The next variable is the most like those before it, whose weights fall by this factor. That is a
# memory of ten variables, or under half of a small block.
_MEMORY = 0.9
# Correlations are found for this many variables at a time, so that 1000 variables make enough
# strips for threads to share. Apart from rounding, this changes only the time and memory.
_STRIP = 256


def neighbouring_order(runs: Sequence[RunSummary]) -> Indices | None:
    """Return an order of the variables that puts each near those it depends on, in any run."""
    dimension = runs[0].dimension
    most = min(int(_ORDERING_WORK / dimension**2), _MOST_ROWS)
    if most < _FEWEST_ROWS:
        return None
    rows = _stacked(runs, most, standardize=True)
    factors = _shared_factors(rows, runs).astype(np.float32)
    rows -= rows @ factors @ factors.T
    rows /= np.linalg.norm(rows, axis=0).clip(1e-3)
    likeness = _products_of_columns(rows)
    # A short run hardly counts in the pooled correlations, though its own may be the ones that
    # matter.
    ends = np.cumsum([_rows_of(run, most // len(runs)) for run in runs])
    total = sum(run.effective_count for run in runs)
    for run, own in zip(runs, np.split(rows, ends[:-1]), strict=True):
        if run.effective_count < total / 3:
            _take_clear_correlations(likeness, own, min(run.effective_count, len(own)))
    likeness *= likeness
    order, pull = np.empty(dimension, np.intp), np.zeros(dimension, np.float32)
    current = int(likeness.sum(axis=1).argmax())
    for place in range(dimension):
        order[place], pull[current] = current, -np.inf
        pull *= _MEMORY
        pull += likeness[current]
        current = int(pull.argmax())
    return order


def _products_of_columns(rows: Singles) -> Singles:
    """Return `rows.T @ rows`, in strips that threads can share."""
    products = np.empty((rows.shape[1],) * 2, np.float32)

    def fill(strip: slice) -> None:
        onward = slice(strip.start, None)
        products[strip, onward] = own = rows[:, strip].T @ rows[:, onward]
        products[onward, strip] = own.T

    in_threads(fill, cut(slice(0, len(products)), _STRIP))
    return products


def _take_clear_correlations(pooled: Singles, rows: Singles, effective: float) -> None:
    """Put one run's own correlations into the pooled ones, where they are clearly stronger."""
    rows = rows / np.linalg.norm(rows, axis=0).clip(1e-6)
    # This is the largest of the errors of all d² pairs, in a run that is like the others.
    chance = math.sqrt(4 * math.log(len(pooled)) / effective)
    for part in cut(slice(0, len(pooled)), _STRIP):
        own = rows[:, part].T @ rows
        np.copyto(pooled[part], own, where=np.abs(own) > np.abs(pooled[part]) + chance)


def correlations_with_factors(pair: RunPair, blocks: Sequence[slice]) -> Term | None:
    """Return a lower bound on the correlations' part that sees across blocks; None without factors.

    W2² is at least the sum of the distances in orthogonal subspaces. Here those are the factors,
    and small blocks of what the factors leave.
    """
    most = max(LOADED_VALUES // pair.x.dimension, _FEWEST_ROWS)
    factors = _shared_factors(_stacked(pair.runs, most, standardize=False), pair.runs)
    if not (count := factors.shape[1]):
        return None
    small = [part for block in blocks for part in cut(block, _SMALL_BLOCK)]
    spans = [slice(0, count), *(slice(one.start + count, one.stop + count) for one in small)]

    def moments_apart(draws: Values) -> Moments:
        mean = means(draws)

        def apart(some: Values) -> Floats:
            centred = some - mean
            scores = centred @ factors
            return np.hstack([scores, centred - scores @ factors.T])

        pieces = (
            (k, apart(some), None) for k, some in enumerate(np.array_split(draws, pair.groups))
        )
        return Moments(pieces, pair.groups, apart(even_sample(draws, 256)), spans)

    x, y = (moments_apart(run.draws) for run in pair.runs)
    parts = moment_parts(x, y, spans, pair.spill_over)
    # The variables' own spreads are taken from the same draws, so that their noise cancels.
    x, y = (Moments.of(run.draws, pair.groups, []) for run in pair.runs)
    return parts.spreads.total() + parts.correlations - moment_parts(x, y, []).spreads.total()


def _stacked(runs: Sequence[RunSummary], most: int, *, standardize: bool) -> Singles:
    """Return centred rows whose products are the runs' pooled covariance, or their correlation.

    Each run counts in proportion to its effective draws, and `most` rows are shared among the runs.
    """
    counts = [_rows_of(run, most // len(runs)) for run in runs]
    rows = np.empty((sum(counts), runs[0].dimension), np.float32)
    # One unit for all the variables keeps them within the range of single precision.
    unit = math.sqrt(max(float(run.variances.max()) for run in runs)) or 1

    def fill(block: slice) -> None:
        parts = []
        for run, count in zip(runs, counts, strict=True):
            own = as_double(run.draws[np.arange(count) * len(run.draws) // count, block])
            own -= own.mean(axis=0)
            if standardize:
                size = np.abs(own).mean(axis=0)
                own = (own / np.where(size > 0, size, 1)).clip(-_CLIPPED, _CLIPPED)
            parts.append(own * math.sqrt(run.effective_count / count))
        whole = np.concatenate(parts)
        size = np.sqrt(squared_norms(whole.T)) if standardize else np.array(unit)
        rows[:, block] = whole / np.where(size > 0, size, 1)

    in_threads(fill, column_blocks(len(rows) // 4 + 1, rows.shape[1]))
    return rows


def _rows_of(run: RunSummary, most: int) -> int:
    return min(len(run.draws), max(most, 2))


def _shared_factors(rows: Singles, runs: Sequence[RunSummary]) -> Floats:
    """Return orthonormal columns for the axes that are far wider than the rest."""
    dimension = rows.shape[1]
    # Twice as many axes are sought as are wanted, which settles the wanted ones sooner.
    axes, shares = widest_axes(rows, 2 * _MOST_FACTORS)
    # This is the widest axis of independent variables, by the Marchenko–Pastur law.
    effective = min(sum(run.effective_count for run in runs), len(rows))
    by_chance = (1 + math.sqrt(dimension / effective)) ** 2
    return axes[:, shares * dimension > max(_STRONG, 2 * by_chance)][:, :_MOST_FACTORS]
