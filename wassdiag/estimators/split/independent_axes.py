"""The axes along which a run is least Gaussian, which for a rotated product are its factors."""

import numpy as np

from wassdiag.arrays import Floats

_MOST_ITERATIONS = 25
_SETTLED = 1e-5
# Directions with less than this share of the largest variance count as constant.
_FLAT = 1e-10


def independent_axes(centred: Floats) -> Floats:
    """Orthogonal columns, by the symmetric FastICA iteration on skewness²/12 + kurtosis²/48."""
    variances, principal = np.linalg.eigh(centred.T @ centred / len(centred))
    varying = variances > _FLAT * variances[-1]
    if not varying.any():
        return np.asarray(principal)
    whitening = principal[:, varying] / np.sqrt(variances[varying])
    # Any orthogonal axes give a valid bound, so the search can be in single precision.
    white, turn = (centred @ whitening).astype(np.float32), np.eye(whitening.shape[1])
    for _ in range(_MOST_ITERATIONS):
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
