"""Ranks, R-hat and the effective sample sizes against SciPy and ArviZ."""

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import stats

from tests.processes import autoregressive
from wassdiag.measures.mixing import (
    RankedChains,
    autocorrelation_times,
    measure_mixing,
    measure_times,
)
from wassdiag.measures.ranks import Ranking


def by_arviz(name, series, **options):
    """NaN where it is undefined."""
    values, varying = np.full(len(series), np.nan), np.ptp(series, axis=(1, 2)) > 0
    if series.shape[2] >= 4:
        with np.errstate(all="ignore"):
            values[varying] = getattr(array_stats, name)(series[varying], **options)
    return values


@pytest.mark.parametrize("chains", [1, 2, 5])
@pytest.mark.parametrize("length", [3, 4, 7, 8, 11, 40, 301])
def test_agrees_with_arviz(chains, length, rng):
    runs = [autoregressive(rng, chains, length, 4, rho) for rho in (-0.7, 0, 0.6, 0.99)]
    draws = np.concatenate([*runs, np.round(2 * runs[2]), 0 * runs[0]], axis=2)
    # The two draws beside the median tie once folded, so rounding must not part them.
    series = np.ascontiguousarray(np.moveaxis(np.round(draws * 2**20) / 2**20, 2, 0))
    ranked = RankedChains.of(series)
    mixing = measure_mixing(ranked, measure_times(ranked)[0])
    expected = by_arviz("ess", series, method="tail", prob=0.05)
    assert mixing.ess_tail == pytest.approx(expected, rel=1e-9, nan_ok=True)
    assert mixing.ess_bulk == pytest.approx(by_arviz("ess", series), rel=1e-9, nan_ok=True)
    # ArviZ has no R-hat for one chain, so tests/readers/test_peers.py has its formula.
    if chains > 1:
        assert mixing.r_hat == pytest.approx(by_arviz("rhat", series), rel=1e-9, nan_ok=True)


@pytest.mark.parametrize("correlation", [0, 0.5, 0.95])
def test_the_time_of_an_autoregression(correlation, rng):
    series = np.moveaxis(autoregressive(rng, 4, 20_000, 3, correlation), 2, 0)
    expected = (1 + correlation) / (1 - correlation)
    assert autocorrelation_times(series) == pytest.approx([expected] * 3, rel=0.15)


def test_ranks_agree_with_scipy(rng):
    rows = np.vstack([rng.normal(size=30), rng.poisson(2, 30)])
    np.testing.assert_array_equal(Ranking.of(rows).ranks(), 2 * stats.rankdata(rows, axis=1) - 1)
