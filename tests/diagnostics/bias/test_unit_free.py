"""Normal scores: the unit-free estimate, --rank-normalize, and the warning about units."""

import numpy as np
import pytest
from scipy import special, stats

import wassdiag
from tests.helpers import codes, words
from tests.processes import autoregressive


def stretched(run):
    return np.dstack([1e-7 * run[..., 0], np.exp(3 * run[..., 1]), np.arctan(run[..., 2]) + 50])


def test_no_increasing_map_changes_the_unit_free_figures(rng):
    x, y = autoregressive(rng, 4, 300, 3, 0.6), 0.7 * rng.normal(size=(1, 900, 3)) + 0.2
    plain, mapped = (
        wassdiag.bias(*runs, ci_prob=0.999) for runs in ((x, y), (stretched(x), stretched(y)))
    )
    assert plain.unit_free == mapped.unit_free
    assert plain.unit_free.ci[0] < 0.3**2 + 0.2**2 < plain.unit_free.ci[1]
    assert plain.parameters[0].unit_free == mapped.parameters[0].unit_free


def test_rank_normalize_is_the_analysis_of_the_scores(rng):
    x, y = rng.normal(size=(2, 4, 200, 3))
    x, y = stretched(x), stretched(0.8 * y + 0.1)
    result = wassdiag.bias(
        x, y, rank_normalize=True, thin=1, tolerance="1%", log="x[2]", index_from=1
    )

    def scores(run):
        ranks = [stats.percentileofscore(x[..., k].ravel(), run[..., k], "mean") for k in range(3)]
        return special.ndtri((8 * np.dstack(ranks) + 0.5) / 801)

    unit = scores(x).std(axis=(0, 1), ddof=1)
    expected = wassdiag.bias(scores(x) / unit, scores(y) / unit, thin=1)
    for name in ("plugin", "U", "V", "L"):
        assert result.estimates[name].value == pytest.approx(expected.estimates[name].value)
    assert (result.rank_normalized, result.verdict, result.warnings) == (True, "fail", ())
    assert result.scale == pytest.approx(3)
    assert result.unit_free.value == pytest.approx(result.distance.value / 3)
    # Quantiles stay in the source's units, whatever is done to measure the distance.
    (logged,) = (one for one in result.marginals if one.variable == "x[2]")
    exact = np.quantile(x[..., 1], [0.05, 0.5, 0.95], method="higher")
    assert logged.quantiles.reference == pytest.approx(exact)


def test_draws_with_one_score_are_no_repeats(rng):
    x, y = rng.normal(size=(2, 4, 500, 1))
    assert wassdiag.bias(x, y + 9, rank_normalize=True).warnings == ()


def test_a_small_variable_that_is_off_raises_units_matter(rng):
    x, y = rng.normal(size=(2, 4, 300, 5)) * [1e-3, 1, 1, 1, 1]
    assert wassdiag.bias(x, y).warnings == ()
    y[..., 0] += 1e-3
    result = wassdiag.bias(x, y, tolerance="10%")
    assert (result.verdict, codes(result)) == ("pass", {"units-matter"})
    assert "--rank-normalize" in result.warnings[0].message
    assert "close overall" not in words(result)
    scored = wassdiag.bias(x, y, tolerance="10%", rank_normalize=True)
    assert (scored.verdict, scored.warnings) == ("fail", ())
    assert wassdiag.bias(x, y, standardize=True).warnings == ()


def test_units_that_change_the_order_are_named(rng):
    x, large, small = rng.normal(size=(3, 4, 300, 2)) * [1, 0.3]
    fits = large + np.array([0.5, 0]), small + np.array([0, 0.3])
    result = wassdiag.compare(x, *fits)
    assert result.ranking[0].approximation.source == "approximation 2"
    assert "The order depends on the units" in dict(w[:2] for w in result.warnings)["units-matter"]
    assert "approximation 1 is the closest free of units" in words(result)
    scored = wassdiag.compare(x, *fits, rank_normalize=True)
    assert (scored.ranking[0].approximation.source, scored.warnings) == ("approximation 1", ())
    assert [one["rank_normalized"] for one in scored.to_dict()["ranking"]] == [True, True]


