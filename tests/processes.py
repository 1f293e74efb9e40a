"""Simulated chains with known laws. Every stationary law has mean 0 and variance 1."""

import numpy as np
from scipy import special


def autoregressive(rng, chains, draws, d, correlation=0.0, start=None):
    """Gaussian AR(1) chains, stationary unless `start` gives the first draw's (mean, sd)."""
    values = rng.normal(size=(chains, draws, d))
    if start is not None:
        values[:, 0] = start[0] + start[1] * values[:, 0]
    for t in range(1, draws if correlation else 0):
        values[:, t] = correlation * values[:, t - 1] + (1 - correlation**2) ** 0.5 * values[:, t]
    return values


def autoregressive_distance(d, correlation, start, draws):
    """The exact W2² to stationarity at each iteration."""
    decay = correlation ** np.arange(draws)
    spread = np.sqrt(1 + (start[1] ** 2 - 1) * decay**2)
    return d * ((start[0] * decay) ** 2 + (spread - 1) ** 2)


def skewed(normal, rng):
    return -special.log_ndtr(-normal) - 1


def student(normal, rng):
    return normal / np.sqrt(rng.chisquare(5, normal.shape) / 3)


def two_modes(normal, rng):
    values = normal.copy()
    values[..., 0] = (2 * np.sign(normal[..., 0]) + rng.normal(size=normal.shape[:2])) / 5**0.5
    return values


LAWS = {
    "Gaussian": lambda normal, rng: normal,
    "skewed": skewed,
    "t(5)": student,
    "two-mode": two_modes,
}


def random_walk(rng, chains, draws, d):
    """Random-walk Metropolis on a standard normal, whose rejections repeat draws."""
    values = rng.normal(size=(chains, draws, d))
    slack = 2 * rng.exponential(size=(chains, draws))
    for t in range(1, draws):
        current = values[:, t - 1]
        proposal = current + 2.38 / d**0.5 * values[:, t]
        accept = (proposal**2 - current**2).sum(axis=1) < slack[:, t]
        values[:, t] = np.where(accept[:, None], proposal, current)
    return values


def importance_sample(rng, draws, d, spread=1.3):
    """Draws from a wider normal, with the log weights that make them standard normal."""
    values = spread * rng.normal(size=(1, draws, d))
    return values, -0.5 * (values**2).sum(axis=2) * (1 - spread**-2)


def chequered(rng, chains, draws):
    """Uniform on half of a 4 × 4 grid, with the marginals and covariance of the whole square."""
    signs = np.array([1, -1, -1, 1])
    cells = np.argwhere(np.outer(signs, signs) > 0)
    return (rng.choice(cells, size=(chains, draws)) + rng.random((chains, draws, 2))) / 4
