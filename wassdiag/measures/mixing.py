"""How autocorrelated a run is, from ArviZ's effective sample size."""

import threading
import warnings
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices, Values, doubled, means
from wassdiag.workers import in_threads

# Measured autocorrelation times are noisy, so tests allow the true ones to be this much longer.
TIME_MARGIN = 1.5
# Fewer consecutive draws than this say too little about a chain to be tested.
SHORTEST_STRETCH = 16
_TYPICAL_VARIABLES, _WEIGHT_STEPS = 8, 1 << 16
_SLOW_VARIABLES = 3
_SHORTEST_CHAIN = 8
_VALUES_PER_PART = 1 << 20
# Warning filters are shared by all threads.
_SILENCING = threading.Lock()


def arviz_statistic(name: str, draws: Floats, **options: object) -> Floats:
    """ArviZ's `ess` or `rhat` for each variable of (chain, draw, variable); NaN if undefined."""
    from arviz_stats.base import array_stats

    if name == "rhat" and len(draws) == 1:
        half = draws.shape[1] // 2
        draws = np.stack([draws[0, :half], draws[0, half : 2 * half]])
    values = np.full(draws.shape[2], np.nan)
    if draws.shape[1] >= 4 and (varying := np.ptp(draws, axis=(0, 1)) > 0).any():
        # ArviZ takes a range below 1e-15 for a constant, whatever the unit.
        chosen = draws[..., varying] - np.median(draws[..., varying], axis=(0, 1))
        chosen = np.moveaxis(chosen / np.ptp(chosen, axis=(0, 1)), 2, 0)
        with _SILENCING, warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            values[varying] = getattr(array_stats, name)(np.ascontiguousarray(chosen), **options)
    return values


def autocorrelation_times(draws: Floats) -> Floats:
    """Draws per effective draw, at least 1, for each variable."""
    ess = arviz_statistic("ess", draws, method="mean")
    return np.asarray(np.fmax(draws.shape[0] * draws.shape[1] / ess, 1))


class Mixing(NamedTuple):
    """Lag-one correlations of AR(1) processes that mix as a run's variables do."""

    typical: Floats
    slowest: float
    slowest_variable: int
    # Every variable, those that look slowest first.
    order: Indices

    def typical_time(self, thin: int = 1) -> float:
        """The autocorrelation time after thinning, averaged by each variable's variance."""
        decay = self.typical**thin
        return float(np.mean((1 + decay) / (1 - decay)))

    def slowest_time(self, thin: int = 1) -> float:
        return (1 + self.slowest**thin) / (1 - self.slowest**thin)


def measure_mixing(draws: Values, stride: int) -> Mixing:
    """From (chain, draw, variable), taken every `stride` iterations."""
    step = max(_VALUES_PER_PART * draws.shape[2] // draws.size, 1)
    parts = [draws[..., start : start + step] for start in range(0, draws.shape[2], step)]
    variances, sluggishness = np.hstack(in_threads(_spread_and_sluggishness, parts))
    by_speed = np.argsort(-sluggishness, kind="stable")
    if draws.shape[1] < _SHORTEST_CHAIN or not variances.any():
        return Mixing(np.zeros(1), 0.0, 0, by_speed)
    # The distance weighs variables by their variance, so they are sampled in that proportion.
    # Sorting makes the choice independent of the order of the columns. Variances that differ
    # by rounding alone, as those of normal scores do, count as equal.
    weights = np.rint(variances / variances.max() * _WEIGHT_STEPS)
    order = np.lexsort((sluggishness, weights))
    steps = (np.arange(_TYPICAL_VARIABLES) + 0.5) / _TYPICAL_VARIABLES * weights.sum()
    typical = order[np.searchsorted(np.cumsum(weights[order]), steps)]
    chosen = np.union1d(typical, by_speed[:_SLOW_VARIABLES])
    centred = draws[..., chosen] - means(draws[..., chosen])
    low, middle, high = np.quantile(centred, [0.001, 0.5, 0.999], axis=(0, 1))
    tamed = centred.clip(low, high)
    # NUTS can be antithetic in the mean and still slow in the spread, which then counts for half.
    ess = [arviz_statistic("ess", part, method="mean") for part in (tamed, np.abs(tamed - middle))]
    of_mean, of_spread = draws.shape[0] * draws.shape[1] / np.array(ess)
    usual, slowest = np.fmax(of_mean, (of_mean + of_spread) / 2), np.fmax(of_mean, of_spread)

    def decay(times: Floats) -> Floats:
        times = np.fmax(times, 1)
        return ((times - 1) / (times + 1)) ** (1 / stride)

    return Mixing(
        decay(usual)[np.searchsorted(chosen, typical)],
        float(decay(slowest).max()),
        int(chosen[decay(slowest).argmax()]),
        by_speed,
    )


def _spread_and_sluggishness(draws: Values) -> Floats:
    """Each variable's sum of squares, and the share that survives averaging over short batches."""
    chains, length, dimension = draws.shape
    centred = draws - doubled(draws[0, 0])  # makes a constant exactly zero
    centred -= centred.mean(axis=(0, 1))
    squares = np.einsum("cti,cti->i", centred, centred)
    size = max(round(length**0.33), 2)
    batches = centred[:, : length - length % size].reshape(chains, length // size, size, dimension)
    surviving = (batches.mean(axis=2) ** 2).sum(axis=(0, 1))
    return np.array([squares, surviving / np.where(squares > 0, squares, np.inf)])
