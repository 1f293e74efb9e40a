import numpy as np
import pytest
from scipy.stats import special_ortho_group

import wassdiag
from tests import oracle
from tests.helpers import CHANGES, values


@pytest.mark.slow
@pytest.mark.parametrize("draws", [20, 350])
@pytest.mark.parametrize("change", CHANGES)
def test_agrees_with_the_oracle(change, draws, rng):
    x, y = rng.normal(size=(2, 4, draws, 3))
    x, y = CHANGES[change](x), CHANGES[change](1.4 * y + 0.2)
    result, expected = wassdiag.bias(x, y, thin=1), oracle.bias(x, y)
    assert result.n == 2 * draws
    for name, value in expected.items():
        assert abs(result.estimates[name].value - value) <= 1e-9 * expected["plugin"]
    flat = x.reshape(4 * draws, -1)
    assert result.scale == pytest.approx(
        (flat - flat[0]).var(axis=0, ddof=1).sum(), rel=1e-12, abs=0
    )


def test_invariances(rng):
    x, y = rng.normal(size=(4, 80, 3)), rng.normal(size=(4, 80, 3)) * [1, 2, 3]
    turn = special_ortho_group.rvs(3, random_state=rng)
    plain = values(wassdiag.bias(x, y))
    assert values(wassdiag.bias(x[..., ::-1], y[..., ::-1])) == pytest.approx(plain)
    assert values(wassdiag.bias(x + 30, y + 30)) == pytest.approx(plain)
    assert values(wassdiag.bias(3 * x, 3 * y)) == pytest.approx(
        {k: 9 * v for k, v in plain.items()}
    )
    turned = values(wassdiag.bias(x @ turn, y @ turn, thin=1))
    for name, value in oracle.bias(x, y).items():
        assert turned[name] == pytest.approx(value)


@pytest.mark.slow
@pytest.mark.parametrize(("spread", "upper"), [(1.5, "U"), (0.6, "U_swapped")])
def test_bounds_bracket_the_truth_on_average(spread, upper, rng):
    runs = rng.normal(size=(12, 2, 4, 60, 8))
    results = [values(wassdiag.bias(x, spread * y)) for x, y in runs]
    mean = {name: np.mean([result[name] for result in results]) for name in results[0]}
    assert 0 < mean["L_max"] < 8 * (spread - 1) ** 2 < mean[upper] <= mean["V"] < mean["plugin"]


def test_log_and_standardize(rng):
    x, y = np.exp(rng.normal(size=(2, 4, 50, 2)))
    logged = wassdiag.bias(x, y, log="x[1]", standardize=True, thin=1)
    x[..., 0], y[..., 0] = np.log(x[..., 0]), np.log(y[..., 0])
    units = x.std(axis=(0, 1), ddof=1)
    assert logged.estimates["V"].value == pytest.approx(oracle.bias(x / units, y / units)["V"])
    assert logged.scale == pytest.approx(2)
    with pytest.raises(wassdiag.InputError, match="has no logarithm"):
        wassdiag.bias(x, y, log="x")
