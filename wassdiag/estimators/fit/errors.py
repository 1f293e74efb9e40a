"""How far each variable of a fit is from the estimated posterior."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import LARGEST_VALUE, Flags, Floats, Indices, Values, as_double
from wassdiag.estimate import Estimate
from wassdiag.estimators.fit.regression import regress
from wassdiag.estimators.fit.reweighting import Reweighting, reweight
from wassdiag.estimators.intervals import as_estimates, jackknife_error, jackknife_margin
from wassdiag.measures.moments import WHOLE, Moments
from wassdiag.measures.summary import RunSummary
from wassdiag.measures.weights import systematic_picks
from wassdiag.notable import BADLY_OFF

_GROUPS = 20
# The regression is used if it explains this share of the variance of log p - log q. Below it, the
# weights were the nearer to the truth on the real fits of the calibration study.
_EXPLAINED = 0.9
# What the regression leaves unexplained biases it. On those fits the bias stayed within this many
# standard deviations for each unit of the residual's sd, so its intervals are widened by that.
_BIAS = 1 / 4
# A shift or a ratio is never given as more than this, since a quadratic means nothing so far out.
_LARGEST = 1e6
# This is the tail of the usual 95% interval.
_SURE = 0.025
# A quartic term above this size marks heavy tails. The best Gaussian fit of t(10), which is within
# 0.1 sd, gives about 0.08, and that of t(3) gives 0.17. Good fits of real models gave under 0.06.
_HEAVY = 0.1
# To cut this share from a normal law changes its sd by under 4%.
_FEW_OUTSIDE = 0.01
# Paths are compared at so many quantiles, which leaves out the noisy ends of a long tail.
_GRID = 20


class Densities(NamedTuple):
    """What was saved with a fit's draws."""

    log_ratios: Floats
    log_q: Floats | None
    # All that may be the fit's own coordinates, whether or not it is judged, shaped (draw, column).
    columns: Floats
    # The sd of the error that rounding has put into the log ratios.
    noise: float
    # The number of each draw's path, from 0. Each path has a density of its own.
    paths: Indices


class Contrast(NamedTuple):
    """A shift or a ratio of variances, shaped (version, variable), and each variable's bias."""

    versions: Floats
    biases: Floats

    def limits(self, tail: float) -> Floats:
        """Return the lower and upper limits, each of which is wrong with the chance `tail`.

        Far from the posterior the values are huge and erratic. So the limits are set on the scale
        of the arctangent, where they can say "surely large" without saying how large.
        """
        angles, end = np.arctan(self.versions), np.arctan(_LARGEST)
        # Near a shift of 0 and a ratio of 1, an angle moves just as the shift or the sd ratio does.
        width = jackknife_margin(angles, tail) + self.biases
        return np.asarray(
            np.tan(np.clip([angles[WHOLE] - width, angles[WHOLE] + width], -end, end))
        )


class FitErrors(NamedTuple):
    """The fit against the estimated posterior. A constant has no error."""

    weights: Reweighting
    # Draws from the estimated posterior, shaped as the fit's are.
    posterior: Floats
    shifts: Contrast
    variance_ratios: Contrast
    # Each variable's W2 between the two sets of draws, in the posterior's sd.
    distances: Floats
    # The variables that are estimated by the regression, and not by the weights.
    is_regressed: Flags
    # Those for which it is carried far beyond the draws, where it has not been tested.
    is_guess: Flags
    # How surely far some path lies from the rest of the fit, in each variable's sd within a path.
    path_gaps: Floats
    # The share of the draws that lie outside the posterior's support.
    outside: float
    # Those in which the posterior has much heavier tails than the fit, so that its sd is unknown.
    is_heavy: Flags

    @property
    def is_reliable(self) -> Flags:
        """The variables that can be shown to be off. Uneven weights only understate an error."""
        return (self.is_regressed | self.weights.is_reliable) & self.paths_agree

    @property
    def paths_agree(self) -> bool:
        """Whether the paths cover one region. If not, none of their densities is the fit's."""
        return bool(self.path_gaps.max() ** 2 <= BADLY_OFF)

    @property
    def is_measured(self) -> Flags:
        """The variables whose estimates are more than rough."""
        is_near = (self.shifts.biases <= _BIAS) & ~self.is_far.any() & ~self.is_guess
        return np.where(self.is_regressed, is_near, self.weights.is_precise) & self.paths_agree

    @property
    def is_limited(self) -> Flags:
        """The variables that are surely too narrow, by a factor that is only guessed."""
        return np.asarray(self.is_guess & (self.variance_ratios.limits(_SURE)[1] < 1))

    @property
    def is_far(self) -> Flags:
        """The variables whose shift has no upper limit. Not even its sign can then be told."""
        largest = np.abs(self.shifts.limits(_SURE)).max(axis=0)
        return np.asarray(self.is_regressed & (largest > _LARGEST / 2))

    def limits(self, tail: float) -> tuple[Floats, Floats]:
        """Return the least and the most W2 that the shift and the ratio allow, in the same unit."""
        parts = np.array(
            [self.shifts.limits(tail), self.variance_ratios.limits(tail).clip(0) ** 0.5 - 1]
        )
        nearest = np.clip(0, parts[:, 0], parts[:, 1])
        return np.hypot(*nearest), np.maximum(np.hypot(*np.abs(parts).max(axis=1)), self.distances)

    def estimates(self, ci_prob: float) -> tuple[list[Estimate], list[Estimate]]:
        """Return each variable's shift in the posterior's sd, and its sd over the posterior's."""
        shifts, ratios = self.shifts.versions, self.variance_ratios.versions**0.5
        of_shifts, of_variances = (
            one.limits((1 - ci_prob) / 2) for one in (self.shifts, self.variance_ratios)
        )
        # A posterior that bends away beyond the draws can be any wider, and its mean moves with it.
        of_variances[0, self.is_limited] = 0
        of_shifts += np.outer([-1, 1], self.is_limited)
        return (
            as_estimates(shifts[WHOLE], jackknife_error(shifts), *of_shifts),
            as_estimates(ratios[WHOLE], jackknife_error(ratios), *of_variances.clip(0) ** 0.5),
        )


