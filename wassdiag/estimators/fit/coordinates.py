"""The coordinates in which a fit is Gaussian.

ADVI, Laplace and Pathfinder fit a Gaussian to unconstrained parameters, but save the constrained
ones, among quantities that are computed from them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices, Values, as_double

# A variable is a linear function of earlier ones if they leave under this share of its sd. That is
# above the rounding of six digits, and below what a correlation of 0.999999 leaves.
_NOTHING_LEFT = 1e-3
# What earlier variables leave of a new coordinate is normal, with a skewness of 0 and a kurtosis of
# 3. What they leave of a product of two has a kurtosis of 9.
_MOST_SKEWNESS, _MOST_KURTOSIS = 0.7, 4.5
# This only bounds the time of the search.
_MOST_TRIED = 200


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
    """Whitened coordinates, and the variables that are linear in them on some scale."""

    # These are shaped (draw, coordinate).
    values: Floats
    # The variables from which they were made, each on its scale and centred, in the same shape.
    sources: Floats
    columns: Indices
    scales: list[Scale]


def gaussian_coordinates(draws: Values, candidates: Indices, most: int) -> Coordinates:
    """Go through the candidate variables in order, and take up to `most` as coordinates."""
    basis = sources = np.empty((len(draws), 0))
    columns, scales = [], []
    for column in candidates[:_MOST_TRIED].tolist():
        values = as_double(draws[:, column])
        if not (values % 1).any():
            continue  # A count is no coordinate of a Gaussian.
        scale, rest = _likeliest_scale(values, basis)
        if rest.std() > _NOTHING_LEFT * scale.forward(values).std():
            rest /= rest.std()
            is_normal = abs(np.mean(rest**3)) < _MOST_SKEWNESS and np.mean(rest**4) < _MOST_KURTOSIS
            if not is_normal or basis.shape[1] == most:
                continue
            basis = np.column_stack([basis, rest])
            sources = np.column_stack(
                [sources, scale.forward(values) - scale.forward(values).mean()]
            )
        columns.append(column)
        scales.append(scale)
    return Coordinates(basis, sources, np.array(columns, np.intp), scales)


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
