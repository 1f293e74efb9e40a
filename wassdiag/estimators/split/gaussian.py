"""The parts of the distance that the first two moments decide, and the map that removes them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, squared_norms
from wassdiag.estimators.split.moments import Moments, mean_shifts
from wassdiag.estimators.split.term import WHOLE, Term, jackknifed
from wassdiag.workers import in_threads

# This share of both runs' total variance is added to each variable, so that singular covariances
# have a root. It changes a distance by at most twice its own root, 2e-6, of the scale.
_RIDGE = 1e-12
# Singular values of larger matrices come faster from their squares, which keep enough digits
# within this range.
_SMALL_MATRIX, _SQUARED_SAFELY = 48, 1e-5


class MomentParts(NamedTuple):
    # One for each variable.
    means: Term
    spreads: Term
    correlations: Term
    # The size of the bias that the correction to the correlations may leave.
    remainder: float

    def total(self) -> Term:
        return self.means.total() + self.spreads.total() + self.correlations


def moment_parts(x: Moments, y: Moments, blocks: Sequence[slice], overlap: float) -> MomentParts:
    """`correlations` counts those within each block.

    `overlap` is the share of the bias that correlation between neighbouring groups can hide from
    the jackknife.
    """
    means = jackknifed(mean_shifts(x, y) ** 2)
    spreads = jackknifed((np.sqrt(x.variances) - np.sqrt(y.variances)) ** 2)
    by_block = in_threads(lambda b: _correlation_part(x.covariances(b), y.covariances(b)), blocks)
    correlations = jackknifed(sum(by_block, np.zeros(len(x.offsets))), second_order=True)
    # The bias is a series in d/n whose first term is about d/2n of the scale. With heavy tails or
    # slow mixing its second term is removed only in part, so allow for that term's size.
    scale = float(np.sqrt(x.variances[WHOLE]) @ np.sqrt(y.variances[WHOLE]))
    bias = max(correlations.uncorrected - correlations.value, 0)
    remainder = bias * min(bias / scale, 1) / 2 if scale else 0.0
    means, spreads, correlations = (
        term.allowing(below=overlap * np.abs(term.uncorrected - term.value))
        for term in (means, spreads, correlations.allowing(remainder, remainder))
    )
    size = x.variances[WHOLE] + y.variances[WHOLE]
    correlations = correlations.among(sum(float(size[block].sum()) for block in blocks))
    return MomentParts(means.among(size), spreads.among(size), correlations, remainder)


def bures(x: Floats, y: Floats) -> Floats:
    """W2² between centred Gaussians, for stacks of covariances whose first sets the ridge."""
    x_spreads, y_spreads = (np.sqrt(np.einsum("kii->ki", one).clip(0)) for one in (x, y))
    return squared_norms(x_spreads - y_spreads) + _correlation_part(x, y)


def _correlation_part(x: Floats, y: Floats) -> Floats:
    """The Bures distance less the spreads, for stacks of covariances."""
    if x.shape[-1] == 1:
        return np.zeros(len(x))
    size = np.trace(x[0]) + np.trace(y[0])

    def exactly(versions: slice) -> tuple[Floats, Floats]:
        x_root, y_root = covariance_root(x[versions], size), covariance_root(y[versions], size)
        apart = np.sqrt(squared_norms(x_root) * squared_norms(y_root)).sum(axis=-1)
        values = np.linalg.svd(x_root.mT @ y_root, compute_uv=False)
        return 2 * size * (apart - values.sum(axis=-1)), np.asarray(values, np.float64)

    def by_squares(version: int) -> float:
        root, other = covariance_root(x[version], size), _ridged(y[version], size)
        apart = np.sqrt(squared_norms(root) * np.diag(other)).sum()
        return float(
            2 * size * (apart - np.sqrt(np.linalg.eigvalsh(root.T @ other @ root).clip(0)).sum())
        )

    if x.shape[-1] <= _SMALL_MATRIX:
        return exactly(slice(None))[0]
    (first,), values = exactly(slice(1))
    if values.min() > _SQUARED_SAFELY * values.max():
        return np.array([first, *in_threads(by_squares, range(1, len(x)))])
    return np.array(
        [first, *in_threads(lambda k: exactly(slice(k, k + 1))[0][0], range(1, len(x)))]
    )


def _ridged(covariance: Floats, size: float) -> Floats:
    ridged = covariance / (size or 1)
    np.einsum("...ii->...i", ridged)[...] += _RIDGE
    return ridged


def covariance_root(covariance: Floats, size: float) -> Floats:
    """R with R Rᵀ = covariance / size, plus the ridge."""
    ridged = _ridged(covariance, size)
    try:
        return np.asarray(np.linalg.cholesky(ridged))
    except np.linalg.LinAlgError:
        # Rounding can pass the ridge where draws lie far from the centre of their moments.
        values, vectors = np.linalg.eigh(ridged)
        return np.asarray(vectors * np.sqrt(values.clip(_RIDGE))[..., None, :])


class Balance(NamedTuple):
    """Matrices that give centred draws of each run, as rows, one and the same covariance.

    Their product x yᵀ is the identity, so inner products between the runs stay as they are.
    """

    x: Floats
    y: Floats

    def along_variables(self) -> "Balance":
        """Turned back from the principal axes, which makes the matrices A^½ and A^-½."""
        left, _, right = np.linalg.svd(self.x)
        turn = (left @ right).T
        return Balance(self.x @ turn, self.y @ turn)


def balance(x: Floats, y: Floats) -> Balance:
    """From two covariances. The columns are the principal axes of the result, widest first."""
    size = np.trace(x) + np.trace(y)
    x_root, y_root = covariance_root(x, size), covariance_root(y, size)
    left, values, right = np.linalg.svd(x_root.T @ y_root)
    return Balance(y_root @ right.T / np.sqrt(values), x_root @ left / np.sqrt(values))
