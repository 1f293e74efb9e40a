"""Swapped labels against true modes, and causes that no computed variable may change."""

import re

import numpy as np
import pytest

import wassdiag
from tests.planted_causes import CAUSES, as_scalars, derived_from, mixture, noise

SHAPE = 4, 1000


def checked(run, **options):
    return wassdiag.check(run, axes="chain,draw", jobs=1, **options).runs[0]


def with_density(rng, run, levels=0):
    return run | {"lp__": np.reshape(levels, (-1, 1)) - 500 - noise(rng, SHAPE, 4).var(axis=2) * 2}


@pytest.mark.slow
@pytest.mark.parametrize("name", CAUSES)
@pytest.mark.parametrize("seed", range(8))
def test_computed_variables_never_change_the_cause(name, seed):
    rng, (cause, make) = np.random.default_rng([seed, 7]), CAUSES[name]
    run = make(rng, (int(rng.integers(2, 9)), int(rng.integers(400, 1500))))
    plain, extended = checked(run), checked(run | derived_from(rng, run))
    assert extended.cause == plain.cause
    # A very slow run may also look like a drift.
    assert plain.cause == cause or (name, plain.verdict) == ("slow", "inconclusive")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["labels in scalars", "labels in arrays", "signs", "modes", "funnel"]
)
@pytest.mark.parametrize("seed", range(3))
def test_nor_do_they_if_they_are_saved_first(name, seed):
    rng, (cause, make) = np.random.default_rng([seed, 8]), CAUSES[name]
    run = make(rng, SHAPE)
    assert checked(derived_from(rng, run) | run).cause == cause


def test_a_computed_variable_must_still_pass(rng):
    a, slow = noise(rng, SHAPE), 0.01 * noise(rng, SHAPE, mixing=0.99)
    b = a + slow
    found = checked({"a": a, "b": b, "gap": b - a})
    assert (found.verdict, found.variable) == ("inconclusive", "gap")


def test_a_discrete_parameter_that_never_moves_is_no_indicator(rng):
    run = {"a": noise(rng, SHAPE, mixing=0.9), "k": np.arange(4.0)[:, None] % 2 + np.zeros(SHAPE)}
    assert (checked(run).cause, checked(run).variable) == ("chains-stuck", "k")


def test_scalars_and_one_weight_swap_too(rng):
    found = checked(as_scalars(mixture(rng, SHAPE)))
    assert {found.variable, *found.related} == {"mu1", "mu2", "sigma1", "sigma2"}
    assert "w is swapped with 1 − w" in found.reason
    assert "Constrain mu1 < mu2" in found.reason
    assert "--relabel" not in found.reason


@pytest.mark.parametrize("count", [2, 3, 4])
def test_a_vector_of_unlike_parameters_is_never_to_be_sorted_whole(count, rng):
    run = mixture(rng, SHAPE, count)
    found = checked({"theta": np.concatenate([run["mu"], run["sigma"]], axis=2)})
    assert (found.cause, "--relabel" in found.reason) == ("label-switching", False)
    ordered = {int(k) for k in re.findall(r"\d", found.reason.partition("Constrain")[2])}
    assert max(ordered) <= count or min(ordered) > count


def test_the_advised_options_give_a_pass(rng):
    run = mixture(rng, SHAPE)
    run["w"] = run["w"][..., 0]
    _, relabel, _, exclude = checked(run).reason.rstrip(".").rpartition(" give ")[2].split()
    assert checked(run, relabel=relabel, exclude=exclude).verdict == "pass"


def test_a_matrix_of_transitions_follows_the_labels(rng):
    order = np.array([[0, 1, 2], [1, 0, 2], [2, 0, 1], [0, 2, 1]])
    mu, matrix = (
        np.arange(3) + 0.1 * noise(rng, SHAPE, 3),
        rng.random((3, 3)) + 0.01 * noise(rng, SHAPE, 3, 3),
    )
    run = {
        "mu": np.array([own[:, k] for own, k in zip(mu, order, strict=True)]),
        "gamma": np.array([own[:, k][:, :, k] for own, k in zip(matrix, order, strict=True)]),
    }
    found = checked(run)
    assert (found.cause, "Constrain mu to be ordered" in found.reason) == ("label-switching", True)


def test_the_log_density_tells_labels_from_modes(rng):
    run = mixture(rng, SHAPE)
    is_swapped = run["mu"][:, 0, 0] > run["mu"][:, 0, 1]
    assert checked(with_density(rng, run)).cause == "label-switching"
    assert checked(with_density(rng, run, 8 * is_swapped)).cause == "separate-modes"
    run["other"] = 20 * is_swapped[:, None] + 3 + noise(rng, SHAPE)
    assert checked(run).cause == "separate-modes"
    assert checked(with_density(rng, run)).cause == "label-switching"


@pytest.mark.parametrize("lower", [(2,), (1, 4), (1, 2, 3)])
def test_chains_in_a_far_lower_mode_need_a_better_start(lower, rng):
    is_lower = np.isin([1, 2, 3, 4], lower)
    run = {"x": 12 * is_lower[:, None] + noise(rng, SHAPE), "y": noise(rng, SHAPE)}
    found = checked(with_density(rng, run, -60 * is_lower))
    best = int(found.reason.partition("near the draws of chain ")[2][0])
    assert (found.cause, found.chains_at_fault, best in lower) == ("separate-modes", lower, False)
    assert ("-501." in found.reason, "-561." in found.reason) == (True, True)
    level = checked(with_density(rng, run, -2 * is_lower)).reason
    assert ("tempering" in level, "Start every chain" in level) == (True, False)


def test_each_of_three_modes_is_listed_with_its_chains(rng):
    reason = checked({"x": np.array([[0], [50], [0], [100]]) + 0.1 * noise(rng, SHAPE)}).reason
    for words in "chains 1 and 3 stay near", "chain 2 stays near 50", "chain 4 stays near 100":
        assert words in reason


def test_no_median_is_rounded_out_of_its_interval(rng):
    weights = np.array([[0.3], [0.65], [0.65], [0.62]]) + 0.03 * noise(rng, SHAPE)
    row = next(
        line
        for line in str(wassdiag.check({"w": weights})).splitlines()
        if " to " in line and line.startswith("w ")
    )
    _, median, low, _, high, *_ = row.split()
    assert float(low) <= float(median) <= float(high)


@pytest.mark.parametrize(
    ("name", "cause", "said"),
    [
        ("scalar_weight", "label-switching", "theta is swapped with 1 − theta"),
        ("mixture_scalars.npz", "label-switching", "Constrain mu1 < mu2"),
        ("mixture_arrays.npz", "label-switching", "--relabel mu,sigma,w"),
        ("topics", "separate-modes", "Start every chain near the draws of chain 1"),
    ],
)
def test_real_runs(name, cause, said, shared):
    found = wassdiag.check(shared / "remedies" / name).runs[0]
    assert (found.cause, said in found.reason) == (cause, True)
