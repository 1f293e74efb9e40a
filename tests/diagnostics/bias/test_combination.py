"""The worst linear combination, its words, and --tolerance-any."""

import re

import numpy as np
import pytest

import wassdiag
from tests.calibration.unit_free_cells import CHANGES, along_thinnest, conditioned
from tests.helpers import codes, words
from wassdiag.estimators.combination.directions import _furthest
from wassdiag.testing import assert_within


def regression(rng, widening=1.0, shift=0.0):
    """The fitted value at a height of 66 is far better known than either coefficient."""
    slope, fitted, noise = rng.normal(size=(3, 4, 1000))
    slope, fitted = 1300 + 450 * slope, 25_000 + 1300 * (widening * fitted + shift)
    return {"intercept": fitted - 66 * slope, "height": slope, "sigma": 19_000 + 900 * noise}


def test_a_fitted_value_is_named_in_the_model_s_terms(rng):
    result = wassdiag.bias(regression(rng), regression(rng, 3), expect_same=True, tolerance="5%")
    worst = result.worst_combination
    assert float(re.fullmatch(r"intercept \+ (\S+) × height", worst.formula)[1]) == pytest.approx(
        66, abs=0.7
    )
    assert (worst.differs, worst.breaks_constraint) == (("spread",), False)
    assert worst.sd_ratio.ci[0] < 3 < worst.sd_ratio.ci[1]
    assert worst.distance.ci[0] < 4 < worst.distance.ci[1]
    assert [one.weight for one in worst.weights] == pytest.approx([1, 1, 0], abs=0.02)
    assert f"Fail: the runs differ in the spread of {worst.formula}." in words(result)
    assert f"that combination has {worst.sd_ratio.value:.2f} times" in words(result)
    assert result.differences[0] == f"the spread of {worst.formula}"
    assert "--tolerance-any" in dict(one[:2] for one in result.warnings)["units-matter"]
    assert worst.formula in [axes.get_xlabel() for axes in result.plot().axes]


@pytest.mark.slow
@pytest.mark.parametrize("shift", [-1, 1])
def test_the_shift_has_the_sign_of_the_formula(shift, rng):
    worst = wassdiag.bias(regression(rng), regression(rng, shift=shift)).worst_combination
    assert worst.formula.startswith("intercept + ")
    assert worst.mean_shift.value == pytest.approx(shift, abs=0.1)


def test_noise_in_other_variables_stays_out_of_the_formula(rng):
    x, y = rng.normal(size=(2, 4, 1000, 60))
    for run, width in ((x, 0.1), (y, 0.2)):
        run[..., 40] = run[..., 7] + width * run[..., 40]
    formula = wassdiag.bias(x, y, max_samples=200).worst_combination.formula
    assert set(re.findall(r"x\[\d+\]", formula)) == {"x[8]", "x[41]"}


@pytest.mark.slow
@pytest.mark.parametrize("saved", [np.float64, np.float32, lambda values: values.round(6)])
def test_a_constraint_is_a_finding_only_if_it_is_broken(saved, rng):
    x, y = rng.dirichlet([4, 6, 9], (2, 4, 500))
    held = wassdiag.bias({"p": x}, {"p": saved(y)}, tolerance_any="10%")
    assert (held.verdict, held.worst_combination.differs) == ("pass", ())
    y += 0.001 * rng.normal(size=y.shape)
    broken = wassdiag.bias({"p": saved(x)}, {"p": y}, tolerance_any="10%")
    assert (broken.verdict, broken.worst_combination.breaks_constraint) == ("fail", True)
    assert re.search(
        r"p\[\d\] \+ p\[\d\] \+ p\[\d\], .*constraint is broken, as that combination varies",
        words(broken),
    )


def test_a_shape_in_one_direction_does_not_pass(rng):
    x, y = (run["x"] for run in conditioned(6, 1e6).runs((0, 0), rng))
    result = wassdiag.bias(x, along_thinnest(x, y, CHANGES["in two modes"]), tolerance_any="10%")
    assert (result.verdict, result.worst_combination.differs) == ("fail", ("shape",))


@pytest.mark.slow
def test_tolerance_any(rng):
    x = regression(rng)
    assert assert_within(x, regression(rng), tolerance_any="10%").verdict == "pass"
    assert assert_within(x, regression(rng, 1.5), tolerance_any=0.5).verdict == "pass"
    with pytest.raises(AssertionError, match=r"fail: The worst combination, intercept \+"):
        assert_within(x, regression(rng, 1.5), tolerance_any="10%")
    with pytest.raises(wassdiag.InputError, match="--tolerance-any takes"):
        wassdiag.bias(x, x, tolerance_any="much")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dimension", "reason"), [(100, "may be off by as much as"), (500, "too few draws")]
)
def test_too_few_draws_for_the_search_never_pass(dimension, reason, rng):
    x, y = rng.normal(size=(2, 4, 250, dimension))
    result = wassdiag.bias(x, y, tolerance_each="20%", tolerance_any="20%")
    assert (result.verdict, "units-matter" in codes(result)) == ("inconclusive", False)
    assert reason in result.reason


def test_one_variable_has_no_combination(rng):
    x, y = rng.normal(size=(2, 4, 500, 2)) * [1, 0]
    result = wassdiag.bias(x, y, tolerance_any="10%")
    assert (result.to_dict()["worst_combination"], result.verdict) == (None, "pass")


def test_the_furthest_direction_beats_every_other(rng):
    others = rng.normal(size=(20_000, 3))
    others /= np.linalg.norm(others, axis=1, keepdims=True)
    for _ in range(20):
        shifts, variances = 0.5 * rng.normal(size=3), np.sort(np.exp(rng.normal(size=3)))
        units = np.vstack([_furthest(shifts, variances), others])
        distances = (units @ shifts) ** 2 + (np.sqrt(units**2 @ variances) - 1) ** 2
        assert distances[0] > 0.995 * distances.max()
