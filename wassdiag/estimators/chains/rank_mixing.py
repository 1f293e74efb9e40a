"""Rank-normalised R-hat, bulk ESS and tail ESS (Vehtari et al., 2021), for many variables at once.

They equal ArviZ's, which takes one variable at a time and is too slow for thousands.
"""

from functools import lru_cache

import numpy as np

from wassdiag.arrays import Floats, as_rows
from wassdiag.estimators.chains.ranks import double_ranks

_FEWEST_DRAWS = 4
_TAILS = (0.05, 0.95)


def r_hat_and_ess(draws: Floats) -> Floats:
    """Those three rows, from (chain, draw, variable). NaN for a constant or too short a run."""
    chains, length, count = draws.shape
    if length < _FEWEST_DRAWS:
        return np.full((3, count), np.nan)
    rows = as_rows(draws.reshape(-1, count)).reshape(count, chains, length)
    halves = _split(rows)
    bulk = _normal_scores(halves)
    with np.errstate(all="ignore"):
        ess = _ess(bulk)
        ends = np.quantile(np.sort(rows.reshape(count, -1)), _TAILS, axis=1)[..., None, None]
        # An indicator that never changes loses nothing to autocorrelation.
        tail = np.min(
            [np.nan_to_num(_ess(1.0 * (halves <= end)), nan=halves[0].size) for end in ends], axis=0
        )
        if chains == 1:
            # R-hat needs two chains, so the halves are split again.
            halves = _split(np.stack(np.split(rows[:, 0, : length // 2 * 2], 2, axis=1), axis=1))
            bulk = _normal_scores(halves)
        ordered = np.sort(halves.reshape(count, -1))
        medians = ordered[:, ordered.shape[1] // 2 - 1 :][:, :2].mean(axis=1)
        folded = _normal_scores(np.abs(halves - medians[:, None, None]))
        r_hat = np.fmax(_r_hat(bulk), _r_hat(folded)) if halves.shape[2] > 1 else ess * np.nan
    return np.where(np.ptp(rows, axis=(1, 2)) > 0, [r_hat, ess, tail], np.nan)


def _split(rows: Floats) -> Floats:
    half = rows.shape[2] // 2
    return np.concatenate([rows[..., :half], rows[..., -half:]], axis=1)


def _normal_scores(rows: Floats) -> Floats:
    ranks = double_ranks(rows.reshape(len(rows), -1))
    return _scores_by_rank(ranks.shape[1]).take(ranks).reshape(rows.shape)


@lru_cache(2)
def _scores_by_rank(size: int) -> Floats:
    """Blom's, indexed by the doubled rank."""
    from scipy.special import ndtri

    return np.asarray(ndtri(((np.arange(2 * size) + 1) / 2 - 3 / 8) / (size + 1 / 4)))


def _r_hat(scores: Floats) -> Floats:
    length = scores.shape[2]
    between, within = scores.mean(axis=2).var(axis=1, ddof=1), scores.var(axis=2, ddof=1)
    return np.asarray(np.sqrt(between / within.mean(axis=1) + (length - 1) / length))


def _ess(scores: Floats) -> Floats:
    """By Geyer's initial monotone sequence."""
    from scipy.fft import irfft, next_fast_len, rfft

    count, chains, length = scores.shape
    means, size = scores.mean(axis=2), next_fast_len(2 * length, real=True)
    spectra = rfft(scores - means[..., None], size)
    covariances = irfft((spectra.real**2 + spectra.imag**2).mean(axis=1), size)[:, :length] / length
    within, total = covariances[:, :1] * length / (length - 1), covariances[:, :1]
    correlations = 1 - (within - covariances) / (total + means.var(axis=1, ddof=1)[:, None])
    correlations[:, 0] = 1

    pairs = correlations[:, : 2 * max((length - 1) // 2, 1)].reshape(count, -1, 2)
    sums = pairs.sum(axis=2)
    ends = np.minimum(np.cumprod(sums > 0, axis=1).sum(axis=1), sums.shape[1] - 1)
    counted = np.minimum.accumulate(sums, axis=1) * (np.arange(sums.shape[1]) < ends[:, None])
    # The first lag of the pair that ends the sequence counts once, which steadies the estimate.
    last = pairs[np.arange(count), ends]
    extra = np.where((last[:, 0] > 0) | (last.sum(axis=1) >= 0), last[:, 0], 0)
    time = np.maximum(2 * counted.sum(axis=1) - 1 + extra, 1 / np.log10(chains * length))
    return np.asarray(np.where(np.isnan(correlations[:, 1]), np.nan, chains * length / time))
