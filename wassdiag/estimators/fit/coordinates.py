"""The coordinates in which a fit is Gaussian.

ADVI, Laplace and Pathfinder fit a Gaussian to unconstrained parameters, but save the constrained
ones, among quantities that are computed from them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices

# A variable is a linear function of earlier ones if they leave under this share of its sd. That is
# above the rounding of six digits, and below what a correlation of 0.999999 leaves.
_NOTHING_LEFT = 1e-3
# What earlier variables leave of a new coordinate is normal, with a skewness of 0 and a kurtosis of
# 3. What they leave of a product of two has a kurtosis of 9.
_MOST_SKEWNESS, _MOST_KURTOSIS = 0.7, 4.5


class Scale(NamedTuple):
    """A map from an interval onto the whole line, with its inverse and its derivative."""

    low: float
    high: float
    forward: Callable[[Floats], Floats]
    inverse: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]


_SCALES = (
    Scale(-np.inf, np.inf, np.asarray, np.asarray, np.ones_like),
    Scale(0, np.inf, np.log, lambda u: np.exp(u.clip(-150, 150)), np.reciprocal),
    Scale(
        0,
        1,
        lambda x: np.arctanh(2 * x - 1),
        lambda u: (1 + np.tanh(u)) / 2,
        lambda x: 0.5 / (x - x**2),
    ),
    Scale(-1, 1, np.arctanh, np.tanh, lambda x: 1 / (1 - x**2)),
)


class Coordinates(NamedTuple):
    """Whitened coordinates, and the columns from which they were made, each on its scale.

    Both are centred, and shaped (draw, coordinate).
    """

    values: Floats
    sources: Floats


def gaussian_coordinates(columns: Floats, most: int) -> Coordinates:
    """Go through some columns of a fit in order, and take up to `most` of them as coordinates."""
    basis = sources = np.empty((len(columns), 0))
    for values in columns.T:
        # A count is no coordinate of a Gaussian.
        if (
            basis.shape[1] < most
            and np.isfinite(values).all()
            and np.ptp(values)
            and (values % 1).any()
        ):
            scale, rest = _likeliest_scale(values, basis)
            if rest.std() > _NOTHING_LEFT * scale.forward(values).std() and _is_normal(rest):
                basis = np.column_stack([basis, rest / rest.std()])
                sources = np.column_stack([sources, scale.forward(values)])
    # A sum of many squares, such as a log prior, looks normal too. But the squares and products of
    # the coordinates before it predict it, where they leave at least half of a true coordinate.
    if basis.size:
        terms, first, second = quadratic_terms(basis)
        left = np.diag(np.linalg.qr(terms, mode="r"))[(first == 0) & (second > 0)] ** 2
        is_true = left > len(basis) / 4
        basis, sources = basis[:, is_true], sources[:, is_true]
    return Coordinates(basis, sources - sources.mean(axis=0))


def quadratic_terms(z: Floats) -> tuple[Floats, Indices, Indices]:
    """Return the products of every two of 1, z[0], z[1], ..., with the numbers of their factors.

    The terms of each coordinate come after those of all the earlier ones.
    """
    factors = np.column_stack([np.ones(len(z)), z])
    second, first = np.tril_indices(factors.shape[1])
    return factors[:, first] * factors[:, second], first, second


def linear_scale(values: Floats, z: Floats) -> Scale | None:
    """Return any scale on which a variable is a linear function of the coordinates."""
    scale, rest = _likeliest_scale(values, z)
    return scale if rest.std() <= _NOTHING_LEFT * scale.forward(values).std() else None


def _is_normal(residuals: Floats) -> bool:
    standard = residuals / residuals.std()
    return bool(
        abs(np.mean(standard**3)) < _MOST_SKEWNESS and np.mean(standard**4) < _MOST_KURTOSIS
    )


def _likeliest_scale(values: Floats, basis: Floats) -> tuple[Scale, Floats]:
    """Return the scale on which a variable is most likely normal, and what `basis` leaves of it."""
    found = []
    for scale in _SCALES:
        if scale.low < values.min() and values.max() < scale.high:
            rest = scale.forward(values) - scale.forward(values).mean()
            rest -= basis @ (rest @ basis) / len(rest)
            # As for Box and Cox, the likelihood is highest where this spread is least.
            found.append((rest.std() / np.exp(np.log(scale.slope(values)).mean()), scale, rest))
    return min(found, key=lambda one: one[0])[1:]
