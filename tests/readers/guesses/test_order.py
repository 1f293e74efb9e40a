import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.signal import lfilter
from scipy.stats import norm, qmc

import wassdiag
from tests.helpers import codes
from wassdiag.diagnostics.inspect import inspect

CONTAINERS = {
    "frame": lambda rows: pd.DataFrame(rows, columns=["a", "b"]),
    "dict": lambda rows: {"a": rows[:, 0], "b": rows[:, 1]},
    "one labelled chain": lambda rows: rows[None],
    "ArviZ": lambda rows: xr.Dataset({"x": (("chain", "draw", "k"), rows[None])}),
}


def walkers(rng, count=12, steps=200, correlation=0.9):
    """Shaped (step, walker, variable)."""
    noise = rng.normal(size=(steps + 50, count, 2)) * np.sqrt(1 - correlation**2)
    return lfilter([1], [1, -correlation], noise, axis=0)[50:]


def by_fit(rng, count=1000):
    points = rng.normal(size=(count, 2))
    return points[np.argsort(-(points**2).sum(axis=1))]


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("count", [2, 5, 32])
def test_walkers_row_by_row(container, count, rng):
    steps = walkers(rng, count)
    source = CONTAINERS[container](steps.reshape(-1, 2))
    np.testing.assert_array_equal(wassdiag.read(source).to_array(), steps.swapaxes(0, 1))
    assert codes(inspect(source)) == {"interleaved-chains"}
    assert wassdiag.read(source, interleaved=1).chains == 1
    assert wassdiag.read(source, convention="plain").chains == 1


@pytest.mark.parametrize("correlation", [-0.4, 0, 0.9])
@pytest.mark.parametrize("astray", [slice(0, 3), slice(0, None, 4)])
def test_walkers_in_another_mode_never_pass(correlation, astray, rng):
    steps = walkers(rng, correlation=correlation)
    steps[:, astray, 0] += 8
    result = wassdiag.converge(steps.reshape(-1, 2), tolerance="50%", judge="estimate")
    assert "separate-modes" in codes(result)
    assert result.verdict != "pass"


@pytest.mark.parametrize("count", [4, 12])
def test_a_column_that_numbers_walkers(count, tmp_path, rng):
    steps = walkers(rng, count)
    np.savetxt(tmp_path / "a.dat", np.c_[np.arange(200 * count) % count, steps.reshape(-1, 2)])
    np.testing.assert_array_equal(
        wassdiag.read(tmp_path / "a.dat").to_array(), steps.swapaxes(0, 1)
    )


@pytest.mark.parametrize(
    "memory", [[1], [1, 0.5], [1, 0.95], [1, -0.99], [1, 0, 0.9], [1, 0.95, 0.9]]
)
def test_one_chain_keeps_its_order(memory, rng):
    for length in (100, 1000):
        for rows in lfilter([1], memory, rng.normal(size=(8, length, 2)), axis=1):
            assert inspect(rows[None]).warnings == ()


def test_other_orders_that_are_not_guessed_at(rng):
    time = np.arange(1024)[:, None]
    noise = rng.normal(size=(1024, 3))
    sobol = norm.ppf(qmc.Sobol(3, seed=0).random(1024))
    mirrored = np.stack([noise, -noise], axis=1).reshape(-1, 3)
    for rows in (sobol, mirrored, noise * np.exp(-time / 300), np.c_[0.99**time, noise]):
        assert inspect(rows[None]).warnings == ()


def test_the_option_says_what_the_values_cannot(tmp_path, cli, rng):
    steps = walkers(rng, correlation=0)
    np.save(tmp_path / "flat.npy", steps.reshape(-1, 2)[:-1])
    found = cli("inspect", tmp_path / "flat.npy", "--interleaved", 12, "--format", "json").json
    assert (found["chains"], found["draws"], found["warnings"]) == (12, 199, [])
    for bad in (0, 5000):
        assert cli("inspect", tmp_path / "flat.npy", "--interleaved", bad).status == 2
    with pytest.raises(wassdiag.InputError, match="marks its own chains"):
        wassdiag.read(steps.swapaxes(0, 1), interleaved=3)


def test_the_option_spares_a_run_that_contradicts_it(rng):
    chain, ensemble = walkers(rng, 1, 2000).swapaxes(0, 1), walkers(rng).reshape(1, -1, 2)
    result = wassdiag.bias(chain, ensemble, interleaved=12)
    assert (result.reference.chains, result.approximation.chains) == (1, 12)
    assert codes(inspect(chain, interleaved=12)) == {"doubtful-axes"}


def test_given_weights_follow_their_rows(rng):
    rows = walkers(rng, steps=400).reshape(1, -1, 2)
    result = wassdiag.bias(rng.normal(size=(2, 500, 2)), rows, log_weights=rows[0, :, 0] / 2)
    shifts = {one.variable: one.mean_shift.value for one in result.marginals}
    assert shifts == pytest.approx({"x[1]": 0.5, "x[2]": 0}, abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("order", ["fit", "variable"])
def test_sorted_draws_are_independent(container, order, rng):
    rows = by_fit(rng)
    rows = rows if order == "fit" else rows[rows[:, 0].argsort()]
    source = CONTAINERS[container](rows)
    assert min(one.ess for one in inspect(source).summary) > 700
    np.testing.assert_array_equal(wassdiag.read(source).to_array()[0], rows)
    result = wassdiag.bias(rng.normal(size=(2, 500, 2)), source, burn_in="50%", expect_same=True)
    assert (result.verdict, "sorted-draws" in codes(result)) == ("pass", True)
    with pytest.raises(wassdiag.InputError, match="sorted, not in order of time"):
        wassdiag.converge(source)


def test_a_likelihood_shows_the_order_of_any_shape(rng):
    a = rng.normal(size=1000)
    b = a**2 + 0.1 * (noise := rng.normal(size=1000))
    table = pd.DataFrame({"a": a, "b": b, "loglike": -(a**2 + noise**2) / 2})
    found = inspect(table.sort_values("loglike", ignore_index=True))
    assert "sorted by loglike" in found.warnings[0].message


def test_copies_of_a_sorted_draw_count_once(rng):
    rows = np.repeat(by_fit(rng, 400), 5, axis=0)
    assert 250 < min(one.ess for one in inspect(rows[None]).summary) < 600


def test_an_axis_of_temperatures(rng):
    cold = np.stack([walkers(rng, 16, 300).swapaxes(0, 1) for _ in range(3)])
    with pytest.raises(wassdiag.InputError, match=r"ladder of temperatures.*array\[0\]"):
        wassdiag.read(cold * np.array([1, 1.5, 2.2])[:, None, None, None])
    assert codes(inspect(cold)) == {"doubtful-axes"}
    # Draws of a smooth path have an order along their third axis too.
    assert inspect(walkers(rng, 400, 250)[..., 0].T.reshape(4, 100, 250)).warnings == ()
