"""Words that are no stronger than the evidence, and remedies in each sampler's own terms."""

import re

import numpy as np
import pytest

import wassdiag
from tests.helpers import codes
from tests.planted_causes import diverging, noise

SHAPE = 4, 1000


def checked(run):
    return wassdiag.check(run).runs[0]


def as_stan(run, folder, **settings):
    """Write a run of scalars as CmdStan would, with these settings in its comments."""
    run = {"lp__": -(run["b"] ** 2), "divergent__": run.pop("diverging"), **run}
    comments = "".join(f"# {k} = {v}\n" for k, v in {"stan_version_major": 2, **settings}.items())
    for chain in range(SHAPE[0]):
        table = np.column_stack([one[chain] for one in run.values()])
        path, header = folder / f"output_{chain + 1}.csv", comments + ",".join(run)
        np.savetxt(path, table, "%.6g", ",", header=header, comments="")
    return folder


def test_a_run_that_mixes_well_is_told_to_rerun_and_still_fails(rng, cli, tmp_path):
    folder = as_stan(diverging(rng, SHAPE), tmp_path, delta=0.8)
    found = checked(folder)
    assert re.match(r"Rerun with smaller steps: \d+ of 4,000 .* mostly at large a\.", found.reason)
    assert "Raise adapt_delta from 0.8 to 0.95" in found.reason
    assert (found.verdict, found.variable, cli("check", folder).status) == ("fail", "a", 1)


def test_a_run_that_mixes_poorly_too_must_not_be_used(rng):
    run = diverging(rng, SHAPE) | {"b": noise(rng, SHAPE, mixing=0.97)}
    assert checked(run).reason.startswith("Do not use these draws")


@pytest.mark.slow
@pytest.mark.parametrize("delta", [0.6, 0.9, 0.95, 0.97, 0.99, 0.999])
@pytest.mark.parametrize("share", [0.002, 0.01, 0.05, 0.3])
def test_no_target_is_advised_that_was_already_tried(delta, share, rng, tmp_path):
    run = diverging(rng, SHAPE) | {"diverging": rng.random(SHAPE) < share}
    reason = checked(as_stan(run, tmp_path, delta=delta)).reason
    advised = [float(one) for one in re.findall(r" to (0\.\d+)", reason)]
    assert all(one > delta for one in advised)
    assert bool(advised) == (delta < 0.99)
    assert delta < 0.99 or "smaller steps" not in reason


@pytest.mark.parametrize(("rate", "advised"), [(0.8, "to 0.95."), (0.95, "to 0.99."), (0.99, None)])
def test_the_acceptance_rate_stands_in_for_a_target_that_is_not_saved(rate, advised, rng):
    run = diverging(rng, SHAPE)
    statistics = {"diverging": rng.random(SHAPE) < 0.01, "acceptance_rate": np.full(SHAPE, rate)}
    del run["diverging"]
    groups = {"posterior": run, "sample_stats": statistics | {"tree_size": np.full(SHAPE, 7)}}
    reason = checked(groups).reason
    assert f"Raise target_accept {advised}" in reason if advised else "target_accept" not in reason


@pytest.mark.parametrize(
    ("statistic", "option"),
    [
        (None, "target_accept_prob"),
        ("num_steps", "target_accept_prob"),
        ("n_leapfrog", "adapt_delta"),
        ("num_integration_steps", "target_acceptance_rate"),
        ("n_steps", "the target acceptance rate"),
    ],
)
def test_the_option_is_that_of_the_sampler(statistic, option, rng):
    run = diverging(rng, SHAPE)
    statistics = {"diverging": run.pop("diverging")}
    statistics |= {statistic: rng.choice([3, 7], SHAPE)} if statistic else {}
    assert f"Raise {option} to" in checked({"posterior": run, "sample_stats": statistics}).reason


@pytest.mark.parametrize("is_declared", [False, True])
def test_a_bound_comes_first_unless_it_is_declared(is_declared, rng):
    gap, b = np.abs(noise(rng, SHAPE)), noise(rng, SHAPE)
    run = {"a": 2 + gap, "b": b, "divergent__": (gap < 0.5) & (rng.random(SHAPE) < 0.03)}
    reason = checked(run | {"lp__": is_declared * np.log(gap) - (gap**2 + b**2) / 2}).reason
    assert ("a stops abruptly at 2. If that does not help, raise" in reason) != is_declared
    assert reason.startswith("Rerun with smaller steps") == is_declared


def test_divergences_are_all_in_one_chain_only_if_they_are(rng):
    run = diverging(rng, SHAPE)
    run["diverging"][3] = rng.random(1000) < 0.8
    reason = checked(run).reason
    assert ("most transitions of chain 4" in reason, "all in chain" in reason) == (True, False)


