"""Fisher-adaptive MALA (Titsias, 2023), in which each chain learns its own preconditioner."""

import numpy as np
from scipy.linalg.blas import get_blas_funcs

from examples.paper.samplers.chains import choose, squared

DAMPING, LEARNING_RATE, ACCEPTANCE = 10.0, 0.015, 0.574


def _times(matrices, vectors):
    return (matrices @ vectors[..., None])[..., 0]


def fisher_mala(target, x, noise, step):
    """R Rᵀ is the inverse of DAMPING × I plus the outer products of changes in the gradient."""
    chains, dimension = x.shape
    roots = np.tile(np.eye(dimension, dtype=x.dtype) / DAMPING**0.5, (chains, 1, 1))
    add_outer_product = get_blas_funcs("ger", [roots])
    traces, variance = np.full(chains, dimension / DAMPING), np.full(chains, step**2)
    density = target.log_density(x)
    pull = target.gradient(x) / DAMPING**0.5  # Rᵀ times the gradient
    iteration = 0
    while True:
        yield x
        iteration += 1
        steps = np.sqrt(variance * dimension / traces).astype(x.dtype)[:, None]
        kick = noise.kick(x)
        y = x + _times(roots, steps**2 / 2 * pull + steps * kick)
        new_density, new_pull = target.log_density(y), _times(roots.mT, target.gradient(y))
        return_kick = kick + steps / 2 * (pull + new_pull)
        log_ratio = new_density - density + (squared(kick) - squared(return_kick)) / 2
        chance = np.exp(np.minimum(log_ratio, 0))
        signal = np.sqrt(chance)[:, None] * (new_pull - pull)
        accepted = noise.accept(log_ratio)
        x, density, pull = choose(accepted, (y, new_density, new_pull), (x, density, pull))

        size = 1 + squared(signal)
        shrink, direction = 1 / (size + np.sqrt(size)), _times(roots, signal)
        for root, weight, left, right in zip(roots, shrink, direction, signal, strict=True):
            add_outer_product(-weight, right, left, a=root.T, overwrite_a=True)
        traces -= squared(direction) / size
        pull -= (shrink * (signal * pull).sum(axis=1))[:, None] * signal
        # Multiplying, where the paper adds, keeps a small variance positive.
        variance *= 1 + LEARNING_RATE * (chance - ACCEPTANCE) * min(1, 100 * iteration ** (-2 / 3))
