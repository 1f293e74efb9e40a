"""The estimate of the distance, on cases whose answer is known."""

import numpy as np
import pytest
from scipy import stats

import wassdiag
from tests.calibration import known_pairs as known
from tests.calibration.distance_cells import fitted, wider
from tests.helpers import CHANGES, codes
from tests.processes import autoregressive, importance_sample
from wassdiag.measures import summary


def parts(result):
    return {name: part.value for name, part in vars(result.parts).items() if part}


def assert_near(estimate, truth, within):
    assert estimate.ci[0] <= truth <= estimate.ci[1]
    assert estimate.value == pytest.approx(truth, rel=within)


def correlated(z):
    return z @ np.linalg.cholesky(known.banded(z.shape[-1], 0.8)).T


PURE = {
    "means": known.product("", 3, known.normal, lambda z: z + 0.5),
    "spreads": wider(3, 1.5),
    "correlations": known.gaussians("", known.banded(3, 0.8), np.eye(3)),
    "shape": fitted("", 3, stats.expon()),
}


@pytest.mark.slow
@pytest.mark.parametrize("part", PURE)
def test_a_pure_difference_lands_in_its_part(part, rng):
    pair, (x, y) = PURE[part], rng.normal(size=(2, 4, 1000, 3))
    result = wassdiag.bias(pair.reference(x), pair.approximation(y), ci_prob=0.999)
    assert_near(result.distance, pair.truth(), 0.2)
    assert sum(parts(result).values()) == pytest.approx(result.distance.value)
    assert result.parts[part].value > 0.9 * result.distance.value
    assert f"mostly in the {part}" in " ".join(str(result).split())
    assert 0.7 * pair.truth() < result.estimates["tractable"].ci[0] <= pair.truth()


@pytest.mark.slow
@pytest.mark.parametrize(
    "pair",
    [
        wider(60, 1.2),
        known.student(20, 8),
        known.banana(5),
        known.rotated(fitted("uniform", 8, stats.uniform())),
        known.product("counts", 4, *(known.counts(stats.poisson(mean)) for mean in (2, 3))),
        fitted("one variable", 1, stats.expon()),
    ],
    ids=lambda pair: pair.name,
)
def test_known_distances(pair, rng):
    x, y = rng.normal(size=(2, 4, 1000, pair.d))
    result = wassdiag.bias(pair.reference(x), pair.approximation(y), ci_prob=0.999)
    assert_near(result.distance, pair.truth(), 0.25)
    assert result.estimates["tractable"].ci[0] <= pair.truth()


@pytest.mark.slow
@pytest.mark.parametrize("change", CHANGES)
def test_awkward_draws(change, rng):
    x, y = rng.normal(size=(2, 4, 500, 3))
    x = CHANGES[change](x)
    unit = x.std(axis=(0, 1)).max()
    shift = unit * np.ones(x.shape[2]) if unit > 1e-12 else np.zeros(3)
    y = x if change == "all constant" else CHANGES[change](y) + shift
    result = wassdiag.bias(x, y, ci_prob=0.999)
    assert_near(result.distance, shift @ shift, 0.3)
    assert sum(parts(result).values()) == pytest.approx(result.distance.value)


def test_a_simplex_a_constant_and_scales_far_apart(rng):
    def run(shift):
        shares, rest = rng.dirichlet([2, 3, 4], (4, 500)), rng.normal(size=(4, 500, 2))
        return {"p": shares, "one": np.ones((4, 500)), "far": 1e-8 * (rest + shift)}

    result = wassdiag.bias(run(0), run([0, 1]), ci_prob=0.999)
    assert result.distance.ci[0] == 0
    assert result.distance.ci[1] < 0.05 * result.scale
    worst, *rest = result.marginals
    assert (worst.variable, worst.differs) == ("far[2]", ("mean",))
    assert_near(worst.mean_shift, 1, 0.15)
    assert not any(one.differs for one in rest)
    (constant,) = (one for one in rest if one.variable == "one")
    assert (constant.mean_shift.ci, constant.sd_ratio.ci) == ((0, 0), (1, 1))


def test_a_constant_against_a_variable(rng):
    x, y = rng.normal(size=(2, 4, 500, 2))
    x[..., 0] = 0
    forward, backward = wassdiag.bias(x, y, ci_prob=0.999), wassdiag.bias(y, x, ci_prob=0.999)
    assert_near(forward.distance, 1, 0.15)
    assert (forward.marginals[0].sd_ratio, backward.marginals[0].sd_ratio.value) == (None, 0)
    assert "x[1] is not the constant" in " ".join(str(forward).split())


