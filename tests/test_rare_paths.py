"""Behaviour that real files first showed, each from an input that the test builds."""

import gc

import h5py
import numpy as np
import pytest
import xarray as xr

import wassdiag
from tests.helpers import codes
from tests.processes import autoregressive
from wassdiag.estimators.race.arrival import arrival
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.readers import Reading, Source, read_runs
from wassdiag.readers.guesses.densities import sign_by_name
from wassdiag.readers.guesses.weights import Evidence, evidence_of_weights


def ensemble(path, steps):
    """emcee's file for draws shaped (walker, step, coordinate), with their log density."""
    with h5py.File(path, "w") as file:
        group = file.create_group("mcmc")
        group.attrs.update(nwalkers=len(steps), ndim=steps.shape[2], iteration=steps.shape[1])
        group["chain"] = steps.swapaxes(0, 1)
        group["log_prob"] = -(steps**2).sum(axis=2).T / 2
    return path


def test_an_ensemble_that_is_flat_in_one_coordinate_fails_also_from_arviz(tmp_path, rng):
    steps = rng.normal(size=(16, 200, 2)) * [1, 0]
    path = ensemble(tmp_path / "run.h5", steps)
    for source in path, wassdiag.read(path).to_arviz():
        (run,) = wassdiag.check(source).runs
        assert (run.verdict, run.cause, run.variable) == ("fail", "chains-stuck", "x[2]")
        assert "Start the walkers at different values" in run.reason
        assert "dependent-walkers" in codes(run)


def test_an_ensemble_passes_without_its_dead_walker(tmp_path, rng):
    steps = rng.normal(size=(16, 300, 2))
    steps[4] = steps[4, 0]
    path = ensemble(tmp_path / "run.h5", steps)
    assert wassdiag.check(path).runs[0].chains_at_fault == (5,)
    (run,) = wassdiag.check(path, exclude_chain=5).runs
    assert run.verdict == "pass"
    means = np.delete(-(steps**2).sum(axis=2).mean(axis=1) / 2, 4)
    assert [one.log_density for one in run.by_chain] == pytest.approx(means)


@pytest.mark.parametrize(("lasts", "is_settled"), [(10, True), (450, False)])
def test_a_stationary_stretch_that_begins_in_the_warm_up_must_have_settled(lasts, is_settled, rng):
    chains = rng.normal(size=(4, 700, 2)) + 6 * (1 - np.arange(700)[:, None] / lasts).clip(0)
    result = wassdiag.converge({"x": chains, "warmup": np.tile(np.arange(700) < 500, (4, 1))})
    assert result.warmup_draws == 500
    assert ("chains-drift" not in codes(result)) == is_settled


def test_a_correlated_fit_is_judged_from_its_log_weights_alone(rng):
    root = np.linalg.cholesky([[1, 0.8], [0.8, 1]])
    white = 0.5 * rng.normal(size=(1000, 2))
    log_weights = (white**2).sum(axis=1) * (1 / 0.5**2 - 1) / 2
    fit = dict(zip("ab", (white @ root.T).T, strict=True))
    (run,) = wassdiag.check(fit, log_weights=log_weights).runs
    assert run.verdict == "fail"
    assert [one.sd_ratio.value for one in run.summary] == pytest.approx([0.5, 0.5], abs=0.08)


def test_a_resampled_fit_s_saved_pareto_k_is_quoted(rng):
    groups = {
        "posterior": xr.Dataset({"x": (("chain", "draw"), rng.normal(size=(1, 500)))}),
        "pathfinder": xr.Dataset({"pareto_k": 1.01, "importance_sampling_method": "psis"}),
    }
    (run,) = wassdiag.check(xr.DataTree.from_dict(groups)).runs
    assert run.verdict == "inconclusive"
    assert "is 1.01, above 0.7" in run.reason


def test_components_at_opposite_values_have_swapped_labels_and_not_signs(rng):
    order = np.array([[0, 1], [1, 0], [0, 1], [1, 0]])[:, None]
    noise = 0.1 * rng.normal(size=(2, 4, 500, 2))
    run = {"mu": np.array([-3, 3])[order] + noise[0], "s": np.array([1, 2])[order] + noise[1]}
    assert wassdiag.check(run).runs[0].cause == "label-switching"


@pytest.mark.parametrize("name", ["deviance", "chi2", "minus2logl"])
def test_a_deviance_is_minus_twice_a_log_density(name):
    assert sign_by_name(name) == -0.5


