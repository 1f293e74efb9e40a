"""Whether the clouds of a comparison meet the assumptions behind the paper's bounds."""

import numpy as np

from wassdiag.arrays import (
    LOADED_VALUES,
    Floats,
    Values,
    even_sample,
    projected,
    row_labels,
)
from wassdiag.estimate import Estimate
from wassdiag.estimators.axes import widest_axes
from wassdiag.estimators.distance.moment_parts import bures
from wassdiag.estimators.distance.sorted_bounds import PRINCIPAL_AXES
from wassdiag.estimators.pair import RunPair
from wassdiag.estimators.terms import jackknifed
from wassdiag.findings import Finding
from wassdiag.measures.moments import HALVES, WHOLE
from wassdiag.measures.thinning import EVEN, Thinning
from wassdiag.notable import NOTABLE_SHARE

# V's shortfall must be beyond doubt at this level, and at least this share of V, since a smaller
# one would not change a reader's view of it. Below the last share of the scale it may be the ridge
# that `bures` adds.
_DISPERSION_LEVEL, _NOTABLE_SHORTFALL, _RIDGE_SHARE = 0.0005, 0.1, 1e-5
# The principal axes come from so many draws of each run, or from fewer if those would pass
# `LOADED_VALUES`. The shortfall along them is then measured on all the draws.
_SAMPLED_FOR_AXES = 256


def check_repeats(source: str, first: Values, second: Values, other_run: Values) -> list[Finding]:
    """Warn of draws in both halves, unless the other run has them too, as discrete variables do."""
    n = len(first)
    # A few variables are enough to tell draws apart.
    columns = slice(None, None, max(first.shape[1] // 64, 1))
    labels = row_labels(np.concatenate([cloud[:, columns] for cloud in (second, first, other_run)]))
    share, natural = np.mean(labels[n : 2 * n] < n), np.mean(labels[2 * n :] < n)
    is_discrete = not (first[:, columns] % 1).any() or not labels[: 2 * n].any()
    # Twice the share that the other run has by chance allows for its noise.
    if is_discrete or share < NOTABLE_SHARE + 2 * natural:
        return []
    return [Finding.of("repeated-draws", source, share=float(share))]


def check_order(lower: Estimate, upper: Estimate) -> list[Finding]:
    """Warn if a lower bound lies clearly above the upper bound."""
    if lower.ci[0] <= max(upper.ci[1], 0):
        return []
    return [Finding.of("bounds-conflict", lower=lower.value, upper=upper.value)]


def check_evenness(thinning: Thinning, *, is_fixed: bool) -> list[Finding]:
    """Warn if thinning has left the runs with clearly different autocorrelation times."""
    # Either run's autocorrelation time can be off by the factor that counts as even.
    if thinning.unevenness <= EVEN**2:
        return []
    return [Finding.of("uneven-mixing", ratio=thinning.unevenness, is_fixed=is_fixed)]


def check_independence(source: str, time: float) -> list[Finding]:
    """Warn if thinning has left too long an autocorrelation time for the jackknife."""
    if time <= EVEN:
        return []
    return [Finding.of("dependent-draws", source, time=time)]


def check_dispersion(pair: RunPair, upper: Estimate) -> list[Finding]:
    """Warn if neither run is the more dispersed, which the paper requires for V to be a bound.

    This is the paper's check along the principal components.
    """
    if pair.x.dimension == 1:
        return []
    pair = _along_principal_axes(pair)
    x, y = (one.covariances(slice(0, pair.x.dimension)) for one in pair.moments)
    shortfall = jackknifed(_shortfall(x, y))
    # Between the halves of one run it is all bias, which can be more than the jackknife finds.
    floor = (_between_halves(x) + _between_halves(y)) / 2
    excess = min(shortfall.value, shortfall.uncorrected - max(floor, 0) + shortfall.se)
    is_clear = excess - shortfall.margin(_DISPERSION_LEVEL) > _RIDGE_SHARE * np.trace(x[WHOLE])
    if not is_clear or excess < _NOTABLE_SHORTFALL * upper.value:
        return []
    return [Finding.of("not-overdispersed", shortfall=excess)]


def _between_halves(covariances: Floats) -> float:
    stacks = [np.stack([covariances[WHOLE], half]) for half in covariances[HALVES]]
    return float(_shortfall(*stacks)[1])


def _shortfall(first: Floats, second: Floats) -> Floats:
    """Return how far V's expectation at n = 1 lies below the distance between Gaussian fits."""
    return np.asarray(bures(first, second) - np.abs(np.einsum("kii->k", first - second)))


def _along_principal_axes(pair: RunPair) -> RunPair:
    """Return the pair along the widest axes of both runs, if it has many variables."""
    if pair.x.dimension <= PRINCIPAL_AXES:
        return pair
    most = int(np.clip(LOADED_VALUES // (2 * pair.x.dimension), PRINCIPAL_AXES, _SAMPLED_FOR_AXES))
    x, y = (even_sample(run.draws, most) for run in pair.runs)
    both = np.vstack([x, y], dtype=np.float64)
    for own in np.split(both, [len(x)]):
        own -= own.mean(axis=0)
    axes = widest_axes(both, PRINCIPAL_AXES)[0]
    return pair.derived(*(projected(run.draws, axes) for run in pair.runs))
