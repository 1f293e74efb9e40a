"""The parts of the distance that the first two moments decide, and the map that removes them.

For means m, standard deviations s and covariances Σ, the W2² between two Gaussians is

    |mx - my|² + tr Σx + tr Σy - 2 tr (Σx^½ Σy Σx^½)^½,

and no laws with those moments are closer (Gelbrich, 1990). The first term is the means' part. The
rest is the Bures distance, of which |sx - sy|² is the spreads' part. What is left of it is the
correlations' part.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, column_blocks, squared_norms
from wassdiag.estimators.terms import Term, jackknifed
from wassdiag.measures.moments import WHOLE, Moments, mean_shifts
from wassdiag.workers import in_threads

# This share of both runs' total variance is added to each variable, so that singular covariances
# have a root. It changes a distance by at most twice its own root, 2e-6, of the scale.
_RIDGE = 1e-12
# Singular values come faster from their squares, which keep enough digits within this range.
_SQUARED_SAFELY = 1e-5
# The singular vectors keep ten digits within this narrower range.
_VECTORS_SAFELY = 1e-3


class MomentParts(NamedTuple):
    """The parts of the distance from the means, the spreads and the correlations."""

    # The first two have a term for each variable.
    means: Term
    spreads: Term
    correlations: Term
    # About how much bias the jackknife leaves in the correlations.
    leftover_bias: float

    def total(self) -> Term:
        """Return their sum, which is the distance between Gaussian fits of the runs."""
        return self.means.total() + self.spreads.total() + self.correlations


def moment_parts(
    x: Moments, y: Moments, blocks: Sequence[slice], spill_over: float = 0
) -> MomentParts:
    """Return the parts, less their bias. Correlations count only within each of the `blocks`.

    `spill_over` is the share of the bias that correlation between neighbouring groups can hide from
    the jackknife.
    """
    means = jackknifed(mean_shifts(x, y) ** 2)
    spreads = jackknifed((np.sqrt(x.variances) - np.sqrt(y.variances)) ** 2)
    correlations = _correlations(x, y, blocks)
    # The correlations' bias is a series in the variables per effective draw, and the jackknife
    # removes its first term. As a share of the scale, the second is about the square of the first.
    bias = max(correlations.uncorrected - correlations.value, 0.0)
    scale = float(np.sqrt(x.variances[WHOLE]) @ np.sqrt(y.variances[WHOLE]))
    leftover = bias * (bias / max(scale, bias)) if bias else 0.0
    means, spreads, correlations = (
        term.allowing(below=spill_over * np.abs(term.uncorrected - term.value))
        for term in (means, spreads, correlations.allowing(below=leftover))
    )
    size = x.variances[WHOLE] + y.variances[WHOLE]
    correlations = correlations.rounded_as(sum(float(size[block].sum()) for block in blocks))
    return MomentParts(means.rounded_as(size), spreads.rounded_as(size), correlations, leftover)


def _correlations(x: Moments, y: Moments, blocks: Sequence[slice]) -> Term:
    needed, versions = x.for_jackknife, np.zeros(len(x.offsets))

    def measure(block: slice) -> Floats:
        return correlation_part(*in_threads(lambda run: run.covariances(block, needed), (x, y)))

    versions[needed] = sum(in_threads(measure, blocks))
    return jackknifed(versions)


def bures(x: Floats, y: Floats) -> Floats:
    """Return W2² between centred Gaussians, for stacks of covariances."""
    x_spreads, y_spreads = (np.sqrt(np.einsum("kii->ki", one).clip(0)) for one in (x, y))
    return squared_norms(x_spreads - y_spreads) + correlation_part(x, y)


def correlation_part(x: Floats, y: Floats, *, is_rough: bool = False) -> Floats:
    """Return the Bures distance less the spreads, for stacks of versions of two covariances.

    A rough result may be off by 10⁻⁸ of the variance, and is quicker for thin directions.
    """
    size = np.trace(x[WHOLE]) + np.trace(y[WHOLE])

    def measure(versions: slice) -> Floats:
        x_root, y_root = _root(x[versions], size), _root(y[versions], size)
        product = x_root.mT @ y_root
        values = np.sqrt(np.linalg.eigvalsh(product @ product.mT).clip(0))
        if not is_rough and values.min() < _SQUARED_SAFELY * values.max():
            values = np.linalg.svd(product, compute_uv=False)
        apart = np.sqrt(squared_norms(x_root) * squared_norms(y_root)).sum(axis=-1)
        return np.asarray(2 * size * (apart - values.sum(axis=-1)))

    if x.shape[-1] == 1:
        return np.zeros(len(x))
    return np.concatenate(in_threads(measure, column_blocks(x[WHOLE].size, len(x))))


def _root(covariance: Floats, size: float) -> Floats:
    """Return R such that R Rᵀ is the covariance over `size`, plus the ridge."""
    ridged = covariance / (size or 1)
    np.einsum("...ii->...i", ridged)[...] += _RIDGE
    try:
        return np.asarray(np.linalg.cholesky(ridged))
    except np.linalg.LinAlgError:
        # Rounding can pass the ridge where draws lie far from the centre of their moments.
        values, vectors = np.linalg.eigh(ridged)
        return np.asarray(vectors * np.sqrt(values.clip(_RIDGE))[..., None, :])


class Balance(NamedTuple):
    """Matrices that give centred draws of each run, as rows, one and the same covariance.

    They turn X and Y into X̃ and Ỹ, along the principal axes of that covariance, widest first.
    Their product x yᵀ is the identity, so inner products between the runs stay as they are.
    """

    x: Floats
    y: Floats


def _singular_values(product: Floats) -> tuple[Floats, Floats, Floats]:
    """Return what `np.linalg.svd` does, in under half of the time if no direction is thin."""
    diagonal = np.abs(np.diag(product))
    if diagonal.min() > _VECTORS_SAFELY * diagonal.max():
        squares, left = np.linalg.eigh(product @ product.T)
        if squares[0] > _VECTORS_SAFELY**2 * squares[-1]:
            values, left = np.sqrt(squares[::-1]), left[:, ::-1].copy()
            return left, values, left.T @ product / values[:, None]
    return np.linalg.svd(product)


def balance(x: Floats, y: Floats) -> Balance:
    """Return the matrices that balance two covariances."""
    size = np.trace(x) + np.trace(y)
    x_root, y_root = in_threads(lambda one: _root(one, size), (x, y))
    left, values, right = _singular_values(x_root.T @ y_root)
    factors = (y_root, right.T), (x_root, left)
    return Balance(*in_threads(lambda pair: pair[0] @ pair[1] / np.sqrt(values), factors))
