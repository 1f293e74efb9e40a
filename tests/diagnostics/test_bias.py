import dataclasses

import numpy as np
import pytest
from scipy.stats import special_ortho_group

import wassdiag
from tests import oracle
from tests.processes import autoregressive, chequered, random_walk
from wassdiag.testing import assert_same_distribution, assert_within

CHANGES = {
    "plain": lambda run: run,
    "tiny": lambda run: run * 1e-8,
    "huge": lambda run: run * 1e8,
    "offset": lambda run: run + 1e6,
    "repeated": lambda run: np.repeat(run[:, ::5], 5, axis=1),
    "one constant": lambda run: run * [1, 0, 1] + 0.1,
    "all constant": lambda run: run * 0 + run[0, 0],
    "one variable": lambda run: run[..., :1],
}


def values(result):
    return {name: estimate.value for name, estimate in result.estimates.items()}


def codes(result):
    return {notice.code for notice in result.warnings}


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


def shift(run, where, by):
    run[where] += by
    return run


FAULTS = {
    "chains-disagree": lambda run, rng: shift(run, 0, 0.7),
    "chains-drift": lambda run, rng: shift(run, np.s_[:, :30], 3),
    "separate-modes": lambda run, rng: shift(run, np.s_[:2], 9),
    "low-ess": lambda run, rng: autoregressive(rng, 4, 300, 2, 0.97),
    "heavy-tails": lambda run, rng: rng.standard_cauchy(run.shape),
    "repeated-draws": lambda run, rng: rng.choice(run.reshape(-1, 2), (4, 300)),
}


@pytest.mark.parametrize("code", FAULTS)
def test_a_fault_warns_and_cannot_pass(code, rng):
    x, y = rng.normal(size=(2, 4, 300, 2))
    result = wassdiag.bias(x, FAULTS[code](y, rng), tolerance=1e12)
    assert code in codes(result)
    assert result.verdict == "inconclusive"
    assert code in result.reason


def test_crossed_spreads_are_flagged(rng):
    x, y = rng.normal(size=(2, 4, 100, 30))
    stretch = np.tile([3, 0.1], 15)
    result = wassdiag.bias(x * stretch, y * stretch[::-1])
    assert {"not-overdispersed", "bounds-conflict"} <= codes(result)
    assert result.likely_range[1] is None
    assert "likely at least" in str(result)


def test_warnings_about_options(rng):
    fast, slow = autoregressive(rng, 4, 300, 2), autoregressive(rng, 4, 300, 2, 0.6)
    assert "uneven-mixing" in codes(wassdiag.bias(fast, slow, thin=1))
    assert "dependent-draws" in codes(
        wassdiag.bias(slow, slow, variance="jackknife", thin=1, max_samples=60)
    )
    lopsided = fast * [1, 50], fast[::-1] * [1, 50]
    assert codes(wassdiag.bias(*lopsided, tolerance="5%")) == {"dominant-variable"}
    assert codes(wassdiag.bias(*lopsided, standardize=True)) == set()


@pytest.mark.parametrize(
    "simulate",
    [
        lambda rng: autoregressive(rng, 256, 10, 2, 0.9),
        lambda rng: random_walk(rng, 4, 1000, 2),
        lambda rng: 1.0 * rng.poisson(2, (4, 200, 2)),
    ],
    ids=["many short chains", "rejections", "counts"],
)
def test_healthy_runs_have_no_warning(simulate, rng):
    assert wassdiag.bias(simulate(rng), simulate(rng)).warnings == ()


def test_tolerance_gate(rng):
    x, y = rng.normal(size=(2, 4, 200, 2))
    y[..., 0] += 1
    assert assert_within(x, y, "100%").tolerance == pytest.approx(2, abs=0.2)
    with pytest.raises(AssertionError, match=r"(?s)fail: W2² is at least.*upper bound V"):
        assert_within(x, y, 0.3)
    upper = wassdiag.bias(x, y).estimates["V"]
    close = wassdiag.bias(x, y, tolerance=upper.value + (upper.ci[1] - upper.value) / 2.1)
    assert close.verdict == "inconclusive"
    assert "About 5 times the draws" in close.reason


def test_no_draws_settle_a_tolerance_between_the_bounds(rng):
    x, y = rng.normal(size=(2, 4, 200, 40))
    result = wassdiag.bias(x, 1.2 * y, tolerance=4)
    assert result.verdict == "inconclusive"
    assert "No practical number" in result.reason


def test_expect_same_names_what_differs(rng):
    x, y = rng.normal(size=(2, 4, 300, 4))
    assert assert_same_distribution(x, y).differences == ()
    y[..., 1] = 0.6 * y[..., 0] + 0.8 * y[..., 1]
    y[..., 2] += 0.4
    y[..., 3] *= 1.4
    found = wassdiag.bias(x, y, expect_same=True).differences
    assert set(found) == {
        "the covariance of x[1] and x[2]",
        "the mean of x[3]",
        "the spread of x[4]",
    }
    with pytest.raises(AssertionError, match="the joint distribution"):
        assert_same_distribution(rng.random((4, 500, 2)), chequered(rng, 4, 500))


def test_compare_ranks_at_one_size(rng):
    x, far, near, twin = rng.normal(size=(4, 4, 150, 2))
    result = wassdiag.compare(x, far + 1, near[:, :100], twin, thin=1, tolerance=0.5)
    assert [one.n for one in result.ranking] == [200] * 3
    assert result.ranking[2].approximation.source == "approximation 1"
    assert [gap.beyond_noise for gap in result.gaps] == [False, True, True]
    assert [one.verdict for one in (*result.ranking, result)] == ["pass", "pass", "fail", "fail"]
    alone = wassdiag.bias(x, far + 1, thin=1, max_samples=200)
    assert result.ranking[2].estimates["V"].value == alone.estimates["V"].value


def test_results_are_frozen_and_print_as_the_table(rng):
    result = wassdiag.bias(*rng.normal(size=(2, 4, 50, 2)))
    assert "upper bound V" in str(result)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.n = 3