def test_heavy_tails_get_the_unit_free_answer(rng):
    x, y = rng.standard_cauchy((2, 4, 500, 2))
    result = wassdiag.bias(x, y + np.array([1, 0]), expect_same=True)
    assert (result.distance, result.verdict, result.marginals[0].variable) == (None, "fail", "x[1]")
    assert result.unit_free.ci[0] > 0.05
    assert "sd too high in normal scores" in words(result)
    assert (
        wassdiag.bias(x, y, rank_normalize=True, tolerance="5%", tolerance_any="10%").verdict
        == "pass"
    )


@pytest.mark.slow
@pytest.mark.parametrize(("shift", "factor"), [(3, 1), (0, 2.5)])
def test_beyond_the_reference_the_distance_is_a_least_one(shift, factor, rng):
    x, y = rng.normal(size=(2, 4, 1000, 2))
    result, truth = wassdiag.bias(x, factor * y + shift), shift**2 + (factor - 1) ** 2
    assert result.unit_free.ci[0] < truth < result.unit_free.ci[1]
    assert "distance is at least" in words(result)


def test_rare_events_and_rounding_are_not_magnified(rng):
    x, y = rng.normal(size=(2, 4, 500, 3))
    # Half of these round to zero at six decimals.
    x[..., 0], y[..., 0] = (np.exp(2 * run[..., 0] - 14.5) for run in (x, y))
    x[..., 1], y[..., 1] = 0, 0
    x[0, 5, 1], y[:, 7, 1] = 1, 1
    result = wassdiag.bias(x, y.round(6), expect_same=True, rank_normalize=True)
    assert result.differences == ()
    assert result.unit_free.value < 0.1


def test_six_digits_are_no_difference(rng):
    x, y = 365.256 + 0.003 * rng.normal(size=(2, 4, 1000, 2))
    assert wassdiag.bias(x, y.round(3), expect_same=True).verdict == "pass"
    assert wassdiag.bias(x, (y + 0.001).round(3), expect_same=True).verdict == "fail"


def test_an_array_crowds_out_no_scalar(rng):
    def run(shift, factor):
        values = rng.normal(size=(4, 300, 42))
        return {"h": values[..., 2:] + shift, "mu": factor * values[..., 0], "nu": values[..., 1]}

    result = wassdiag.bias(run(0, 1), run(np.linspace(1, 2, 40), 0.5))
    found = [(one.parameter, one.size) for one in result.parameters]
    assert found == [("h", 40), ("mu", 1), ("nu", 1)]
    assert result.parameters[0].worst == result.marginals[0].variable
    assert result.parameters[1].unit_free.value == pytest.approx(0.25, abs=0.06)
    assert {"mu", "nu"} <= {line.partition(" ")[0] for line in str(result).splitlines()}


def test_a_few_values_get_probabilities(rng):
    x, y = rng.random((2, 4, 500, 2)) < np.array([[0.2, 0.5], [0.4, 0.5]])[:, None, None]
    result = wassdiag.bias(x, y)
    worst = result.marginals[0].probabilities[1]
    assert vars(worst) == {
        "value": 1,
        "reference": x[..., 0].mean(),
        "approximation": y[..., 0].mean(),
    }
    assert f"x[1] is 1 with probability {worst.approximation:.3f}" in words(result)
    assert [axes.get_ylabel() for axes in result.plot().axes[2:]] == ["probability"]


def test_converge_in_scores_sees_a_small_variable_and_ignores_maps(rng):
    chains = autoregressive(rng, 64, 80, 3, 0.7)
    chains[..., 0] += 3 * 0.8 ** np.arange(80)
    plain, mapped = (
        wassdiag.converge(run, rank_normalize=True, tolerance="30%")
        for run in (chains, stretched(chains))
    )
    assert plain.to_dict() == mapped.to_dict()
    assert (plain.rank_normalized, plain.warnings) == (True, ())
    low, high = plain.estimated_mixing.ci
    assert low <= np.ceil(np.log(0.9 / 9) / np.log(0.64)) <= high
    against = wassdiag.converge(chains, reference=rng.normal(size=(4, 500, 3)), rank_normalize=True)
    assert against.scale == pytest.approx(3)
