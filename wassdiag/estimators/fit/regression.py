"""The Gaussian posterior that a quadratic regression of log p - log q implies.

In coordinates z where the fit has log density c·z - z'Qz/2, suppose that log p - log q is about
b·z - z'Hz/2. The posterior then has precision Q + H, and mean (Q + H)⁻¹(c + b).
"""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import LARGEST_VALUE, Flags, Floats, even_edges
from wassdiag.estimators.fit.coordinates import (
    Coordinates,
    gaussian_coordinates,
    linear_scale,
    quadratic_terms,
)
from wassdiag.estimators.intervals import jackknife_error
from wassdiag.measures.moments import LESS_A_GROUP, WHOLE, members_of_versions

# Each coefficient needs this many draws.
_DRAWS_PER_TERM = 2
# This only bounds the time, which grows with the sixth power of the number of coordinates.
_MOST_COORDINATES = 45
# Each of the fit's own coordinates adds 1/2 to the variance of log q, so this much left unexplained
# means that none is missing.
_UNEXPLAINED_LOG_Q = 0.1
# A fit is taken to be mean-field unless its draws' correlations reject that at this usual level.
_LEVEL_OF_MEAN_FIELD = 0.01
# A normal law's 90% interval ends at the first of these sds. A few of 1,000 draws pass the second.
_END_OF_90, _RANGE = 1.645, 3
# An error of this size in a log density changes no weight by more than a tenth.
_SLIGHT = 0.1


