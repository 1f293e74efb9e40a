"""What differs beyond noise between two runs. Reports, warnings and --expect-same all ask here.

Each function holds its `level` over all its tests, by Bonferroni's rule.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags, Floats, Values, as_rows, cached_parts, squared_norms
from wassdiag.estimators.intervals import block_edges, standard_errors, t_quantile
from wassdiag.estimators.paper.centered import Solves, centered_upper
from wassdiag.estimators.split.contrasts import floored_spreads
from wassdiag.estimators.split.moments import Moments, mean_shifts
from wassdiag.estimators.split.shape_bounds import Pooled
from wassdiag.estimators.split.term import WHOLE, Term, jackknife_error, jackknife_reach
from wassdiag.workers import in_threads

# Shares of the level. Skewed variables stretch the tails of Student's t most for the spreads.
_MEANS, _SPREADS, _SHAPES = 0.4, 0.25, 0.35
_QUANTILES = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
# Smaller differences, in standard deviations, may be rounding.
_ROUNDING = 1e-6
# If a variance rests on so few draws that this is the square of its relative error, as for a rare
# event, the shape's error cannot be measured.
_FEW_DRAWS = 1 / 16
# Correlations are shown to two decimals.
_VISIBLE = 0.01
# Among more pairs than this in a span, only those that differ most are looked at.
_MOST_TESTED_PAIRS = 20_000
_VALUES_PER_PART = 1 << 16


class _Average(NamedTuple):
    """Of some function of one run's draws: its error, and the function's variance."""

    error: Floats
    variance: Floats


def _error_if_alike(runs: Sequence[Pooled], averages: Sequence[_Average]) -> Floats:
    """Of the difference. A run that has missed a tail or a rare value understates its own error."""
    counts = [run.moments.count for run in runs]
    shared = np.average([one.variance for one in averages], axis=0, weights=counts)
    inverse = np.zeros(shared.shape)
    for run, count, (error, variance) in zip(runs, counts, averages, strict=True):
        measured = np.maximum(error**2 / np.where(variance > 0, variance, 1), 1 / count)
        inverse += np.where(variance > _ROUNDING**2 * shared, measured, 1 / run.effective)
    return np.asarray(np.sqrt(shared * inverse))


def differing_aspects(
    x: Pooled,
    y: Pooled,
    shapes: Term,
    rounding: Floats,
    level: float,
    *,
    coupled: bool,
    noise: float = 1,
) -> dict[str, Flags]:
    """The variables whose mean, spread or shape differs.

    `rounding` is how far that may have moved each variable, and `noise` multiplies every error.
    """
    runs, tail = (x, y), level / len(x.moments.centre)
    variance = np.maximum(*(run.moments.variances[WHOLE] for run in runs))
    unit = np.where(variance > 0, variance, 1)
    slack = np.where(variance > 0, _ROUNDING + rounding**2 / unit, 0)

    def differs(gaps: Floats, averages: Iterable[_Average], share: float) -> Flags:
        error = jackknife_error(gaps)
        if not coupled:
            error = np.maximum(error, _error_if_alike(runs, list(averages)))
        limit = noise * t_quantile(x.moments.groups, share * tail / 2) * error
        return np.asarray(np.abs(gaps[WHOLE]) > limit + slack)

    means = (
        _Average(jackknife_error(one.offsets) / unit**0.5, one.variances[WHOLE] / unit)
        for one in (x.moments, y.moments)
    )
    squares = [
        _Average(jackknife_error(run.moments.variances) / unit, _variance_of_squares(run, unit))
        for run in runs
    ]
    has_shape = [
        own.variance <= _FEW_DRAWS * run.effective * (run.moments.variances[WHOLE] / unit) ** 2
        for run, own in zip(runs, squares, strict=True)
    ]
    shifts = mean_shifts(x.moments, y.moments) / unit**0.5
    # A difference, unlike a ratio, cannot be made significant by a few extreme draws.
    widenings = (y.moments.variances - x.moments.variances) / unit
    excess = shapes.value - shapes.below - noise * shapes.reach(_SHAPES * tail)
    return {
        "mean": differs(shifts, means, _MEANS),
        "spread": differs(widenings, squares, _SPREADS),
        "shape": (excess > slack * variance) & has_shape[0] & has_shape[1],
    }


def _parts(draws: Values) -> list[slice]:
    return cached_parts(draws.shape[1], len(draws), max(_VALUES_PER_PART, 16 * len(draws)))


def _variance_of_squares(run: Pooled, unit: Floats) -> Floats:
    mean = run.moments.mean

    def measure(part: slice) -> Floats:
        squares = run.draws[:, part] - mean[part]
        squares *= squares
        squares /= unit[part]
        squares -= squares.mean(axis=0)
        return squared_norms(squares.T) / len(squares)

    return np.concatenate(in_threads(measure, _parts(run.draws)))


def differing_quantiles(x: Pooled, y: Pooled, level: float) -> Flags:
    """The variables with another share of their draws below one of the first run's quantiles."""
    groups = x.moments.groups
    limit = t_quantile(groups, level / (2 * len(_QUANTILES) * x.draws.shape[1]))

    def measure(part: slice) -> Flags:
        rows = [as_rows(run.draws[:, part]) for run in (x, y)]
        cuts = np.sort(rows[0])[:, (_QUANTILES * len(x.draws)).astype(int)].T[..., None]
        cuts = cuts + _ROUNDING * (cuts[-1] - cuts[0])
        shares, averages = [], []
        for own in rows:
            edges = block_edges(own.shape[1], groups)
            counts = np.add.reduceat(own <= cuts, edges[:-1], axis=-1, dtype=np.int32)
            shares.append(counts.sum(axis=-1) / own.shape[1])
            error = standard_errors(counts / np.diff(edges))
            averages.append(_Average(error, shares[-1] * (1 - shares[-1])))
        error = np.maximum(
            _error_if_alike((x, y), averages), np.hypot(*(a.error for a in averages))
        )
        return np.asarray((np.abs(shares[1] - shares[0]) > limit * error).any(axis=0))

    return np.concatenate(in_threads(measure, _parts(x.draws)))