@pytest.mark.parametrize("seed", range(8))
def test_a_place_is_named_only_if_another_seed_would_name_it(seed):
    rng = np.random.default_rng(seed)
    run = diverging(rng, SHAPE)
    run["twin"] = run["a"] + 0.1 * noise(rng, SHAPE)
    assert checked(run).variable == "a"
    run["diverging"] = (run["a"] > 1) & (np.arange(4) == seed % 4)[:, None]
    found = checked(run)
    assert (found.cause, found.variable, "mostly at" in found.reason) == (
        "divergences",
        None,
        False,
    )


def test_there_is_one_count_of_divergences(rng):
    run = diverging(rng, SHAPE)
    run["b"] += 8 * np.exp(-np.arange(1000) / 40)
    result = wassdiag.check(run)
    assert "short-warmup" in codes(result)
    counts = re.findall(r"(\d+) of ([\d,]+) transitions", " ".join(str(result).split()))
    assert {*counts} == {(str(run["diverging"].sum()), "4,000")}


def test_statistics_are_asked_for_before_many_more_draws(rng):
    run = {"x": noise(rng, SHAPE, mixing=0.99), "diverging": np.zeros(SHAPE)}
    reason = checked(run).reason
    assert reason.index('extra_fields=("energy", "num_steps"') < reason.index("draws in each chain")
    run |= {"energy": rng.normal(size=SHAPE), "num_steps": rng.choice([3, 7], SHAPE)}
    assert "Save the" not in checked(run).reason
    assert "Save the" not in checked({"x": run["x"]}).reason


@pytest.mark.parametrize(
    ("settings", "first"),
    [
        ({"max_depth": 5}, "Raise max_treedepth to the usual 10"),
        ({"max_depth": 10}, "Use a dense mass matrix (metric=dense_e)"),
        ({"max_depth": 10, "metric": "dense_e"}, "Raise max_treedepth to 12"),
        ({"max_depth": 13, "metric": "dense_e"}, "Remove or combine"),
    ],
)
def test_full_trees_get_the_next_remedy_that_is_untried(settings, first, rng, tmp_path):
    run = {
        "a": noise(rng, SHAPE, mixing=0.97),
        "b": noise(rng, SHAPE),
        "diverging": np.zeros(SHAPE),
    }
    run["treedepth__"] = np.full(SHAPE, settings["max_depth"])
    assert first in checked(as_stan(run, tmp_path, **settings)).reason


def test_parameters_of_very_unlike_sizes_are_to_be_rescaled(rng):
    run = {"a": noise(rng, SHAPE, mixing=0.999), "diverging": np.zeros(SHAPE)}
    found = checked(run | {"slope": 1e-6 * noise(rng, SHAPE)})
    assert ("Centre and scale" in found.reason, found.related) == (True, ("slope",))
    assert "Centre and scale" not in checked(run | {"slope": 0.01 * noise(rng, SHAPE)}).reason
    run["a"] = noise(rng, SHAPE) + np.array([[0], [0], [9], [9]])
    assert "Centre and scale" not in checked(run | {"rate": 1e-6 * noise(rng, SHAPE)}).reason


@pytest.mark.parametrize("thin", [1, 5])
def test_thinning_is_said_to_hide_divergences(thin, rng, tmp_path):
    run = diverging(rng, SHAPE) | {"diverging": np.zeros(SHAPE)}
    found = checked(as_stan(run, tmp_path, thin=thin))
    assert (found.verdict, "Thinning hides divergences" in found.reason) == ("pass", thin > 1)


def test_a_mean_with_a_heavy_tail_is_mentioned_and_the_run_passes(rng):
    light = {"t5": rng.standard_t(5, SHAPE), "rate": rng.exponential(size=SHAPE)}
    light["p"] = 1 / (1 + np.exp(8 - 3 * noise(rng, SHAPE)))
    light["rare"] = light["p"] / 10
    assert checked(light).warnings == ()
    found = checked(light | {"ratio": rng.standard_cauchy(SHAPE)})
    assert (found.verdict, "The mean of ratio cannot be trusted" in found.reason) == ("pass", True)
    assert float(re.search(r"Pareto shape of (\d\.\d+)", found.reason)[1]) == pytest.approx(
        1, abs=0.3
    )


@pytest.mark.parametrize(
    ("name", "said"),
    [
        (
            "gp_diverges",
            "Rerun with smaller steps: 36 of 4,000 transitions diverged, mostly at large",
        ),
        ("dose_response.npz", "Rerun with smaller steps: 46 of 4,000 transitions diverged, all in"),
        ("zero_inflated.npz", "46 of 4,000 transitions diverged, mostly at large phi"),
        ("missing_bound", "beta[2] stops abruptly at 0"),
        ("unscaled.npz", "Centre and scale the predictors"),
        ("ordinal.npz", "No problem found"),
    ],
)
def test_real_runs(name, said, shared):
    assert said in checked(shared / "remedies" / name).reason


def test_stans_settings_are_read_through_arviz(shared):
    found = checked(shared / "statistics/thinned.nc")
    recording = wassdiag.read(shared / "statistics/thinned.nc")._recording
    assert (recording.target_acceptance, "Thinning hides" in found.reason) == (0.8, True)
