"""The Gaussian posterior that a quadratic regression of log p - log q implies.

In coordinates z where the fit has log density c·z - z'Qz/2, suppose that log p - log q is about
b·z - z'Hz/2. The posterior then has precision Q + H, and mean (Q + H)⁻¹(c + b).
"""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices, Values, as_double, even_edges
from wassdiag.estimators.fit.coordinates import Coordinates, gaussian_coordinates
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


class Regression(NamedTuple):
    """The fit's draws of some variables, moved onto the posterior."""

    coordinates: Coordinates
    # Each variable's shift on its Gaussian scale, and the factor of its sd, shaped (version,
    # variable).
    shifts: Floats
    factors: Floats
    # What is left of log p - log q at each draw, by the regression without that draw's group, and
    # the share of its variance that is explained.
    residuals: Floats
    explained: float

    def moved(self, draws: Values, place: int) -> Floats:
        """Return the draws of the variable at this place, shaped (version, draw)."""
        scale = self.coordinates.scales[place]
        values = scale.forward(as_double(draws[:, self.coordinates.columns[place]]))
        centres = values.mean() + self.shifts[:, place, None]
        return scale.inverse(centres + self.factors[:, place, None] * (values - values.mean()))


def regress(
    draws: Values, candidates: Indices, log_ratios: Floats, log_q: Floats | None, groups: int
) -> Regression | None:
    """Return the regression in every version of the jackknife, or None if there can be none."""
    most = min(int((2 * len(draws) / _DRAWS_PER_TERM) ** 0.5 - 1.5), _MOST_COORDINATES)
    coordinates = gaussian_coordinates(draws, candidates, most)
    z = coordinates.values
    if not z.size or not np.isfinite(log_ratios).all() or not np.ptp(log_ratios):
        return None
    targets = np.column_stack([log_ratios, log_ratios if log_q is None else log_q])
    linear, curvature, residuals = _quadratics(z, targets - targets.mean(axis=0), groups)
    if log_q is not None and residuals[1].var() < _UNEXPLAINED_LOG_Q:
        own_linear, own_precision = linear[1], curvature[1]
        # A coordinate that is not the fit's own, such as a forecast's noise, has no part in log q.
        sizes, axes = np.linalg.eigh(own_precision[WHOLE])
        own_precision = own_precision + axes * (sizes < 1 / 2) @ axes.T
    elif log_q is None or z.shape[1] == most:
        own_linear, own_precision = _from_moments(coordinates, groups)
    else:
        return None  # No coordinate was left out, and yet the fit is not one Gaussian in them.
    precision = _made_positive(own_precision + curvature[0])
    pairs = zip(coordinates.columns, coordinates.scales, strict=True)
    scaled = [scale.forward(as_double(draws[:, column])) for column, scale in pairs]
    loadings = np.array([one - one.mean() for one in scaled]) @ z / len(z)
    own_means, own_variances = _margins(loadings, own_linear, own_precision)
    means, variances = _margins(loadings, own_linear + linear[0], precision)
    return Regression(
        coordinates,
        shifts=means - own_means,
        factors=np.sqrt(np.abs(variances / own_variances)),
        residuals=residuals[0],
        explained=float(1 - residuals[0].var() / log_ratios.var()),
    )


def _quadratics(z: Floats, targets: Floats, groups: int) -> tuple[Floats, Floats, Floats]:
    """Fit b·z - z'Hz/2 to each column of `targets`.

    Return b and H, both by target and then by version, and each target's residuals in the groups
    that were left out.
    """
    (count, width), edges = z.shape, even_edges(len(z), groups)
    first, second = np.triu_indices(width)
    terms = np.column_stack([np.ones(count), z, z[:, first] * z[:, second]])
    # The small ridge only keeps a rounded or discrete coordinate from making this singular.
    gram, products = terms.T @ terms + 1e-9 * count * np.eye(terms.shape[1]), terms.T @ targets
    fitted, residuals = np.empty((3 + groups, *products.shape)), np.empty(targets.shape)
    fitted[:] = np.linalg.solve(gram, products)
    for group, rows in enumerate(map(slice, edges[:-1], edges[1:])):
        own = terms[rows]
        without = np.linalg.solve(gram - own.T @ own, products - own.T @ targets[rows])
        fitted[LESS_A_GROUP][group] = without
        residuals[rows] = targets[rows] - own @ without
    fitted = np.moveaxis(fitted, 2, 0)
    upper = np.zeros((*fitted.shape[:2], width, width))
    upper[..., first, second] = fitted[..., 1 + width :]
    return fitted[..., 1 : 1 + width], -upper - upper.swapaxes(2, 3), residuals.T


def _from_moments(coordinates: Coordinates, groups: int) -> tuple[Floats, Floats]:
    """Return c and Q in every version, as estimated from the draws where log q cannot give them.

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
    return np.einsum("vij,vj->vi", precisions, [z[rows].mean(0) for rows in members]), precisions


def _made_positive(precisions: Floats) -> Floats:
    """Raise each eigenvalue to at least its own standard error.

    A lower one could be zero. The posterior is then as wide in that direction as the draws can
    show.
    """
    sizes, axes = np.linalg.eigh(precisions[WHOLE])
    errors = jackknife_error(np.einsum("ia,vij,ja->va", axes, precisions, axes, optimize=True))
    return np.asarray(precisions + axes * (np.maximum(errors, 1e-8) - sizes).clip(0) @ axes.T)


def _margins(loadings: Floats, linear: Floats, precisions: Floats) -> tuple[Floats, Floats]:
    """Return the means and variances of linear functions of a Gaussian, in every version."""
    covariances = loadings @ np.linalg.inv(precisions)
    return np.einsum("vki,vi->vk", covariances, linear), (covariances * loadings).sum(axis=2)