class PairContrast(NamedTuple):
    first: int
    second: int
    reference: float
    approximation: float


def differing_pairs(x: Moments, y: Moments, level: float, most: int) -> list[PairContrast]:
    """The correlations that differ, with the largest difference first."""
    tests = sum((span.stop - span.start) * (span.stop - span.start - 1) // 2 for span in x.spans)
    varying = (x.variances[WHOLE] > 0) & (y.variances[WHOLE] > 0)
    spreads = floored_spreads(x, y)

    def measure(span: slice) -> list[PairContrast]:
        rows, columns = np.nonzero(np.triu(np.outer(varying[span], varying[span]), 1))
        runs = [(run, sd[:, span]) for run, sd in zip((x, y), spreads, strict=True)]
        if len(rows) > _MOST_TESTED_PAIRS:
            wholes = (
                next(run.whole_covariances([span])) / np.outer(sd[0], sd[0]) for run, sd in runs
            )
            before, after = (np.arctanh(one[rows, columns].clip(-0.9999, 0.9999)) for one in wholes)
            furthest = np.argpartition(np.abs(after - before), -_MOST_TESTED_PAIRS)
            rows, columns = (one[furthest[-_MOST_TESTED_PAIRS:]] for one in (rows, columns))
        first, second = (
            run.pair_covariances(span, rows, columns) / sd[:, rows] / sd[:, columns]
            for run, sd in runs
        )
        gaps = second - first
        limits = np.maximum(jackknife_reach(gaps, level / tests / 2), _VISIBLE)
        clear = np.flatnonzero(np.abs(gaps[WHOLE]) > limits)
        return [
            PairContrast(
                span.start + int(rows[k]),
                span.start + int(columns[k]),
                *np.clip([first[WHOLE, k], second[WHOLE, k]], -1, 1).tolist(),
            )
            for k in clear[np.argsort(-np.abs(gaps[WHOLE, clear]), kind="stable")[:most]]
        ]

    found = [pair for pairs in in_threads(measure, x.spans if tests else []) for pair in pairs]
    return sorted(found, key=lambda pair: -abs(pair.approximation - pair.reference))[:most]


def total_spread_differs(x: Pooled, y: Pooled, rounding: Floats, level: float) -> bool:
    """For many variables that are each a little too wide or narrow."""
    totals = (y.moments.variances - x.moments.variances).sum(axis=1)
    # Each variance has a bias of order 1 over the effective size, which a sum does not average out.
    share = _ROUNDING + 2 / x.effective + 2 / y.effective
    slack = share * x.moments.variances[WHOLE].sum() + rounding @ rounding
    return bool(abs(totals[WHOLE]) > jackknife_reach(totals, level / 2) + slack)


def assignments_differ(solves: Solves, level: float) -> bool:
    """Whether U is above zero, either way round."""
    return any(centered_upper(*pair, 1 - level).ci[0] > 0 for pair in solves.directions())


def in_words(aspects: Mapping[str, Sequence[str]], pairs: Iterable[Sequence[str]]) -> list[str]:
    """From what differs in each variable. Its shape is mentioned only if nothing else differs."""
    found = [
        f"the {aspect} of {name}"
        for name, differs in aspects.items()
        for aspect in differs
        if aspect != "shape" or len(differs) == 1
    ]
    return found + [f"the covariance of {first} and {second}" for first, second in pairs]
