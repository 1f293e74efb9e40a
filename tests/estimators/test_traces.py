import numpy as np
import pytest
from scipy import stats

from tests import oracle
from wassdiag.estimators.chains.ranks import double_ranks, double_ranks_among
from wassdiag.estimators.trace.cloud_distances import Gauge
from wassdiag.estimators.trace.crossing import fitted, last_above


def test_a_reading_is_a_jackknife_over_chains(rng):
    target, cloud = rng.normal(size=(4, 50, 3)) @ rng.normal(size=(3, 3)), rng.random((4, 9, 3))

    def distance(chains):
        x, y = (np.vstack(run[chains]) for run in (target, cloud))
        return oracle.gaussian_distance(x.mean(0), np.cov(x.T), y.mean(0), np.cov(y.T))

    partial = np.array([distance(np.delete(np.arange(4), k)) for k in range(4)])
    _, reading = Gauge(target, [slice(0, 3)], 4, 36).read(np.stack([cloud + 1, cloud]))
    assert reading.value == pytest.approx(4 * distance(np.arange(4)) - 3 * partial.mean())
    assert reading.se == pytest.approx(np.sqrt(3 * partial.var()))


def test_ranks_agree_with_scipy(rng):
    rows = np.vstack([rng.normal(size=30), rng.poisson(2, 30)])
    np.testing.assert_array_equal(double_ranks(rows), 2 * stats.rankdata(rows, axis=1) - 1)
    values = np.array([[-9, 0.1], [1, 2.5]])
    below = (np.sign(values[..., None] - rows[:, None]) + 1).sum(axis=2)
    np.testing.assert_array_equal(double_ranks_among(values, rows), below)


def test_a_late_flicker_does_not_move_a_crossing():
    assert last_above(range(9), np.array([9, 4, 2, 0.5, 0, 0, 50, 0, 0]), 1) == 2


def test_a_fit_recovers_a_geometric_decay():
    values = 100 * 0.8 ** np.arange(60)
    assert fitted(range(60), values, 16, 1, 0.5) == np.argmax(values <= 1)
