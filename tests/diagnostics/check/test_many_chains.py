"""Many short chains must earn their pass, whatever their number, length and starts."""

import shlex

import h5py
import numpy as np
import pytest

import wassdiag
from tests import short_chains
from tests.calibration.short_chain_cells import check, follow
from tests.helpers import codes, words
from tests.planted import LAWS
from tests.processes import autoregressive
from tests.short_chains import Setting


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_a_run_that_is_far_off_never_passes(seed):
    setting, values = short_chains.unconverged(np.random.default_rng(seed), 6e4)
    run = check(setting, values)
    assert run.verdict == "inconclusive", setting
    assert codes(run) & {"start-remembered", "short-warmup"}


@pytest.mark.parametrize("seed", range(20))
def test_one_draw_from_wide_starts_never_passes_if_it_is_far_off(seed):
    setting, values = short_chains.unconverged(np.random.default_rng(seed), 6e4, 1, ["wide"])
    assert "start-remembered" in codes(check(setting, values)), setting


@pytest.mark.slow
@pytest.mark.parametrize(("draws", "least"), [(None, 0.9), (1, 0.85)])
def test_converged_runs_mostly_pass_and_never_fail(draws, least, rng):
    verdicts = []
    while len(verdicts) < 60:
        setting = short_chains.converged(rng, 4e4, draws)
        run = check(setting, setting.simulate(rng))
        assert run.verdict != "fail", setting
        if min(run.health.ess_bulk.value, run.health.ess_tail.value) >= 400:
            verdicts.append(run.verdict)
    assert verdicts.count("pass") >= least * len(verdicts)


@pytest.mark.slow
@pytest.mark.parametrize("start", short_chains.STARTS)
@pytest.mark.parametrize("superchains", [None, 8])
def test_the_advised_warmup_gives_a_pass(start, superchains, rng):
    warmup = {"far": 70, "narrow": 1}.get(start, 20)
    setting = Setting(1024, 12, superchains, np.array([0.96, 0.5]), start, warmup)
    run = check(setting, setting.simulate(rng))
    assert (run.cause, run.variable) == ("start-remembered", "x[1]")
    assert run.reason.startswith("Warm up for longer")
    again = follow(setting, run)
    assert again.warmup < 1000
    assert check(again, again.simulate(rng)).verdict == "pass"


def test_stationary_chains_that_are_too_slow_to_show_it_need_draws_and_not_warmup(rng):
    setting = Setting(512, 10, None, np.array([0.995, 0.5]))
    values = setting.simulate(rng)
    run = check(setting, values)
    assert run.cause == "start-remembered"
    assert run.reason.startswith("Run longer: the chains are too short to show")
    again = follow(setting, run)
    assert check(again, again.simulate(rng)).verdict == "pass"


def test_a_distance_from_a_reference_needs_no_such_proof(rng):
    exact = rng.normal(size=(4, 1000, 1))
    for correlation, verdict in (0.985, "pass"), (0.998, "inconclusive"):
        values = autoregressive(rng, 256, 12, 1, correlation)
        assert wassdiag.check(values).runs[0].cause == "start-remembered"
        assert wassdiag.bias(exact, values, tolerance="50%").verdict == verdict


def test_chains_that_swing_away_and_back_do_not_keep_their_differences(rng):
    values = rng.normal(size=(512, 20, 1))
    for _ in range(15):
        for t in range(20):
            noise = 0.1 * rng.normal(size=(512, 1))
            values[:, t] = 1.7 * values[:, t - 1] - 0.92 * values[:, t - 2] + noise
    assert "chains-disagree" not in codes(wassdiag.check(values))


def test_one_draw_says_what_it_rests_on(rng):
    values = rng.normal(size=(512, 1, 2))
    (run,) = wassdiag.check(values, superchains=8).runs
    assert (run.verdict, run.superchains, run.health.r_hat) == ("pass", 8, None)
    assert "only if the starts" in run.reason
    assert "whether the chains still move" in [one.what for one in run.not_checked]
    (alone,) = wassdiag.check(values).runs
    assert alone.verdict == "inconclusive"
    assert "--superchains" in alone.reason


@pytest.mark.parametrize("draws", [1, 2, 3])
@pytest.mark.parametrize("law", ["lognormal", "Cauchy", "counts", "rare event"])
def test_a_draw_in_a_long_tail_is_no_odd_chain(draws, law, rng):
    for _ in range(5):
        result = wassdiag.check(LAWS[law](rng, (512, draws, 3)), superchains=8)
        assert "chains-disagree" not in codes(result)


def test_the_option_need_not_fit_each_of_several_runs(rng):
    runs = rng.normal(size=(256, 10, 2)), rng.normal(size=(4, 500, 2))
    assert [one.superchains for one in wassdiag.check(*runs, superchains=8).runs] == [8, None]
    with pytest.raises(wassdiag.InputError, match="No run"):
        wassdiag.check(*runs, superchains=7)


