"""Pairs of point clouds on which the solver is measured."""

from functools import partial

import numpy as np

from tests.processes import autoregressive


def gaussian(rng, n, d, spread=2.0):
    return rng.normal(size=(n, d)), spread * rng.normal(size=(n, d))


def student(rng, n):
    return rng.standard_t(3, size=(n, 10)), rng.normal(size=(n, 10))


def two_modes(rng, n):
    return tuple(rng.normal(size=(n, 5)) + 10 * (rng.random((n, 1)) < p) for p in (0.5, 0.3))


def repeated(rng, n):
    distinct = max(n // 8, 1)
    return tuple(cloud[rng.integers(distinct, size=n)] for cloud in gaussian(rng, distinct, 10))


def funnel(rng, n):
    neck = 3 * rng.normal(size=(n, 1))
    exact = np.hstack([neck, np.exp(neck / 2) * rng.normal(size=(n, 9))])
    return exact, rng.normal(size=(n, 10))


def orthogonal(rng, n, d=10, leak=0.0):
    """Each cloud in its own half of the variables, but for a leak."""
    scales = np.where(np.arange(d) < d // 2, 1, leak)
    return rng.normal(size=(n, d)) * scales, rng.normal(size=(n, d)) * scales[::-1]


PROBLEMS = {
    **{f"Gaussian, d = {d}": partial(gaussian, d=d) for d in (2, 8, 32, 128, 512)},
    "Student t": student,
    "two modes": two_modes,
    "repeated points": repeated,
    "funnel": funnel,
    "one distribution, d = 2": partial(gaussian, d=2, spread=1.0),
    "one distribution, d = 10": partial(gaussian, d=10, spread=1.0),
}


def nudged(rng, n, by):
    x = rng.normal(size=(n, 10))
    return x, rng.permutation(x + by * rng.normal(size=x.shape))


def mixed(rng, n):
    """Counts, flags and continuous variables of very different sizes."""
    return tuple(
        np.c_[
            rng.poisson(3, (n, 2)), rng.random((n, 2)) < 0.3, rng.normal(size=(n, 3)) * [9, 1, 0.01]
        ]
        for _ in range(2)
    )


def walkers(rng, n):
    """Rows that cycle through 64 slow chains, as an ensemble saves them."""
    runs = (autoregressive(rng, 64, -(-n // 64), 10, 0.99) for _ in range(2))
    return tuple(run.swapaxes(0, 1).reshape(-1, 10)[:n] for run in runs)


AWKWARD = {
    "equal": partial(nudged, by=0),
    "nearly equal": partial(nudged, by=1e-6),
    "mixed variables": mixed,
    "interleaved walkers": walkers,
    "Cauchy": lambda rng, n: rng.standard_cauchy((2, n, 5)),
    "a lattice": lambda rng, n: rng.integers(5, size=(2, n, 4)).astype(float),
    "one wide direction": lambda rng, n: rng.normal(size=(2, n, 10)) * np.r_[1000, np.ones(9)],
    "far apart": lambda rng, n: rng.normal(size=(2, n, 10)) + np.reshape([0, 1e6], (2, 1, 1)),
    "orthogonal subspaces": orthogonal,
    "nearly orthogonal": partial(orthogonal, leak=0.01),
}


def lognormal(rng, n, d, spread=1.0):
    return np.exp(spread * rng.normal(size=(2, n, d)))


SKEWED = {
    **{f"lognormal, d = {d}": partial(lognormal, d=d) for d in (5, 20, 100)},
    "lognormal with σ = 1.5, d = 20": partial(lognormal, d=20, spread=1.5),
    "t(3), d = 20": lambda rng, n: rng.standard_t(3, (2, n, 20)),
}
