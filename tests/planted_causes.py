"""Runs of any size that have one known cause, as dicts of arrays shaped (chain, draw, ...)."""

import numpy as np

from tests.processes import autoregressive


def noise(rng, shape, *sizes, mixing=0.3):
    """Return standard normal chains, with one series for each element of an array."""
    return autoregressive(rng, *shape, int(np.prod(sizes)), mixing).reshape(*shape, *sizes)


def some_of(rng, chains):
    """Return flags for some of the chains, which are neither all nor none of them."""
    return rng.permutation(np.arange(chains) < rng.integers(1, chains))


def hierarchy(rng, shape, size=30, *, mixing=0.99, width=1.0, terms="values"):
    """Return a slow scale, and the standard normal terms and the effects that it gives."""
    sigma = np.exp(width * noise(rng, shape, mixing=mixing) + rng.uniform(-3, 3))
    z = noise(rng, shape, size)
    scaled, mu = sigma[..., None] * z, np.median(sigma) * (20 + noise(rng, shape, 1))
    effects = {
        "values": lambda: mu + scaled,
        "logs": lambda: np.exp(scaled),
        "residuals": lambda: mu * rng.normal(size=size) + scaled,
        "steps": lambda: scaled.cumsum(axis=2),
        "bends": lambda: scaled.cumsum(axis=2).cumsum(axis=2),
    }[terms]()
    return sigma, z, effects


def funnel(rng, shape):
    sigma, _, effects = hierarchy(rng, shape, rng.integers(20, 60))
    return {"b": noise(rng, shape), "sigma": sigma, "effect": effects}


def mixture(rng, shape, count=2):
    """Return the means, sds and weights of a mixture whose chains have different labels."""
    order = np.array([rng.permutation(count) for _ in range(shape[0])])
    order[-1] = np.roll(order[0], 1)
    means = np.cumsum(rng.uniform(2, 5, count)) + rng.uniform(-8, 3)
    weights = np.exp(np.linspace(0, 1, count) + 0.05 * noise(rng, shape, count))
    arrays = {
        "mu": means + rng.uniform(0.05, 0.2, count) * noise(rng, shape, count),
        "sigma": np.exp(np.linspace(-0.5, 0.5, count) + 0.08 * noise(rng, shape, count)),
        "w": weights / weights.sum(axis=2, keepdims=True),
    }
    return {name: np.take_along_axis(one, order[:, None], 2) for name, one in arrays.items()}


def as_scalars(run):
    """Return a mixture of two as mu1, mu2, sigma1, sigma2 and the one weight w."""
    scalars = {f"{name}{k + 1}": run[name][..., k] for name in ("mu", "sigma") for k in range(2)}
    return scalars | {"w": run["w"][..., 0]}


def signs(rng, shape):
    flips = np.where(some_of(rng, shape[0]), -1, 1)[:, None, None]
    size = rng.integers(3, 12)
    loadings = rng.uniform(0.5, 1.5, size) + 0.1 * noise(rng, shape, size)
    return {"loading": flips * loadings, "psi": np.exp(0.1 * noise(rng, shape, size))}


def modes(rng, shape):
    low = rng.choice([-5, rng.uniform(-9, 9)])
    centres = np.where(some_of(rng, shape[0]), low, low + 10)[:, None]
    return {"a": centres + noise(rng, shape), "b": 2 + noise(rng, shape), "c": noise(rng, shape)}


def ridge(rng, shape):
    slow = noise(rng, shape, mixing=0.999)
    return {"a": slow, "b": 0.01 * noise(rng, shape) - slow, "c": noise(rng, shape)}


def slow(rng, shape):
    a = noise(rng, shape, mixing=rng.choice([0.95, 0.99, 0.999]))
    return {"a": a, "b": rng.choice([0.01, 1]) * noise(rng, shape), "c": noise(rng, shape)}


def stuck(rng, shape):
    return {
        "a": noise(rng, shape),
        "b": noise(rng, shape),
        "c": rng.normal(size=(shape[0], 1)) + np.zeros(shape),
    }


def diverging(rng, shape):
    a = noise(rng, shape)
    flags = (a > 1.3) & (rng.random(shape) < 0.15)
    return {"a": a, "b": noise(rng, shape), "c": noise(rng, shape), "diverging": flags}


CAUSES = {
    "funnel": ("funnel", funnel),
    "labels in arrays": (
        "label-switching",
        lambda rng, shape: mixture(rng, shape, rng.integers(2, 5)),
    ),
    "labels in scalars": ("label-switching", lambda rng, shape: as_scalars(mixture(rng, shape))),
    "signs": ("sign-switching", signs),
    "modes": ("separate-modes", modes),
    "ridge": ("unidentified", ridge),
    "stuck": ("chains-stuck", stuck),
    "divergences": ("divergences", diverging),
    "slow": ("poor-mixing", slow),
}


def derived_from(rng, run):
    """Return one to four quantities that a modeller might compute from a run's parameters."""
    arrays = [one for name, one in run.items() if name != "diverging"]
    arrays = [one.reshape(*one.shape[:2], -1) for one in arrays]

    def any_two():
        # The first array is the one at fault, so it is chosen most often.
        one, other = (arrays[rng.integers(len(arrays)) * (rng.random() < 0.6)] for _ in range(2))
        return (own[..., rng.integers(own.shape[2])] for own in (one, other))

    makers = [
        lambda a, b: a - b,
        lambda a, b: np.exp(a / max(np.abs(a).max() / 10, 1)),
        lambda a, b: 1.0 * (a > b),
        lambda a, b: 1.0 * (a > np.quantile(a, rng.uniform(0.1, 0.9))),
        lambda a, b: np.maximum(a - np.median(a), 0),
        lambda a, b: a * b,
        np.maximum,
    ]
    return {
        f"q{k}": makers[rng.integers(len(makers))](*any_two()) for k in range(rng.integers(1, 5))
    }
