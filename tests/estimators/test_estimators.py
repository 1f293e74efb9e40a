import numpy as np
import pytest
from scipy import stats

import wassdiag
from tests import oracle
from wassdiag.estimators.paper import bounds as centered


def test_intervals_follow_the_formulas(rng):
    first, second = rng.normal(size=(2, 12))
    plugin, baseline = centered.from_potentials(9, first, 4), centered.from_potentials(4, second, 4)
    t = stats.t.ppf(0.95, 3)
    upper = centered.centered_upper(plugin, baseline, 0.9)
    se = stats.sem((first - second).reshape(4, 3).mean(axis=1))
    top = 5 + t * se + (t * se) ** 2 / (2 * 9)
    assert (upper.value, upper.se, *upper.ci) == pytest.approx((5, se, 5 - t * se, top))
    lower = centered.centered_lower(plugin, baseline, 0.9)
    se = stats.sem((first / 6 - second / 4).reshape(4, 3).mean(axis=1))
    assert (lower.value, lower.se) == (1, None)
    assert lower.ci == pytest.approx([oracle.signed_square(1 + k * t * se) for k in (-1, 1)])


def test_tractable_bound_is_tight_for_gaussians(rng):
    covariance = np.array([[1, 0.8], [0.8, 1]])
    x = rng.multivariate_normal([0, 0], covariance, (4, 500))
    bound = wassdiag.bias(x, 0.6 * rng.normal(size=x.shape)).estimates["tractable"]
    truth = oracle.gaussian_distance(np.zeros(2), covariance, np.zeros(2), 0.36 * np.eye(2))
    assert abs(bound.value - truth) < 3 * bound.se < truth / 4


@pytest.mark.slow
@pytest.mark.parametrize("freedom", [5, 1000])
@pytest.mark.parametrize("dimension", [40, 380])
def test_tractable_bound_holds_with_many_variables(dimension, freedom, rng):
    for _ in range(5):
        x, y = rng.standard_t(freedom, size=(2, 2, 100, dimension))
        assert wassdiag.bias(x, y).estimates["tractable"].ci[0] <= 0


def test_tractable_bound_is_withheld_with_its_reason(rng):
    result = wassdiag.bias(*rng.normal(size=(2, 2, 20, 100)))
    assert result.to_dict()["estimates"]["tractable"] is None
    assert "tractable-withheld" in [notice.code for notice in result.warnings]


def test_jackknife_variance_agrees_with_brute_force(rng):
    reference, approximation = rng.normal(size=(2, 2, 30, 2))
    result = wassdiag.bias(reference, approximation, variance="jackknife", thin=1)
    runs = [(np.delete(reference, i, 1), np.delete(approximation, i, 1)) for i in range(30)]
    partial = np.array([oracle.bias(*pair)["U"] for pair in runs])
    assert result.estimates["U"].se == pytest.approx(np.sqrt(29 * partial.var()), rel=1e-6)


def test_marginals_are_the_one_dimensional_bounds_in_unit_free_order(rng):
    x, y = rng.normal(size=(2, 4, 100, 3))
    y += [0.8, 1.6, 0]
    x, y = x * [1e3, 1e-3, 1], y * [1e3, 1e-3, 1]
    marginals = wassdiag.bias(x, y, thin=1).marginals
    assert [one.variable for one in marginals] == ["x[2]", "x[1]", "x[3]"]
    expected = oracle.bias(x[..., [1]], y[..., [1]])
    assert marginals[0].V.value == pytest.approx(expected["V"], rel=1e-9)
    assert marginals[0].L_max.value == pytest.approx(expected["L_max"], rel=1e-9)


def test_coupling_bound_and_variance_reduction(rng):
    x = rng.normal(size=(4, 400, 1))
    result = wassdiag.bias(x, 1.05 * x, coupled=True, max_samples=400)
    assert result.reference.thin == result.approximation.thin == 2
    assert result.estimates["coupling"].value == pytest.approx(np.mean((0.05 * x[:, ::2]) ** 2))
    assert result.variance_reduction > 1.5
    with pytest.raises(wassdiag.InputError, match="same chains, draws"):
        wassdiag.bias(x, x[:, 1:], coupled=True)