def test_beast_s_posterior_is_checked_as_a_log_density(tmp_path, rng):
    for chain, level in enumerate((-8200, -8300), 1):
        posterior, rate = level + rng.normal(size=600), 1 + rng.random(600)
        rows = np.column_stack(
            [1000 * np.arange(600), posterior, posterior + 5, np.full(600, -5), rate]
        )
        header = "state\tposterior\ttreeLikelihood\tprior\tkappa"
        np.savetxt(tmp_path / f"run{chain}.log", rows, delimiter="\t", header=header, comments="")
    (run,) = wassdiag.check(tmp_path).runs
    assert (run.verdict, [one.variable for one in run.summary]) == ("fail", ["kappa"])
    assert [one.log_density for one in run.by_chain] == pytest.approx([-8200, -8300], abs=0.2)


def test_chains_whose_files_only_begin_alike_are_all_read(tmp_path, rng):
    preamble = "# the same settings\n" * 2000
    for chain, length in enumerate((400, 500), 1):
        np.savetxt(
            tmp_path / f"{chain}.csv", rng.normal(size=length), header=f"{preamble}mu", comments=""
        )
    assert wassdiag.read(tmp_path).chains == 2


def test_a_very_wide_table_is_read_whole(tmp_path, rng):
    values = rng.normal(size=(50, 2000))
    np.savetxt(
        tmp_path / "run.csv",
        values,
        delimiter=",",
        header=",".join(f"x.{k + 1}" for k in range(2000)),
        comments="",
    )
    assert np.array_equal(wassdiag.read(tmp_path / "run.csv").to_array()[0], values)


def test_log_weights_that_rise_in_small_steps_are_those_of_a_nested_run(rng):
    logs = -(np.linspace(-6, 2, 2000) ** 2)
    run = {"x": rng.normal(size=2000), "in_order": logs, "shuffled": rng.permutation(logs)}
    (recording,) = read_runs([Source("run", run)], Reading(convention="plain"))
    found = [evidence_of_weights(recording, column, is_log=True) for column in (1, 2)]
    assert [one == Evidence.SURE for one in found] == [True, False]


@pytest.mark.parametrize("chains", [2, 9, 1024])
@pytest.mark.parametrize(("warmup", "kept"), [(1, 4), (5, 20), (20, 10), (25, 5), (60, 20)])
def test_a_flag_marks_the_warm_up_however_short_the_chains(chains, warmup, kept, rng):
    flags = np.tile(np.arange(warmup + kept) < warmup, (chains, 1))
    draws = wassdiag.read({"x": rng.normal(size=flags.shape), "warmup": flags}, axes="chain,draw")
    assert (draws.warmup_draws, draws.draws, draws.variables) == (warmup, kept, ("x",))


@pytest.mark.parametrize("order", [np.repeat, np.tile])
@pytest.mark.parametrize("first", [1, 2**53, 2**60, 2**63])
def test_chains_that_are_named_by_huge_seeds_stay_apart(first, order, tmp_path, rng):
    places = order(np.arange(4), 50).tolist()
    rows = [f"{first + place},{place + rng.random() / 2}" for place in places]
    (tmp_path / "run.csv").write_text("\n".join(["chain,x", *rows, ""]))
    values = wassdiag.read(tmp_path / "run.csv").to_array()[..., 0]
    assert np.array_equal(values.astype(int), np.arange(4).repeat(50).reshape(4, 50))


def test_an_error_that_starts_within_the_tolerance_arrives_at_once():
    assert arrival(np.array([4.0, 8, 16]), np.array([0.3, 0.2, 0.1]), 0.5) == 4


def test_an_upper_bound_that_is_clearly_negative_shows_no_plateau(rng):
    chains = rng.normal(size=(256, 40, 5))
    chains[:, 30] = chains[:, -1] + 0.01 * chains[:, 30]
    result = wassdiag.converge(chains, method="time-averaged")
    assert "no-plateau" in codes(result)
    assert "U is clearly below zero" in dict(one[:2] for one in result.warnings)["no-plateau"]


def test_a_run_s_draws_are_freed_without_a_search_for_cycles(rng):
    """The command line seldom searches, and may check hundreds of runs."""
    gc.collect()
    gc.disable()
    try:
        assert wassdiag.check(autoregressive(rng, 4, 200, 3, 0.95)).verdict != "pass"
        assert not [one for one in gc.get_objects() if type(one) is RunEvidence]
    finally:
        gc.enable()
