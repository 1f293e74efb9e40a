"""Directions of interest in one cloud: the widest, the thinnest and the least Gaussian."""

import numpy as np

from wassdiag.arrays import Floats, Values

# A direction with less than this share of the largest variance is constant but for rounding.
FLAT = 1e-10
# Arithmetic in single precision may have come before, whatever precision the draws have now. It
# leaves errors of about this many standard deviations.
LEAST_ERROR = 1e-6
# A direction is a constraint if it varies by no more than this many rounding errors.
_CONSTRAINT_ERRORS = 3
# A direction is thin if it has under half the variance of its terms, as for a correlation of 0.5.
# At most so many are returned, which bounds the time that testing them takes.
_THIN, _MOST_THIN = 0.5, 32
# Each step of subspace iteration squares the lead of the widest axes over the others. Where this
# many leave them unsettled, they hardly stand out, and any mixture of them serves.
_WIDEST_STEPS = 6
# FastICA stops after this many steps, or once its axes turn by less than 0.005 radians.
_MOST_ICA_STEPS, _SETTLED = 25, 1e-5


def widest_axes(centred: Values, count: int) -> tuple[Floats, Floats]:
    """Return up to `count` principal axes as columns, widest first, and their variance shares."""
    # A start that is made of draws does not depend on the order of the columns.
    axes = centred[:: max(len(centred) // count, 1)][:count].T
    axes = axes / (np.abs(axes).max() or 1)
    for _ in range(_WIDEST_STEPS):
        axes = np.linalg.qr(centred.T @ (centred @ axes))[0]
    _, sizes, turn = np.linalg.svd(centred @ axes, full_matrices=False)
    shares = sizes.astype(np.float64) ** 2 / (float(np.vdot(centred, centred)) or 1)
    return np.linalg.qr((axes @ turn.T).astype(np.float64))[0], shares


def rounding_spread(weights: Floats, errors: Floats) -> Floats:
    """Return, for each column of weights, the spread that rounding could account for."""
    return np.asarray(_CONSTRAINT_ERRORS * np.sqrt(errors**2 @ weights**2))


def thin_axes(covariance: Floats, errors: Floats) -> Floats:
    """Return columns of weights for the thin principal axes of the correlations, thinnest first.

    `errors` is how far rounding may have moved each variable. Exact constraints are left out.
    """
    spreads = np.sqrt(np.diag(covariance).clip(0))
    units = np.where(spreads > 0, spreads, np.inf)
    variances, axes = np.linalg.eigh(covariance / units / units[:, None])
    is_free = variances > rounding_spread(axes, np.maximum(errors / units, LEAST_ERROR)) ** 2
    return np.asarray(axes[:, is_free & (variances < _THIN)][:, :_MOST_THIN] / units[:, None])


def independent_axes(centred: Floats) -> Floats:
    """Return orthogonal columns along which the draws are least Gaussian.

    If the draws are independent factors that have been rotated, these are the factors. They come
    from the symmetric FastICA iteration (Hyvärinen, 1999) on skewness²/12 + kurtosis²/48.
    """
    variances, principal = np.linalg.eigh(centred.T @ centred / len(centred))
    varying = variances > FLAT * variances[-1]
    if not varying.any():
        return np.asarray(principal)
    whitening = principal[:, varying] / np.sqrt(variances[varying])
    # Any orthogonal axes give a valid bound, so the search can be in single precision.
    white, turn = (centred @ whitening).astype(np.float32), np.eye(whitening.shape[1])
    for _ in range(_MOST_ICA_STEPS):
        sources = white @ turn.astype(np.float32)
        squares = sources**2
        skewness = np.einsum("ij,ij->j", squares, sources) / len(white)
        kurtosis = np.einsum("ij,ij->j", squares, squares) / len(white) - 3
        gradient = white.T @ (squares * (skewness / 2 + sources * kurtosis / 6)) / len(white)
        turn, before = _nearest_orthogonal(gradient - turn * kurtosis / 2), turn
        if 1 - np.abs(np.sum(turn * before, axis=0)).mean() < _SETTLED:
            break
    directions = whitening @ turn
    return _nearest_orthogonal(directions / np.linalg.norm(directions, axis=0))


def _nearest_orthogonal(columns: Floats) -> Floats:
    left, _, right = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(left @ right)
