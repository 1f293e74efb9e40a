"""Pairs of laws whose W2² is known.

Each law is a function of standard normal draws, so it can be given any autocorrelation.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special, stats

import wassdiag
from tests import oracle

# Nodes and weights for the mean of a function of one standard normal.
NODES = np.linspace(-8, 8, 400_001)
WEIGHTS = stats.norm.pdf(NODES) / stats.norm.pdf(NODES).sum()


class Pair(NamedTuple):
    name: str
    d: int
    reference: Callable
    approximation: Callable
    truth: Callable


def normal(z):
    return z


def quantiles(law):
    """The increasing map from a standard normal to a SciPy law."""
    grid = NODES[::100]
    values = np.where(grid < 0, law.ppf(special.ndtr(grid)), law.isf(special.ndtr(-grid)))
    return lambda z: np.interp(z, grid, values)


def standardized(law):
    unscaled, mean, sd = quantiles(law), law.mean(), law.std()
    return lambda z: (unscaled(z) - mean) / sd


def counts(law):
    cuts = special.ndtri(law.cdf(np.arange(60)))
    return lambda z: 1.0 * np.searchsorted(cuts, z)


def two_modes(weight, gap):
    """Unit normals `gap` apart, with `weight` on the lower."""
    points = np.linspace(-9, gap + 9, 20_001)
    lower = weight * special.ndtr(points) + (1 - weight) * special.ndtr(points - gap)
    return lambda z: np.interp(special.ndtr(z), lower, points)


def product(name, d, first, second, differing=None, spreads=1.0):
    """Independent variables. Beyond the first `differing`, both runs are standard normal."""
    differs = np.arange(d) < (differing or d)

    def law(margin):
        return lambda z: spreads * np.where(differs, margin(z), z)

    def truth():
        return np.sum(differs * spreads**2) * WEIGHTS @ (first(NODES) - second(NODES)) ** 2

    return Pair(name, d, law(first), law(second), truth)


def rotated(pair):
    turn = stats.special_ortho_group.rvs(pair.d, random_state=pair.d)
    return pair._replace(
        name=f"{pair.name}, rotated",
        reference=lambda z: pair.reference(z) @ turn,
        approximation=lambda z: pair.approximation(z) @ turn,
    )


def shuffled(pair):
    order = np.random.default_rng(pair.d).permutation(pair.d)
    return pair._replace(
        name=f"{pair.name}, shuffled",
        reference=lambda z: pair.reference(z)[..., order],
        approximation=lambda z: pair.approximation(z)[..., order],
    )


def gaussians(name, first, second, shift=0.0):
    d = len(first)
    roots = [np.linalg.cholesky(covariance).T for covariance in (first, second)]

    def truth():
        return max(oracle.gaussian_distance(np.zeros(d), first, np.zeros(d) + shift, second), 0)

    same = first is second and not np.any(shift)
    return Pair(
        name,
        d,
        lambda z: z @ roots[0],
        lambda z: z @ roots[1] + shift,
        (lambda: 0) if same else truth,
    )


def banded(d, correlation=0.5):
    return correlation ** np.abs(np.subtract.outer(np.arange(d), np.arange(d)))


def mean_field(name, covariance):
    return gaussians(name, covariance, np.diag(1 / np.diag(np.linalg.inv(covariance))))


def spherical(name, d, radius):
    """Against N(0, I). `radius` is the quantile function of the other law's radius."""
    radii = quantiles(stats.chi(d))(NODES[::100])
    moved = radius(special.ndtr(NODES[::100]).clip(1e-14, 1 - 1e-14))

    def reference(z):
        lengths = np.linalg.norm(z, axis=-1, keepdims=True)
        return z * np.interp(lengths, radii, moved) / lengths

    return Pair(name, d, reference, normal, lambda: 100 * WEIGHTS[::100] @ (moved - radii) ** 2)


def student(d, freedom):
    return spherical(
        f"Student t({freedom}), N(0, I)", d, lambda p: np.sqrt(d * stats.f.ppf(p, d, freedom))
    )


def plane_distance(first, second):
    """Between two functions of the unit square, on Sobol points."""
    points = stats.qmc.Sobol(2, seed=0).random_base2(14)
    return wassdiag.w2_squared(first(*points.T), second(*points.T)).cost


def funnel(d, spread=1.0, narrow=0.8):
    """Both laws are spherical given the first variable, so that and the radius decide."""

    def reference(z):
        return np.concatenate(
            [spread * z[..., :1], np.exp(spread * z[..., :1] / 2) * z[..., 1:]], -1
        )

    def plane(p, q, wide):
        first, radius = special.ndtri(p), stats.chi.ppf(q, d - 1)
        if wide:
            return np.c_[spread * first, np.exp(spread * first / 2) * radius]
        return narrow * np.c_[first, radius]

    @cache
    def truth():
        return plane_distance(lambda p, q: plane(p, q, True), lambda p, q: plane(p, q, False))

    return Pair("a funnel, a narrow Gaussian", d, reference, lambda z: narrow * z, truth)


def banana(d, bend=0.8):
    def bent(z):
        values = z.copy()
        values[..., 1] += bend * (z[..., 0] ** 2 - 1)
        return values

    def fitted(z):
        values = z.copy()
        values[..., 1] *= (1 + 2 * bend**2) ** 0.5
        return values

    @cache
    def truth():
        planes = [lambda *u, law=law: law(special.ndtri(np.c_[u])) for law in (bent, fitted)]
        return plane_distance(*planes)

    return Pair("a banana in two variables, its Gaussian fit", d, bent, fitted, truth)


def convex_gradient(draws, rng, strength):
    """The draws under the gradient of |x|²/2 plus some soft hinges, which is a best map."""
    centred = draws - draws.mean(axis=0)
    directions = rng.normal(size=(draws.shape[1], 4)) * draws.std(axis=0)[:, None]
    directions /= np.linalg.norm(directions, axis=0)
    along = centred @ directions
    spread = along.std(axis=0)
    slopes = spread * np.tanh(2 * (along / spread - rng.normal(0, 0.7, 4)))
    return draws + strength * (slopes - slopes.mean(axis=0)) @ directions.T