class Gaussian(NamedTuple):
    """A log density of linear·z - z'(precision)z/2, in each version of the jackknife."""

    linear: Floats
    precision: Floats

    def along(self, loadings: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the sd of loadings·z."""
        covariances = np.linalg.solve(self.precision, loadings)
        return (covariances * self.linear).sum(axis=1), np.sqrt(np.abs(covariances @ loadings))


class Regression(NamedTuple):
    """The fit and the posterior as Gaussians in the coordinates `z`."""

    z: Floats
    fit: Gaussian
    posterior: Gaussian
    # What is left of log p - log q at each draw, by the regression without that draw's group, and
    # the share of its variance that is explained.
    residuals: Floats
    explained: float
    # The sd of those residuals, less what is due to rounding.
    misfit: float

    @property
    def reach(self) -> float:
        """The most of the fit's sds from its centre to the end of a 90% interval of the posterior.

        That is along any direction, since an error in one moves the variables that depend on it.
        """
        from scipy.linalg import eigh

        fit, posterior = self.fit.precision[WHOLE], self.posterior.precision[WHOLE]
        gap = np.linalg.solve(posterior, self.posterior.linear[WHOLE])
        gap -= np.linalg.solve(fit, self.fit.linear[WHOLE])
        widening, axes = eigh(fit, posterior)
        widening = widening.clip(1e-12) ** 0.5
        return float(np.max(np.abs(gap @ fit @ axes) / widening + _END_OF_90 * widening))

    @property
    def is_stretched(self) -> bool:
        """Whether the posterior lies so far out that what the quadratic misses could rule there.

        That grows at least as the cube of the distance.
        """
        reach = self.reach
        return reach > _RANGE and self.misfit * (reach / _RANGE) ** 3 > _SLIGHT

    def moved(self, values: Floats) -> Floats | None:
        """Return a variable's draws moved onto the posterior, shaped (version, draw).

        Return None if the variable is not linear in the coordinates on any scale.
        """
        if not (scale := linear_scale(values, self.z)):
            return None
        centred = scale.forward(values) - (centre := scale.forward(values).mean())
        loadings = centred @ self.z / len(values)
        (own_mean, own_sd), (mean, sd) = self.fit.along(loadings), self.posterior.along(loadings)
        return scale.inverse((centre + mean - own_mean)[:, None] + np.outer(sd / own_sd, centred))


def regress(
    columns: Floats, log_ratios: Floats, log_q: Floats | None, noise: float, groups: int
) -> Regression | None:
    """Return the regression on coordinates from these columns, or None if there can be none.

    Draws outside the posterior's support are left out. `noise` is the sd of the ratios' rounding.
    """
    is_inside = log_ratios > -LARGEST_VALUE
    most = min(int((2 * is_inside.sum() / _DRAWS_PER_TERM) ** 0.5 - 1.5), _MOST_COORDINATES)
    coordinates = gaussian_coordinates(columns, most)
    z = coordinates.values
    if not z.size or not 0 < np.ptp(log_ratios[is_inside]) < LARGEST_VALUE:
        return None
    targets = np.column_stack([log_ratios, log_ratios if log_q is None else log_q])
    targets = np.where(is_inside[:, None], targets - targets[is_inside].mean(axis=0), 0)
    (ratio, fit), residuals = _quadratics(z, targets, is_inside, groups)
    left, whole = (max(one[is_inside].var() - noise**2, 0) for one in (residuals[0], log_ratios))
    if log_q is None or residuals[1].var() > _UNEXPLAINED_LOG_Q:
        fit = _from_moments(coordinates, groups)
    else:
        # As z is white, the eigenvalues of Q are near 1. But a coordinate that is not the fit's
        # own, such as a forecast's noise, has no part in log q, which gives a 0 that must be raised
        # to 1.
        sizes, axes = np.linalg.eigh(fit.precision[WHOLE])
        foreign = axes[:, sizes < 1 / 2]
        fit = fit._replace(precision=fit.precision + foreign @ foreign.T)
    return Regression(
        z=z,
        fit=fit,
        posterior=Gaussian(
            fit.linear + ratio.linear, _made_positive(fit.precision + ratio.precision)
        ),
        residuals=residuals[0],
        explained=float(1 - left / whole) if whole else 0.0,
        misfit=float(left**0.5),
    )


def _quadratics(
    z: Floats, targets: Floats, is_used: Flags, groups: int
) -> tuple[list[Gaussian], Floats]:
    """Fit a quadratic to each column of `targets`, and return those with rows of their residuals.

    The versions are those of `measures/moments.py`, of which the two halves are not needed.
    """
    (terms, first, second), edges = quadratic_terms(z), even_edges(len(z), groups)
    terms *= is_used[:, None]
    # The small ridge only keeps a coarsely rounded coordinate from making this singular.
    gram, products = terms.T @ terms + 1e-9 * len(z) * np.eye(len(first)), terms.T @ targets
    fitted = np.empty((len(members_of_versions(groups)), *products.shape))
    fitted[:], residuals = np.linalg.solve(gram, products), np.empty(targets.shape)
    for group, rows in enumerate(map(slice, edges[:-1], edges[1:])):
        own = terms[rows]
        without = np.linalg.solve(gram - own.T @ own, products - own.T @ targets[rows])
        fitted[LESS_A_GROUP][group] = without
        residuals[rows] = targets[rows] - own @ without
    # Row 0 of each matrix holds the linear terms, and the rest the products.
    upper = np.zeros((targets.shape[1], len(fitted), z.shape[1] + 1, z.shape[1] + 1))
    upper[..., first, second] = np.moveaxis(fitted, 2, 0)
    both = upper + upper.swapaxes(2, 3)
    return [Gaussian(one[:, 0, 1:], -one[:, 1:, 1:]) for one in both], residuals.T


def _from_moments(coordinates: Coordinates, groups: int) -> Gaussian:
    """Return the fit as estimated from the draws where log q cannot give it.

    Their noise then limits how narrow a fit can be seen to be. It is far less for a mean-field fit,
    of which only the variances need estimating.
    """
    from scipy.special import chdtrc

    z, (count, width) = coordinates.values, coordinates.values.shape
    members = members_of_versions(groups).repeat(np.diff(even_edges(count, groups)), axis=1) > 0
    sources = coordinates.sources / coordinates.sources.std(axis=0)
    # This maps z to the variables, and its diagonal gives Bartlett's test of their independence.
    loadings = sources.T @ z / count
    bartlett = -2 * (count - (2 * width + 11) / 6) * np.log(np.diag(loadings)).sum()
    if width > 1 and chdtrc(width * (width - 1) / 2, bartlett) < _LEVEL_OF_MEAN_FIELD:
        precisions = np.linalg.inv([np.cov(z[rows].T) for rows in members])
    else:
        precisions = np.array([loadings.T / sources[rows].var(0) @ loadings for rows in members])
    means = [z[rows].mean(axis=0) for rows in members]
    return Gaussian(np.einsum("vij,vj->vi", precisions, means), precisions)


def _made_positive(precisions: Floats) -> Floats:
    """Raise each eigenvalue to at least its own standard error.

    A lower one could be zero. The posterior is then as wide in that direction as the draws can
    show.
    """
    sizes, axes = np.linalg.eigh(precisions[WHOLE])
    errors = jackknife_error(np.einsum("ia,vij,ja->va", axes, precisions, axes, optimize=True))
    return np.asarray(precisions + axes * (np.maximum(errors, 1e-8) - sizes).clip(0) @ axes.T)
