"""The diagnosis of one run, on chains whose faults are known."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wassdiag
from tests.calibration.known_pairs import quantiles
from tests.helpers import summary_of
from tests.processes import autoregressive
from wassdiag.evidence.examination import findings_of_sample
from wassdiag.evidence.stationarity.settling import find_settling
from wassdiag.findings import under_their_causes

STEPS = np.arange(1000)[:, None]


def warned(run):
    return {
        one.code for one in under_their_causes(findings_of_sample(summary_of(run), "--burn-in"))
    }


def count(code, simulate, runs):
    return sum(code in warned(simulate()) for _ in range(runs))


SOUND = {
    "normal": lambda rng: autoregressive(rng, 4, 500, 5, 0.3),
    "Cauchy": lambda rng: quantiles(stats.cauchy())(autoregressive(rng, 1, 1500, 10, 0.2)),
    "rare events": lambda rng: 1.0 * (autoregressive(rng, 4, 600, 20, 0.5) > 2.6),
    "many short chains": lambda rng: autoregressive(rng, 256, 20, 3, 0.8),
}


@pytest.mark.slow
@pytest.mark.parametrize("law", SOUND)
def test_sound_runs_are_seldom_warned_of(law, rng):
    assert sum(bool(warned(SOUND[law](rng))) for _ in range(60)) <= 2


def test_the_highest_r_hat_of_many_is_put_down_to_chance_unless_there_are_divergences(rng):
    chains = autoregressive(rng, 4, 1000, 300, 0.66)
    assert summary_of(chains).mixing.r_hat.max() > 1.01
    run = {"x": chains, "divergent__": np.zeros((4, 1000))}
    assert warned(run) == set()
    assert not warned(run | {"divergent__": np.eye(4, 1000)})  # So few are strays.
    many = np.eye(4, 1000) + np.eye(4, 1000, 700)
    assert warned(run | {"divergent__": many}) == {"divergences", "poor-mixing"}


def test_slow_chains_are_neither_modes_nor_switched_labels_nor_a_transient(rng):
    found = set().union(*(warned(autoregressive(rng, 4, 500, 5, 0.997)) for _ in range(40)))
    assert found == {"chains-disagree", "poor-mixing", "low-ess"}


def test_chains_that_mix_slowly_within_their_modes_are_in_separate_modes(rng):
    chains = autoregressive(rng, 4, 1000, 2, 0.9)
    chains[:2, :, 0] += 8
    assert "separate-modes" in warned(chains)


def test_many_short_chains_remember_their_start_if_one_variable_is_frozen(rng):
    chains = rng.normal(size=(256, 20, 2))
    chains[..., 1] = chains[:, :1, 1] + 1e-3 * chains[..., 1]
    assert "start-remembered" in warned(chains)


def test_one_odd_chain_among_hundreds_counts_and_so_do_a_tenth_of_them(rng):
    chains = rng.normal(size=(200, 100, 2))
    assert warned(chains) == set()
    chains[0, :, 0] += 1.5
    assert warned(chains) == {"chains-disagree"}
    chains[1:20, :, 0] += 1.5
    assert warned(chains) == {"chains-disagree"}


def test_one_chain_that_starts_far_away_has_a_transient(rng):
    def simulate():
        return autoregressive(rng, 1, 1000, 10, 0.6) + 30 * 0.5**STEPS * np.eye(10)[0]

    assert count("short-warmup", simulate, 10) == 10


def test_a_shift_that_no_one_variable_shows_is_a_transient(rng):
    chains = rng.normal(size=(64, 40, 400))
    chains[:, 0] += 0.2
    transient = find_settling(summary_of(chains)).transient
    assert (str(transient.slowest), transient.variables.any()) == (
        "the distribution of all variables",
        False,
    )


def test_a_steady_drift_is_no_short_warm_up(rng):
    found = warned(autoregressive(rng, 4, 1000, 3, 0.5) + 3 * STEPS / 1000)
    assert ("chains-drift" in found, "short-warmup" in found) == (True, False)


@pytest.mark.slow
def test_noise_does_not_carry_a_transient_into_the_second_half(rng):
    runs = (autoregressive(rng, 256, 120, 20, 0.9, (1, 0)) for _ in range(8))
    assert max(find_settling(summary_of(run)).transient.end for run in runs) < 60


def test_every_command_finds_the_same_short_warm_up(rng):
    chains = autoregressive(rng, 4, 1000, 3, 0.3) + 50 * 0.7**STEPS
    run, exact = {"x": chains, "divergent__": np.zeros((4, 1000))}, rng.normal(size=chains.shape)
    traced = wassdiag.converge(run)
    for result in traced, wassdiag.bias({"x": exact}, run), wassdiag.race({"x": exact}, run):
        (message,) = (one.message for one in result.warnings if one.code == "short-warmup")
        assert int(re.search(r"first (\d+) kept draws", message)[1]) == traced.discard
    # The shift falls to one standard deviation at iteration 11, and to a fiftieth at 22.
    assert 11 <= traced.discard <= 22


@pytest.mark.parametrize("path", ["cmdstan/gp/depth_3", "cmdstan/ridge/nuts"])
def test_real_slow_chains_are_not_in_separate_modes(path, shared):
    found = {one.code for one in findings_of_sample(summary_of(shared / path), "--burn-in")}
    found -= {"unidentified"}
    assert found == {"tree-depth", "chains-disagree", "poor-mixing", "low-ess"}


def test_a_healthy_stan_run_has_no_transient(shared):
    result = wassdiag.converge(shared / "cmdstan/garch/nuts")
    assert (result.transient, result.warnings) == (False, ())


def in_rows(chains):
    numbers = np.repeat(np.arange(len(chains)), [len(chain) for chain in chains])
    return pd.DataFrame(np.vstack(chains), columns=["a", "b"]).assign(chain=numbers)


@pytest.mark.parametrize("length", [200, 740])
@pytest.mark.parametrize(
    ("spoil", "expected"),
    [
        (lambda chain: chain, set()),
        (lambda chain: chain + 1, {"chains-disagree"}),
        (lambda chain: 0 * chain + chain[0], {"chains-stuck"}),
    ],
    ids=["sound", "shifted", "stuck"],
)
def test_a_chain_that_was_cut_short_is_examined_too(spoil, expected, length, rng):
    chains = [*rng.normal(size=(3, 1000, 2)), spoil(rng.normal(size=(length, 2)))]
    assert warned(in_rows(chains)) == expected


def test_the_end_of_one_long_chain_is_examined_too(rng):
    long = rng.normal(size=(3000, 2)) + (np.arange(3000)[:, None] - 1000).clip(0) / 1000
    assert warned(in_rows([*rng.normal(size=(3, 1000, 2)), long])) == {"chains-drift"}


def test_no_part_of_a_long_transient_is_left_after_its_discard(rng):
    arrivals = np.array([370, 380, 400, 430])[:, None, None]
    run = rng.normal(size=(4, 1000, 2)) + (arrivals - STEPS).clip(0)
    assert 420 <= find_settling(summary_of(run)).discard <= 440


def test_chains_of_a_few_draws_are_not_said_to_disagree(rng):
    assert count("chains-disagree", lambda: rng.normal(size=(2, 5, 3)), 100) <= 3
