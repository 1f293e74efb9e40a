import numpy as np
import pytest

from tests.processes import autoregressive
from wassdiag.estimators.chains.rank_mixing import r_hat_and_ess
from wassdiag.measures.mixing import arviz_statistic


@pytest.mark.parametrize("chains", [1, 2, 5])
@pytest.mark.parametrize("length", [3, 4, 7, 8, 11, 40, 301])
def test_agrees_with_arviz(chains, length, rng):
    runs = [autoregressive(rng, chains, length, 4, rho) for rho in (-0.7, 0, 0.6, 0.99)]
    draws = np.concatenate([*runs, np.round(2 * runs[2]), 0 * runs[0]], axis=2)
    # The two draws beside the median tie once folded, so rounding must not part them. A range of
    # exactly 32 keeps the rescaling in `arviz_statistic` exact too.
    draws = np.round(draws * 2**20) / 2**20
    draws[0, 0, :-4], draws[-1, 1, :-4] = -16, 16
    r_hat, ess, tail = r_hat_and_ess(draws)
    expected = arviz_statistic("ess", draws, method="tail", prob=0.05)
    assert tail == pytest.approx(expected, rel=1e-9, nan_ok=True)
    assert ess == pytest.approx(arviz_statistic("ess", draws), rel=1e-9, nan_ok=True)
    assert r_hat == pytest.approx(arviz_statistic("rhat", draws), rel=1e-9, nan_ok=True)
