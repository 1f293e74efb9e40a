"""Small NumPyro models on which the marks of a fit's estimates were tuned. Data are simulated."""

import jax.numpy as jnp
import numpy as np
import numpyro.distributions as law
from numpyro import sample


def noise(size, seed=0):
    return np.random.default_rng([size, seed]).normal(size=size)


def line(size, offset):
    x = noise(size) + offset

    def model():
        mean = sample("a", law.Normal(0, 20)) + sample("b", law.Normal(0, 20)) * x
        sample("y", law.Normal(mean, sample("sigma", law.HalfNormal(3))), obs=x + noise(size, 1))

    return model


def logistic(size, offset, slope):
    x = noise(size) + offset
    y = slope * (x - offset) + 1.7 * noise(size, 1) > 0

    def model():
        logits = sample("a", law.Normal(0, 20)) + sample("b", law.Normal(0, 10)) * x
        sample("y", law.Bernoulli(logits=logits), obs=1.0 * y)

    return model


def saturation(size, reach):
    x = np.linspace(0.05, reach, size)

    def model():
        top, half = sample("top", law.LogNormal(1, 1.5)), sample("half", law.LogNormal(0, 1.5))
        y = 4 * x / (1 + x) + 0.2 * noise(size)
        sample("y", law.Normal(top * x / (half + x), sample("sigma", law.HalfNormal(1))), obs=y)

    return model


def decay(size, span):
    t = np.linspace(0, span, size)

    def model():
        rate, start = sample("rate", law.LogNormal(0, 1)), sample("start", law.HalfNormal(10))
        mean = sample("floor", law.Normal(0, 5)) + start * jnp.exp(-rate * t)
        sample("y", law.Normal(mean, 0.2), obs=1 + 3 * np.exp(-t) + 0.2 * noise(size))

    return model


def counts(size, dispersion):
    y = np.random.default_rng(size).negative_binomial(dispersion, 0.5, size)

    def model():
        mean, shape = sample("mean", law.LogNormal(1, 2)), sample("shape", law.LogNormal(1, 2))
        sample("y", law.NegativeBinomial2(mean, shape), obs=y)

    return model


def waiting(size):
    y = np.random.default_rng(size).gamma(4, size=size)

    def model():
        shape, rate = sample("shape", law.HalfNormal(20)), sample("rate", law.HalfNormal(10))
        sample("y", law.Gamma(shape, rate), obs=y)

    return model


def robust(size):
    y = np.random.default_rng(size).standard_t(5, size)

    def model():
        freedom, scale = sample("nu", law.Gamma(2, 0.1)), sample("scale", law.HalfNormal(3))
        sample("y", law.StudentT(freedom, sample("mu", law.Normal(0, 5)), scale), obs=y)

    return model


def groups(size, error):
    def model():
        z, tau = sample("z", law.Normal(0, 1).expand([size])), sample("tau", law.HalfCauchy(2))
        mean = sample("mu", law.Normal(0, 5)) + tau * z
        sample("y", law.Normal(mean, error), obs=noise(size) + error * noise(size, 1))

    return model


def product(error):
    def model():
        a, b = sample("a", law.Normal(2, 1)), sample("b", law.Normal(2, 1))
        sample("y", law.Normal(a * b, error), obs=4.0)

    return model


MODELS = {
    "line, 200, offset 3": line(200, 3),
    "line, 12, offset 2": line(12, 2),
    "line, 2000, offset 20": line(2000, 20),
    "line, 60, centred": line(60, 0),
    "logistic, 300, offset 4": logistic(300, 4, 1),
    "logistic, 25, offset 2": logistic(25, 2, 3),
    "logistic, 20, centred": logistic(20, 0, 4),
    "saturation, seen": saturation(40, 8),
    "saturation, half seen": saturation(30, 1.5),
    "saturation, unseen": saturation(30, 0.5),
    "decay, seen": decay(40, 6),
    "decay, half seen": decay(30, 2),
    "decay, unseen": decay(30, 0.8),
    "counts, 200": counts(200, 3),
    "counts, 20": counts(20, 8),
    "waiting, 100": waiting(100),
    "waiting, 8": waiting(8),
    "robust, 40": robust(40),
    "robust, 400": robust(400),
    "groups, weak": groups(8, 2),
    "groups, strong": groups(8, 0.4),
    "product, loose": product(1.5),
    "product, tight": product(0.3),
}