def test_moments_take_every_draw_whatever_the_thinning(rng, monkeypatch):
    x, y = rng.normal(size=(4, 1000, 2)), 1.5 * rng.normal(size=(1, 701, 2)) + 1

    def moments(**options):
        result = wassdiag.bias(x, y, **options)
        return {
            one.variable: (one.mean_shift.value, one.sd_ratio.value) for one in result.marginals
        }

    spreads = x.std(axis=(0, 1), ddof=1)
    shifts = (y.mean(axis=(0, 1)) - x.mean(axis=(0, 1))) / spreads
    ratios = y.std(axis=(0, 1), ddof=1) / spreads
    expected = {f"x[{k + 1}]": pytest.approx((shifts[k], ratios[k])) for k in range(2)}
    assert moments() == moments(thin=3, max_samples=40) == expected
    # The same when the run is too long to hold.
    monkeypatch.setattr(summary, "_SAMPLED_DRAWS", 200)
    monkeypatch.setattr(summary, "LOADED_VALUES", 50)
    assert moments() == expected


@pytest.mark.parametrize("sort", [False, True])
def test_weights_count_in_full(sort, rng):
    values, log_weights = importance_sample(rng, 6000, 2, spread=2.5)
    if sort:
        order = np.argsort(log_weights[0])
        values, log_weights = values[:, order], log_weights[:, order]
    x = rng.normal(size=(4, 1000, 2)) + np.array([0.5, 0])
    mean = np.average(values[0, :, 0], weights=np.exp(log_weights[0]))
    # A draw without weight need not be valid.
    values = np.append(values, [[[np.nan, 0]]], axis=1)
    run = {"x": values, ".log_weight": np.append(log_weights, [[-np.inf]], axis=1)}
    result = wassdiag.bias({"x": x}, run, ci_prob=0.999)
    assert_near(result.distance, 0.25, 0.3)
    shift = (mean - x[..., 0].mean()) / x[..., 0].std(ddof=1)
    assert result.marginals[0].mean_shift.value == pytest.approx(shift, rel=1e-6)


def test_coupling_resolves_a_tiny_distance(rng):
    x = autoregressive(rng, 4, 500, 5, 0.5)
    result = wassdiag.bias(x, 1.01 * x, coupled=True, ci_prob=0.999)
    assert_near(result.distance, 5 * 0.01**2, 0.2)
    assert result.distance.ci[1] < 2 * 5 * 0.01**2


def test_log_and_standardize_set_the_units(rng):
    x, y = rng.normal(size=(2, 4, 1000, 2)) * [3, 0.01]
    runs = np.exp(x), np.exp(y + np.array([3, 0.01]))
    assert_near(wassdiag.bias(*runs, log="x", standardize=True, ci_prob=0.999).distance, 2, 0.15)


def test_more_variables_than_draws(rng):
    x, y = rng.normal(size=(2, 4, 50, 500))
    pair = known.gaussians("", known.banded(500, 0.8), np.eye(500))
    result = wassdiag.bias(correlated(x), y, ci_prob=0.999)
    assert_near(result.distance, pair.truth(), 0.15)
    assert result.to_dict()["parts"]["correlations"] is None
    assert sum(parts(result).values()) == pytest.approx(result.distance.value)
    assert "correlations-in-blocks" in codes(result)
    assert "mostly in the correlations or shape" in " ".join(str(result).split())


def test_a_hidden_shape_in_many_variables_warns_and_cannot_pass(rng):
    pair, (x, y) = known.rotated(fitted("", 80, stats.expon())), rng.normal(size=(2, 4, 400, 80))
    result = wassdiag.bias(pair.reference(x), y, tolerance="100%", judge="estimate")
    assert "estimate-understates" in codes(result)
    assert result.verdict == "inconclusive"


@pytest.mark.parametrize(
    ("simulate", "reason"),
    [
        (lambda rng: rng.standard_cauchy((4, 500, 2)), "looks infinite"),
        (lambda rng: rng.normal(size=(1, 12, 2)), "independent draws"),
    ],
)
def test_a_meaningless_estimate_is_withheld(simulate, reason, rng):
    result = wassdiag.bias(
        rng.normal(size=(4, 500, 2)), simulate(rng), tolerance=1, judge="estimate"
    )
    assert (result.to_dict()["distance"], result.to_dict()["parts"]) == (None, None)
    assert reason in dict(notice[:2] for notice in result.warnings)["estimate-withheld"]
    assert result.verdict == "inconclusive"
    assert "withheld" in str(result)
    assert result.plot().axes


def test_a_missing_correlation_names_its_pair_and_no_variable(rng):
    x, y = rng.normal(size=(2, 4, 500, 6))
    x[..., 4] = -0.6 * x[..., 1] + 0.8 * x[..., 4]
    result = wassdiag.bias(x, y)
    (pair,) = result.to_dict()["pairs"]
    assert pair["variables"] == ["x[2]", "x[5]"]
    assert pair["reference"] == pytest.approx(
        np.corrcoef(x[..., 1].ravel(), x[..., 4].ravel())[0, 1]
    )
    assert pair["approximation"] == pytest.approx(0, abs=0.08)
    assert "No single variable differs beyond noise" in " ".join(str(result).split())