@pytest.mark.parametrize(("draws", "label"), [(1, "superchain 2"), (10, "last draws")])
def test_the_figure_shows_all_the_chains_together(draws, label, cli, tmp_path, rng):
    np.save(tmp_path / "run.npy", rng.normal(size=(512, draws, 1)))
    cli("check", tmp_path / "run.npy", "--superchains", 8, "--plot", tmp_path / "run.svg")
    figure = (tmp_path / "run.svg").read_text(encoding="utf-8")
    assert all(text in figure for text in (label, "90% of all chains", "Ranks of x"))


@pytest.mark.parametrize("draws", range(1, 13))
def test_slow_chains_of_a_few_draws_are_never_worth_many(draws, rng):
    (run,) = wassdiag.check(autoregressive(rng, 96, draws, 2, 0.9), superchains=8).runs
    assert run.verdict == "inconclusive"
    assert 96 <= run.health.ess_bulk.value < 400


@pytest.mark.parametrize("draws", [1, 2, 3, 10])
def test_a_run_in_which_nothing_varies_never_passes(draws):
    assert wassdiag.check(np.zeros((512, draws, 1)), superchains=8).verdict != "pass"


@pytest.mark.parametrize(("chains", "draws"), [(128, 100), (512, 40), (2048, 12)])
def test_a_slow_part_under_fast_noise_must_be_seen_to_fade(chains, draws, rng):
    slow = 0.45 * autoregressive(rng, chains, draws, 1, 1 - 0.05 / draws, start=(2, 1))
    assert wassdiag.check(slow + 0.9 * rng.normal(size=slow.shape)).verdict == "inconclusive"


@pytest.mark.parametrize(("chains", "draws"), [(256, 150), (1024, 40), (4096, 12)])
def test_a_steady_drift_under_fast_noise_is_no_short_transient(chains, draws, rng):
    values = rng.normal(size=(chains, draws, 2))
    values[..., 1] += np.linspace(0, 0.15, draws)
    (run,) = wassdiag.check(values).runs
    assert (run.cause, run.variable) == ("start-remembered", "x[2]")
    assert "Try at least" in run.reason


@pytest.mark.slow
def test_a_transient_that_is_over_is_not_taken_for_a_steady_drift(rng):
    for _ in range(8):
        values = autoregressive(rng, 256, 120, 20, 0.9, start=(1, 0))
        assert wassdiag.check(values).runs[0].cause == "short-warmup"


def test_a_long_visit_to_a_rare_state_seldom_makes_a_chain_odd(rng):
    def is_blamed():
        indicator = 1.0 * (autoregressive(rng, 512, 20, 1, 0.97) > 2.3)
        values = np.dstack([indicator, rng.normal(size=(512, 20))])
        return bool(wassdiag.check(values).runs[0].chains_at_fault)

    assert sum(is_blamed() for _ in range(20)) <= 2


def test_nested_r_hat_takes_the_place_of_r_hat(rng):
    values = autoregressive(rng, 256, 20, 2, 0.7)
    result, plain = (wassdiag.check(values, superchains=count) for count in (4, None))
    assert "nested R-hat" in words(result)
    (run,), (alone,) = (one.to_dict()["runs"] for one in (result, plain))
    assert run["health"]["nested_r_hat"]["value"] < 1.01 < 1.1 < run["health"]["r_hat"]["value"]
    assert (alone["superchains"], alone["health"]["nested_r_hat"]) == (None, None)


@pytest.mark.parametrize("draws", [1, 2, 3, 4, 9, 50, 400])
@pytest.mark.parametrize("aspect", ["mean", "spread"])
def test_superchains_that_differ_never_pass(draws, aspect, rng):
    values = rng.normal(size=(512, draws, 2))
    values[64:128, :, 1] = (
        values[64:128, :, 1] + 1 if aspect == "mean" else values[64:128, :, 1] / 3
    )
    (run,) = wassdiag.check(values, superchains=8).runs
    assert (run.cause, run.variable) == ("start-remembered", "x[2]")


def test_superchains_do_not_look_like_swapped_axes_but_those_still_do(rng):
    alike = rng.normal(size=(8, 1, 3)).repeat(32, axis=0) + 0.3 * rng.normal(size=(256, 5, 3))
    (run,) = wassdiag.check(alike).runs
    assert run.cause == "doubtful-axes"
    assert "--superchains" in run.reason
    for axes in None, "chain,draw":
        assert wassdiag.check(alike, superchains=8, axes=axes).runs[0].cause == "start-remembered"
    swapped = autoregressive(rng, 64, 256, 3, 0.8).swapaxes(0, 1)
    assert wassdiag.check(swapped, superchains=8).runs[0].cause == "doubtful-axes"


