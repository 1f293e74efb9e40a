"""Full-rank Gaussian variational inference by stochastic gradients, as Stan does it.

Kucukelbir, Tran, Ranganath, Gelman and Blei, "Automatic differentiation variational inference".
"""

import itertools

import numpy as np

from examples.paper.targets import Gaussian

RATES, TRIAL_STEPS = (100, 10, 1, 0.1, 0.01), 50
CHECK_EVERY, CHECK_DRAWS = 100, 100


def advi(target, dimension, rng, steps, tolerance=1e-5):
    """It stops early if the typical relative change of the objective falls below `tolerance`."""
    # The mean is the first column, and the triangular root of the covariance is the rest.
    start = np.c_[rng.uniform(-2, 2, dimension), np.eye(dimension)]

    def objective(fit):
        points = np.c_[np.ones(CHECK_DRAWS), rng.normal(size=(CHECK_DRAWS, dimension))] @ fit.T
        entropy = np.log(np.abs(fit.diagonal(1))).sum() + dimension * np.log(2 * np.pi * np.e) / 2
        return target.log_density(points).mean() + entropy

    def trial(rate):
        fit = next(itertools.islice(_ascent(target, start, rate, rng), TRIAL_STEPS, None))
        return np.nan_to_num(objective(fit), nan=-np.inf)

    with np.errstate(all="ignore"):
        rate = max(RATES, key=trial)
    ascent, values = _ascent(target, start, rate, rng), []
    for fit in itertools.islice(ascent, CHECK_EVERY, steps + 1, CHECK_EVERY):
        values.append(objective(fit))
        changes = np.abs(np.diff(values, prepend=0) / values)[-max(steps // CHECK_EVERY // 10, 2) :]
        if min(changes.mean(), np.median(changes)) < tolerance:
            break
    return Gaussian(fit[:, 1:] @ fit[:, 1:].T, fit[:, 0])


def _ascent(target, fit, rate, rng):
    """Each step has the gradient at one draw, scaled by the recent size of each entry."""
    for step in itertools.count(1):
        yield fit
        standard = np.r_[1, rng.normal(size=len(fit))]
        gradient = np.tril(np.outer(target.gradient((fit @ standard)[None]), standard), 1)
        gradient[:, 1:] += np.diag(1 / fit.diagonal(1))
        if step == 1:
            recent = gradient**2
        recent = 0.9 * recent + 0.1 * gradient**2
        fit = fit + rate / step**0.5 * gradient / (1 + np.sqrt(recent))