def fit_errors(fit: RunSummary, densities: Densities) -> FitErrors:
    """Estimate the posterior from the densities at a fit's draws, and compare the two."""
    log_ratios = densities.log_ratios
    draws, weights, varies = fit.draws, reweight(log_ratios), fit.variances > 0
    own, weighted = (Moments.of(draws, _GROUPS, [], weights=one) for one in (None, weights.shares))
    shifts = (own.offsets - weighted.offsets) / weighted.spreads()
    ratios = own.spreads() / weighted.spreads()
    reweighted = as_double(draws[systematic_picks(weights.shares, len(draws))])
    posterior = reweighted.copy()

    is_regressed, biases = np.zeros(fit.dimension, bool), np.zeros(fit.dimension)
    regression = regress(densities.columns, log_ratios, densities.log_q, densities.noise, _GROUPS)
    outside = float(np.mean(log_ratios < -LARGEST_VALUE))
    has_edge = outside > _FEW_OUTSIDE
    is_guess = np.zeros(fit.dimension, bool)
    if regression and regression.explained >= _EXPLAINED:
        for column in np.flatnonzero(varies & ~fit.run.is_derived).tolist():
            if (moved := regression.moved(values := as_double(draws[:, column]))) is None:
                continue
            spreads = np.maximum(moved.std(axis=1), values.std() / _LARGEST)
            shift, ratio = (values.mean() - moved.mean(axis=1)) / spreads, values.std() / spreads
            # The regression knows of no edge to the posterior, so the weights may show more.
            by_weights = np.hypot(shifts[WHOLE, column], ratios[WHOLE, column] - 1)
            if has_edge and weights.is_reliable and by_weights > np.hypot(shift, ratio - 1)[WHOLE]:
                continue
            shifts[:, column], ratios[:, column], posterior[:, column] = shift, ratio, moved[WHOLE]
            is_regressed[column], biases[column] = True, _BIAS * regression.misfit
        is_guess = is_regressed & (has_edge or regression.is_stretched)

    found = FitErrors(
        weights=weights,
        posterior=posterior,
        shifts=Contrast(shifts.clip(-_LARGEST, _LARGEST) * varies, biases),
        variance_ratios=Contrast(
            np.where(varies, ratios**2, 1).clip(1 / _LARGEST**2, _LARGEST), biases
        ),
        distances=_distances(draws, posterior),
        is_regressed=is_regressed,
        is_guess=is_guess,
        outside=outside,
        path_gaps=_path_gaps(draws, densities.paths),
        is_heavy=varies
        & _are_heavy(draws, regression.residuals if regression else log_ratios, ratios[WHOLE]),
    )
    # So far out the regression has no figures to show, while the weights still point the way.
    return found._replace(posterior=np.where(found.is_far, reweighted, posterior))


def _are_heavy(draws: Values, log_ratios: Floats, sd_ratios: Floats) -> Flags:
    """Flag the variables in whose normal score log p - log q has a marked quartic term.

    Both estimates understate a tail that reaches beyond the draws. Pareto k shows one only if it
    stands out from the small errors in all the other variables. The term is measured in the
    posterior's sds, so it counts for more where the fit is too narrow.
    """
    from scipy.special import ndtri

    count, finite = len(draws), log_ratios[log_ratios > -LARGEST_VALUE]
    powers = np.vander(ndtri((np.arange(count) + 0.5) / count), 5, increasing=True)
    quartic = np.linalg.qr(powers)[0][:, -1]
    quartic *= np.sign(quartic[0]) / count**0.5
    sizes = quartic @ log_ratios.clip(finite.min())[np.argsort(draws, axis=0, kind="stable")]
    by_chance = -ndtri(_SURE / draws.shape[1]) * finite.std() / count**0.5
    return np.asarray(sizes > np.maximum(_HEAVY * np.minimum(sd_ratios, 1) ** 4, by_chance))


def _path_gaps(draws: Values, paths: Indices) -> Floats:
    """Return each variable's largest W2 from a path to the whole fit, less four of its errors."""
    parts = [as_double(draws[paths == path]) for path in range(paths.max() + 1)]
    parts = [one for one in parts if len(one) > 1]
    within = np.sqrt(np.mean([one.var(axis=0) for one in parts], axis=0))
    grid = (np.arange(_GRID) + 0.5) / _GRID
    whole, units = np.quantile(draws, grid, axis=0), np.where(within > 0, within, np.inf)
    gaps = [
        np.sqrt(np.mean((np.quantile(one, grid, axis=0) - whole) ** 2, axis=0)) / units
        - 4 / len(one) ** 0.5
        for one in parts
    ]
    return np.asarray(np.max(gaps, axis=0).clip(0))


def _distances(draws: Values, posterior: Floats) -> Floats:
    gaps = np.sqrt(((np.sort(draws, axis=0) - np.sort(posterior, axis=0)) ** 2).mean(axis=0))
    return np.asarray(gaps / np.maximum(posterior.std(axis=0), gaps / _LARGEST).clip(1e-300))