@pytest.mark.parametrize("chains", [64, 512, 2048])
@pytest.mark.parametrize("draws", [32, 50, 200])
def test_a_slow_chain_in_a_long_tail_is_no_mode(chains, draws, rng):
    values = autoregressive(rng, chains, draws, 2, 0.7)
    place = rng.integers(chains)
    values[place, :, 1] = 25 + 0.3 * rng.normal(size=draws).cumsum()
    (run,) = wassdiag.check(values).runs
    assert (run.verdict, run.chains_at_fault) == ("inconclusive", (place + 1,))


@pytest.mark.slow
@pytest.mark.parametrize("count", [2, 3, 7, 30])
@pytest.mark.parametrize("draws", [8, 40, 150])
def test_slow_chains_that_stray_together_never_pass(count, draws, rng):
    values = autoregressive(rng, 1024, draws, 2, 0.5)
    strays = np.sort(rng.choice(1024, count, replace=False))
    places = rng.choice([-1, 1], (count, 1)) * rng.uniform(30, 90, (count, 1))
    values[strays, :, 0] = places + 0.05 * rng.normal(size=(count, draws)).cumsum(axis=1)
    (run,) = wassdiag.check(values).runs
    assert (run.verdict != "pass", run.chains_at_fault) == (True, tuple(strays + 1))


def test_one_chain_that_mixes_well_elsewhere_is_a_mode(rng):
    values = rng.normal(size=(512, 100, 2))
    values[7, :, 1] += 25
    (run,) = wassdiag.check(values).runs
    assert (run.cause, run.chains_at_fault) == ("separate-modes", (8,))


def ensemble(path, values):
    with h5py.File(path, "w") as file:
        group = file.create_group("mcmc")
        group.attrs.update(nwalkers=len(values), iteration=values.shape[1])
        group.create_dataset("chain", data=values.swapaxes(0, 1))
    return path


@pytest.mark.parametrize("names", [("run_1.h5", "run_2.h5"), ("old.h5", "a new one.h5")])
def test_ensembles_that_are_judged_apart_say_so(names, tmp_path, cli, rng, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ensemble("other.h5", rng.normal(size=(8, 20, 3)))
    for name, walkers, shift in zip(names, (20, 24), (0, 30), strict=True):
        ensemble(name, shift + autoregressive(rng, walkers, 400, 2, 0.6))
    apart = cli("check", *names)
    assert apart.status == 0
    assert "were not compared" in " ".join(apart.out.split())
    (command,) = (line for line in apart.out.splitlines() if line.startswith("wassdiag check"))
    (run,) = cli(*shlex.split(command)[1:], "--format", "json").json["runs"]
    assert (run["cause"], run["superchains"]) == ("separate-modes", 2)
    assert run["chains_at_fault"] in (list(range(1, 21)), list(range(25, 45)))
    for one in cli("check", *names, "--format", "json").json["runs"]:
        assert "judged apart" in [part["reason"] for part in one["not_checked"]]
    assert "not compared" not in " ".join(cli("check", names[0], "other.h5").out.split())


def test_a_list_of_samplers_is_one_run_of_ensembles(rng):
    def sampler(shift):
        steps = shift + autoregressive(rng, 20, 400, 2, 0.6).swapaxes(0, 1)
        members = {"__module__": "emcee.ensemble", "get_chain": lambda self: steps}
        return type("EnsembleSampler", (), members)()

    (run,) = wassdiag.check([sampler(0), sampler(30)]).runs
    assert (run.chains, run.superchains, run.cause) == (40, 2, "separate-modes")


def test_walkers_that_stray_are_named_by_their_place_in_the_source(tmp_path, rng):
    values = autoregressive(rng, 80, 300, 2, 0.7)
    values[[3, 57], :, 0] = -12 + 0.1 * rng.normal(size=(2, 300)).cumsum(axis=1)
    files = [ensemble(tmp_path / f"{k}.h5", part) for k, part in enumerate(np.split(values, 2))]
    assert wassdiag.check(files).runs[0].chains_at_fault == (4, 58)
    (rest,) = wassdiag.check(files, exclude_chain="4,58").runs
    assert (rest.verdict, rest.superchains, codes(rest)) == ("pass", 2, set())


@pytest.mark.parametrize(
    ("name", "passes"),
    [("funnel", False), ("funnel_superchains", False), ("gaussian_superchains", True)],
)
@pytest.mark.parametrize("superchains", [None, 8])
def test_real_runs(shared, name, passes, superchains):
    path = shared / "many_chains" / f"{name}.npz"
    (run,) = wassdiag.check(path, superchains=superchains).runs
    assert run.cause == (None if passes else "start-remembered")
    traced = wassdiag.converge(path, superchains=superchains, tolerance="5%")
    assert (traced.verdict == "pass", traced.transient is False) == (passes, passes)


def test_real_ensembles(shared):
    folder = shared / "many_chains" / "two_ensembles"
    assert wassdiag.check(folder).runs[0].cause == "separate-modes"
    assert "were not compared" in words(wassdiag.check(*folder.iterdir()))
