"""The systematic-scan Gibbs sampler for a Gaussian."""

import numpy as np


def sweep_matrices(precision):
    """A and B such that updating each coordinate in turn takes x to A x + B z."""
    lower = np.linalg.inv(np.tril(precision))
    return -lower @ np.triu(precision, 1), lower * np.sqrt(np.diag(precision))


def gibbs(target, x, noise):
    carry, spread = sweep_matrices(target.precision)
    while True:
        yield x
        x = target.mean + (x - target.mean) @ carry.T + noise.moves.normal(size=x.shape) @ spread.T
