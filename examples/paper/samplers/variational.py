"""The full-rank Gaussian that minimises the reverse Kullback-Leibler divergence."""

import numpy as np

from examples.paper.targets import Gaussian


def full_rank(target, fit, rng, points=2000, rounds=30):
    """Natural-gradient steps from the Gaussian `fit`, on one fixed sample.

    At the optimum the mean gradient is zero and the precision is the mean curvature, which
    Stein's identity gives from gradients alone.
    """
    standard = rng.normal(size=(points, len(fit.mean)))
    standard = np.concatenate([standard, -standard])
    standard = standard @ np.linalg.inv(np.linalg.cholesky(np.cov(standard.T, bias=True))).T
    for _ in range(rounds):
        gradients = target.gradient(fit.mean + standard @ fit.root.T)
        curvature = -gradients.T @ standard / len(standard) @ np.linalg.inv(fit.root)
        covariance = np.linalg.inv(fit.precision / 2 + (curvature + curvature.T) / 4)
        fit = Gaussian(covariance, fit.mean + covariance @ gradients.mean(axis=0) / 2)
    return fit
