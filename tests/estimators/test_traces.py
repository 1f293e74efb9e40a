import numpy as np
import pytest

from tests import oracle
from wassdiag.estimators.trace.crossing import fitted, last_above
from wassdiag.estimators.trace.distances import DistanceToTarget


def test_a_raw_distance_is_a_jackknife_over_chains(rng):
    target, cloud = rng.normal(size=(4, 50, 3)) @ rng.normal(size=(3, 3)), rng.random((4, 9, 3))

    def distance(chains):
        x, y = (np.vstack(run[chains]) for run in (target, cloud))
        return oracle.gaussian_distance(x.mean(0), np.cov(x.T), y.mean(0), np.cov(y.T))

    partial = np.array([distance(np.delete(np.arange(4), k)) for k in range(4)])
    raw = DistanceToTarget(target, [slice(0, 3)], 4, 36)(cloud)
    assert raw.moments == pytest.approx(4 * distance(np.arange(4)) - 3 * partial.mean())
    assert raw.se == pytest.approx(np.sqrt(3 * partial.var()))


def test_a_late_flicker_does_not_move_a_crossing():
    assert last_above(range(9), np.array([9, 4, 2, 0.5, 0, 0, 50, 0, 0]), 1) == 2


def test_a_fit_recovers_a_geometric_decay():
    values = 100 * 0.8 ** np.arange(60)
    assert fitted(range(60), values, 16, 1, 0.5) == np.argmax(values <= 1)
