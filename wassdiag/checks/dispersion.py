"""The paper's compatibility check: V needs one run to be wider along the other's components."""

import numpy as np

from wassdiag.arrays import Floats, Values, doubled, projected
from wassdiag.estimate import Estimate
from wassdiag.estimators.paper.halves import Halves
from wassdiag.estimators.split.gaussian import bures
from wassdiag.estimators.split.moments import Moments
from wassdiag.estimators.split.term import HALVES, WHOLE, jackknifed
from wassdiag.notices import Notice

_COMPONENTS = 32
_MOST_GROUPS = 16
# V's shortfall must be beyond doubt, and a share of V that would change a reader's view of it.
_FALSE_ALARMS, _NOTABLE = 0.0005, 0.1
_ROUNDING = 1e-5


def check_dispersion(halves: Halves, batches: int, upper: Estimate) -> list[Notice]:
    if halves.x.shape[1] == 1:
        return []
    x, x_other, y, y_other = _leading_components(halves)
    groups = min(batches - batches % 2, _MOST_GROUPS)
    first, second = _covariances(x, x_other, groups), _covariances(y, y_other, groups)
    shortfall = jackknifed(_shortfall(first, second))
    # Between the halves of one run it is all bias, which can be more than the jackknife finds.
    floor = (_between_halves(first) + _between_halves(second)) / 2
    excess = min(shortfall.value, shortfall.uncorrected - max(floor, 0) + shortfall.se)
    is_clear = excess - shortfall.reach(_FALSE_ALARMS) > _ROUNDING * np.trace(first[0])
    if not is_clear or excess < _NOTABLE * upper.value:
        return []
    message = (
        "Neither run is the more dispersed along the principal components, so V may not be an "
        f"upper bound: it could fall short by {excess:.2g}. Trust the estimate and the lower "
        "bounds, or compare fewer variables with --var."
    )
    return [Notice("not-overdispersed", message, True)]


def _covariances(first: Values, second: Values, groups: int) -> Floats:
    draws = np.vstack([first, second])
    every = slice(0, draws.shape[1])
    return Moments.of(draws, groups, [every]).covariances(every)


def _between_halves(covariances: Floats) -> float:
    stacks = [np.stack([covariances[WHOLE], half]) for half in covariances[HALVES]]
    return float(_shortfall(*stacks)[1])


def _shortfall(first: Floats, second: Floats) -> Floats:
    """How far V's expectation at n = 1 lies below the distance between Gaussian fits."""
    return np.asarray(bures(first, second) - np.abs(np.einsum("kii->k", first - second)))


def _leading_components(halves: Halves) -> Halves:
    n, dimension = halves.x.shape
    if dimension <= _COMPONENTS:
        return halves
    samples = [doubled(cloud[:: max(n // 128, 1)]) for cloud in halves]
    pooled = np.concatenate([sample - sample.mean(axis=0) for sample in samples])
    basis = pooled[:_COMPONENTS].T
    for _ in range(3):
        basis = np.linalg.qr(pooled.T @ (pooled @ basis))[0]
    return Halves(*(projected(cloud, basis) for cloud in halves))
