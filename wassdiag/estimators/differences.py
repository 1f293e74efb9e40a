"""What differs beyond noise between two runs. Reports, warnings and --expect-same all ask here.

Apart from the scan for regions, each test is Student's t on the groups of the jackknife. Each
function holds its `level`, the chance of any false alarm, over all its tests by Bonferroni's rule.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags, Floats
from wassdiag.estimators.distance.estimate import Distance
from wassdiag.estimators.intervals import (
    jackknife_error,
    jackknife_margin,
    margin,
)
from wassdiag.estimators.pair import RunPair
from wassdiag.estimators.paper.bounds import Solves, centered_upper
from wassdiag.estimators.regions import FoundRegion, find_regions
from wassdiag.measures.moments import WHOLE, Moments, mean_shifts
from wassdiag.workers import in_threads

# These are the shares of the level for each family of tests. They add up to 0.9, because
# neighbouring groups of draws are not quite independent. The `null` and `same` cells check the sum.
_IN_UNITS, _IN_SCORES, _REGIONS, _PAIRS, _OVERALL = 0.15, 0.15, 0.1, 0.1, 0.2
SHARE_OF_COMBINATIONS = 0.2
# A variable's share is divided again. Skew stretches the tails of Student's t most for the spread.
_MEAN, _SPREAD, _SHAPE = 0.4, 0.25, 0.35
# Smaller differences, in standard deviations, may be the rounding of single precision.
_SLACK = 1e-6
# If a variance is known no better than to a quarter, as for a rare event, it rests on a few draws,
# and the error of the shape cannot be measured.
_ROUGH_VARIANCE = 1 / 4
# This is above an exponential's 9, and above what a funnel gives a linear combination.
HEAVY_KURTOSIS = 15
# Correlations are shown to two decimals, so a smaller difference could not be reported.
_VISIBLE = 0.01
# A mean-field fit can lack most of d²/2 correlations. These limit the work and the report.
_MOST_TESTED_PAIRS, _MOST_PAIRS = 20_000, 1000

OVERALL_SPREAD = "the overall spread"
# For each of "mean", "spread" and "shape", the variables that differ in it.
Aspects = dict[str, Flags]


class PairDifference(NamedTuple):
    """Two variables, with their correlation in each run."""

    first: int
    second: int
    reference: float
    approximation: float


class Differences(NamedTuple):
    """Everything that differs between two runs, but for combinations of the variables."""

    in_units: Aspects
    in_scores: Aspects
    # The largest difference comes first.
    pairs: list[PairDifference]
    regions: list[FoundRegion]
    # Words for what differs in all the variables together.
    overall: str | None


def find_differences(
    in_units: RunPair,
    in_scores: RunPair,
    solves: Solves,
    distances: Sequence[Distance],
    level: float,
    as_saved: RunPair | None = None,
) -> Differences:
    """Run every test on two runs. A caller that has them in one form only passes that twice.

    `distances` are any estimates that have been made of the distance between them. Regions are
    given in the units of `as_saved`, if those are other than the units asked for.
    """
    scored = differing_aspects(in_scores, _IN_SCORES * level)
    regions = find_regions(as_saved or in_units, _REGIONS * level)
    columns = [one.column for one in regions]
    scored["shape"][columns] |= ~(scored["mean"] | scored["spread"])[columns]
    return Differences(
        in_units=scored
        if in_units is in_scores
        else differing_aspects(in_units, _IN_UNITS * level),
        in_scores=scored,
        pairs=_confirmed_pairs(in_units, in_scores, _PAIRS * level),
        regions=regions,
        overall=_overall_difference(in_scores, solves, distances, _OVERALL * level),
    )


def in_words(aspects: Mapping[str, Sequence[str]], pairs: Iterable[Sequence[str]]) -> list[str]:
    """Return a phrase for each difference. A shape is mentioned only if nothing else differs."""
    found = [
        f"the {aspect} of {name}"
        for name, differs in aspects.items()
        for aspect in differs
        if aspect != "shape" or len(differs) == 1
    ]
    return found + [f"the covariance of {first} and {second}" for first, second in pairs]


def differing_aspects(
    pair: RunPair, level: float, *, rounding: Floats | None = None, noise: float = 1
) -> Aspects:
    """Flag the variables whose mean, spread or shape differs.

    `rounding` replaces the reference's rounding errors, and `noise` multiplies every standard
    error.
    """
    (x, y), tail = pair.moments, level / pair.x.dimension
    rounding = pair.x.run.rounding_errors if rounding is None else rounding
    variance = np.maximum(x.variances[WHOLE], y.variances[WHOLE])
    unit = np.where(variance > 0, variance, 1)
    slack = np.where(variance > 0, _SLACK + rounding**2 / unit, 0)

    def differs(gaps: Floats, averages: Sequence[_Average], share: float) -> Flags:
        error = jackknife_error(gaps)
        if not pair.coupled:
            error = np.maximum(error, _error_if_alike(pair, averages))
        limit = noise * margin(error, pair.groups, share * tail / 2)
        return np.asarray(np.abs(gaps[WHOLE]) > limit + slack)

    means, squares, has_shape = [], [], np.ones(len(unit), bool)
    for run, moments in zip(pair.runs, pair.moments, strict=True):
        own, excess = moments.variances[WHOLE] / unit, (run.kurtosis - 1).clip(0)
        means.append(_Average(jackknife_error(moments.offsets) / unit**0.5, own))
        squares.append(_Average(jackknife_error(moments.variances) / unit, excess * own**2))
        has_shape &= excess <= _ROUGH_VARIANCE**2 * run.effective_count
    shapes = pair.variable_shapes.terms()
    clear_shapes = shapes.value - shapes.below - noise * shapes.margin(_SHAPE * tail)
    return {
        "mean": differs(mean_shifts(x, y) / unit**0.5, means, _MEAN),
        # A difference of variances, unlike a ratio, cannot be made significant by a few far draws.
        "spread": differs((y.variances - x.variances) / unit, squares, _SPREAD),
        "shape": (clear_shapes > slack * variance) & has_shape,
    }


class _Average(NamedTuple):
    """The mean of some function of one run's draws: its error, and the function's variance."""

    error: Floats
    variance: Floats


def _error_if_alike(pair: RunPair, averages: Sequence[_Average]) -> Floats:
    """Return the error that the difference of two averages would have if the runs were alike.

    A run that has missed a tail or a rare value understates its own error. So, as in the pooled
    test of two proportions, each run keeps its own autocorrelation but takes the variance of both.
    """
    counts = [moments.count for moments in pair.moments]
    shared = np.average([one.variance for one in averages], axis=0, weights=counts)
    inverse = np.zeros(shared.shape)
    for run, count, (error, variance) in zip(pair.runs, counts, averages, strict=True):
        measured = np.maximum(error**2 / np.where(variance > 0, variance, 1), 1 / count)
        inverse += np.where(variance > _SLACK**2 * shared, measured, 1 / run.effective_count)
    return np.asarray(np.sqrt(shared * inverse))


def _confirmed_pairs(in_units: RunPair, in_scores: RunPair, level: float) -> list[PairDifference]:
    """Return the correlations that differ.

    That of a heavy-tailed variable rests on a few draws, so it must differ in normal scores too.
    """
    found = _differing_pairs(*in_units.moments, level)
    if not found or in_units is in_scores:
        return found
    is_heavy = np.maximum(*(run.kurtosis for run in in_units.runs)) > HEAVY_KURTOSIS
    if not is_heavy.any():
        return found
    confirmed = {one[:2] for one in _differing_pairs(*in_scores.moments, level)}
    return [one for one in found if one[:2] in confirmed or not is_heavy[[*one[:2]]].any()]


def _differing_pairs(x: Moments, y: Moments, level: float) -> list[PairDifference]:
    """Return the correlations that differ, with the largest difference first."""
    tests = sum((span.stop - span.start) * (span.stop - span.start - 1) // 2 for span in x.spans)
    varying = (x.variances[WHOLE] > 0) & (y.variances[WHOLE] > 0)
    spreads = x.spreads(), y.spreads()

    def measure(span: slice) -> list[PairDifference]:
        rows, columns = np.nonzero(np.triu(np.outer(varying[span], varying[span]), 1))
        runs = [(run, sd[:, span]) for run, sd in zip((x, y), spreads, strict=True)]
        if len(rows) > _MOST_TESTED_PAIRS:
            wholes = (run.covariance(span) / np.outer(sd[WHOLE], sd[WHOLE]) for run, sd in runs)
            before, after = (np.arctanh(one[rows, columns].clip(-0.9999, 0.9999)) for one in wholes)
            furthest = np.argpartition(np.abs(after - before), -_MOST_TESTED_PAIRS)
            rows, columns = (one[furthest[-_MOST_TESTED_PAIRS:]] for one in (rows, columns))
        first, second = (
            run.pair_covariances(span, rows, columns) / sd[:, rows] / sd[:, columns]
            for run, sd in runs
        )
        gaps = second - first
        limits = np.maximum(jackknife_margin(gaps, level / tests / 2), _VISIBLE)
        clear = np.flatnonzero(np.abs(gaps[WHOLE]) > limits)
        return [
            PairDifference(
                span.start + int(rows[k]),
                span.start + int(columns[k]),
                *np.clip([first[WHOLE, k], second[WHOLE, k]], -1, 1).tolist(),
            )
            for k in clear[np.argsort(-np.abs(gaps[WHOLE, clear]), kind="stable")[:_MOST_PAIRS]]
        ]

    found = [pair for pairs in in_threads(measure, x.spans if tests else []) for pair in pairs]
    return sorted(found, key=lambda pair: -abs(pair.approximation - pair.reference))[:_MOST_PAIRS]


def _overall_difference(
    pair: RunPair, solves: Solves, distances: Sequence[Distance], level: float
) -> str | None:
    """Return words for a difference that needs all the variables to show, by four kinds of test."""
    level /= 4
    if _total_spread_differs(pair, level):
        return OVERALL_SPREAD
    lower_limits = [one.estimate(1 - level).ci[0] for one in distances]
    lower_limits += [centered_upper(*costs, 1 - level).ci[0] for costs in solves.directions()]
    if max(lower_limits) > 0:
        return "the joint distribution"
    if any(one.joint and one.joint.differs(level / 2) for one in distances):
        return "the joint shape"
    return None


def _total_spread_differs(pair: RunPair, level: float) -> bool:
    """Test the total variance, for many variables that are each a little too wide or narrow."""
    (x, y), rounding = pair.moments, pair.x.run.rounding_errors
    totals = (y.variances - x.variances).sum(axis=1)
    # Each variance has a bias of order 1 over the effective size, which a sum does not average out.
    share = _SLACK + sum(2 / run.effective_count for run in pair.runs)
    slack = share * x.variances[WHOLE].sum() + rounding @ rounding
    return bool(abs(totals[WHOLE]) > jackknife_margin(totals, level / 2) + slack)
