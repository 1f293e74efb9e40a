"""Target distributions. Their methods take positions shaped (chain, variable)."""

import numpy as np
from scipy.special import expit

from examples.paper.samplers.chains import squared


class Gaussian:
    def __init__(self, covariance, mean=0.0):
        self.covariance, self.mean = covariance, mean + np.zeros(len(covariance))
        self.precision, self.root = np.linalg.inv(covariance), np.linalg.cholesky(covariance)

    def log_density(self, x):
        return ((x - self.mean) * self.gradient(x)).sum(axis=1) / 2

    def gradient(self, x):
        return (self.mean - x) @ self.precision

    def curvature(self, x):
        return self.precision

    def sample(self, rng, *shape):
        return self.mean + rng.normal(size=(*shape, len(self.mean))) @ self.root.T

    def distance(self, covariance):
        """The exact W2² to a Gaussian with the same mean."""
        overlap = np.sqrt(np.linalg.eigvalsh(self.root.T @ covariance @ self.root).clip(0)).sum()
        return float(np.trace(self.covariance + covariance) - 2 * overlap)

    def unadjusted(self, step):
        """The stationary law of ULA and of OBABO on this target."""
        shrunk = self.precision - step**2 / 4 * self.precision @ self.precision
        return Gaussian(np.linalg.inv(shrunk), self.mean)


def banded_gaussian(dimension):
    """The Langevin experiments' target, with its step size and critically damped persistence."""
    lags = np.abs(np.subtract.outer(np.arange(dimension), np.arange(dimension)))
    step = dimension ** (-1 / 6)
    # The largest variance in any direction is 3.
    return Gaussian(0.5**lags), step, np.exp(-2 * step / 3**0.5)


class Logistic:
    """Logistic regression with independent N(0, 25) priors."""

    def __init__(self, design, response):
        self.design, self.response, self.observations = design, response, len(response)

    def log_density(self, x):
        scores = x @ self.design.T
        return scores @ self.response - np.logaddexp(0, scores).sum(axis=1) - squared(x) / 50

    def gradient(self, x):
        return (self.response - expit(x @ self.design.T)) @ self.design - x / 25

    def batch_gradient(self, x, rows):
        design = self.design[rows]
        misfit = self.response[rows] - expit(np.einsum("cbi,ci->cb", design, x))
        return self.observations / rows.shape[1] * np.einsum("cb,cbi->ci", misfit, design) - x / 25

    def curvature(self, x):
        chance = expit(self.design @ x)
        return self.design.T * (chance * (1 - chance)) @ self.design + np.eye(len(x)) / 25


class Preconditioned:
    """A target in the coordinates that make the Gaussian `fit` standard."""

    def __init__(self, target, fit):
        self.target, self.fit = target, fit
        self.observations = getattr(target, "observations", None)

    def original(self, z):
        return self.fit.mean + z @ self.fit.root.T

    def log_density(self, z):
        return self.target.log_density(self.original(z))

    def gradient(self, z):
        return self.target.gradient(self.original(z)) @ self.fit.root

    def batch_gradient(self, z, rows):
        return self.target.batch_gradient(self.original(z), rows) @ self.fit.root


class StochasticVolatility:
    """The log volatilities of a simulated series, with (β, σ, φ) = (0.65, 0.15, 0.98)."""

    sigma, phi = 0.15, 0.98

    def __init__(self, rng, dimension):
        self.dimension = dimension
        # Each observation's square over 2β², in which β cancels.
        self._shocks = np.exp(self.prior(rng, 1)[0]) * rng.normal(size=dimension) ** 2 / 2

    def prior(self, rng, chains):
        x = self.sigma * rng.normal(size=(chains, self.dimension))
        x[:, 0] /= (1 - self.phi**2) ** 0.5
        for t in range(1, self.dimension):
            x[:, t] += self.phi * x[:, t - 1]
        return x

    def log_density(self, x):
        shocks = self._shocks.astype(x.dtype)
        roughness = squared(self._steps(x)) - self.phi**2 * x[:, 0] ** 2
        return (
            -roughness / (2 * self.sigma**2) - x @ np.full_like(shocks, 0.5) - np.exp(-x) @ shocks
        )

    def gradient(self, x):
        steps = self._steps(x) / self.sigma**2
        gradient = np.exp(-x) * self._shocks.astype(x.dtype) - 0.5 - steps
        gradient[:, 0] += self.phi**2 * steps[:, 0]
        gradient[:, :-1] += self.phi * steps[:, 1:]
        return gradient

    def _steps(self, x):
        """x[t] - φ x[t - 1], and x[0] itself, in one pass over all the chains."""
        flat, steps = x.ravel(), np.empty(x.shape, x.dtype)
        np.subtract(flat[1:], self.phi * flat[:-1], out=steps.ravel()[1:])
        steps[:, 0] = x[:, 0]
        return steps


class TwoModes:
    """An even mixture of N(-centre, 1) and N(centre, 1)."""

    def __init__(self, centre):
        self.centre = centre

    def log_density(self, x):
        return np.logaddexp(-squared(x - self.centre) / 2, -squared(x + self.centre) / 2)

    def sample(self, rng, chains):
        return rng.normal(size=(chains, 1)) + self.centre * rng.choice([-1, 1], (chains, 1))
