import json
import re
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple

import numpy as np
import pytest
from arviz_stats.base import array_stats
from matplotlib.legend import Legend

import wassdiag
from tests.calibration import race_cells
from tests.calibration.race_cells import Sampler, exact_error, ula
from tests.helpers import AWKWARD_COLUMNS, awkward_run, codes, words
from tests.processes import autoregressive
from wassdiag.diagnostics.inspect import inspect
from wassdiag.diagnostics.race import reference as scoring

_RNG = np.random.default_rng(1)
EXACT, RUN = _RNG.normal(size=(4, 2500, 2)), _RNG.normal(size=(8, 1000, 2))
AXES = ("chain", "draw", "k")


def cost_of(run, reference=EXACT, **options):
    return wassdiag.race(reference, run, **options).runs[0].cost.value


def test_the_curve_is_each_chains_own_error(rng):
    run = Sampler(0.5).run(rng, 8, 1000, 2)
    (found,) = wassdiag.race(rng.normal(size=(4, 50_000, 2)), run).runs
    for point in found.curve:
        expected = exact_error(run[:, : point.draws].transpose(0, 2, 1).reshape(16, -1))
        assert point.error.value == pytest.approx(expected, rel=0.06)
    assert [point.cost for point in found.curve] == [point.draws for point in found.curve]


def test_the_cost_is_near_the_true_one(rng):
    sampler = Sampler(0.5, "lognormal")
    run, truth = sampler.run(rng, 64, 1500, 4), race_cells.true_draws(sampler, 1500, 2000)
    assert cost_of(run, sampler.exact(rng, (4, 2500, 4))) == pytest.approx(truth, rel=0.1)


def test_no_map_piece_or_worker_changes_it(monkeypatch):
    expected = wassdiag.race(EXACT, RUN, jobs=1).runs[0]
    assert cost_of(np.exp(9 * RUN), np.exp(9 * EXACT)) == pytest.approx(expected.cost.value)
    with ProcessPoolExecutor(1) as executor:
        assert wassdiag.race(EXACT, RUN, executor=executor).runs[0] == expected
    monkeypatch.setattr(scoring, "_PIECE_VALUES", 500)
    monkeypatch.setattr(scoring, "LARGE_RUN", 1000)
    assert cost_of(RUN) == pytest.approx(expected.cost.value)


def test_a_discrete_variable_is_measured_in_its_own_steps(rng):
    exact, run = rng.random((4, 20_000)) < 0.5, rng.random((64, 400)) < 0.5
    last = wassdiag.race({"k": exact}, {"k": run}, tolerance="10%").runs[0].curve[-1]
    # The two scores are 2 apart, and that share of the mass must cross.
    assert last.error.value == pytest.approx(
        4 * np.abs(run.mean(axis=1) - exact.mean()).mean(), rel=0.01
    )


def test_each_way_to_fall_short(rng):
    runs = RUN, Sampler(0.8).run(rng, 32, 600, 2), ula(0.8).run(rng, 8, 1000, 2)
    stuck = 0.1 * RUN + rng.normal(size=(8, 1, 2))
    result = wassdiag.race(EXACT, stuck, *runs[::-1])
    assert [(one.rank, one.outcome) for one in result.runs] == list(
        enumerate(["reached", "too short", "unknown", "never"], 1)
    )
    _, short, _, biased = result.runs
    assert (short.cost, biased.cost, biased.projected_cost) == (None, None, None)
    assert short.projected_cost.value == pytest.approx(
        race_cells.true_draws(Sampler(0.8), 4000, 1000), rel=0.3
    )
    assert biased.floor.value == pytest.approx(ula(0.8).floor, rel=0.2)
    assert "By projection it needs about" in words(result)
    assert "run 2 never arrives" in words(result)
    # A projection is never beyond noise, though what the run has spent shows that it is behind.
    assert [gap.beyond_noise for gap in result.gaps if gap.better == 1] == [False, True, True]
    assert re.search(r"2 behind 1 ~.* projected 3 behind 1", words(result))
    assert "and no other run does" in words(result)
    assert not any(gap.beyond_noise for gap in result.gaps if gap.better > 1)


def test_an_order_is_claimed_only_beyond_noise(rng):
    other = rng.normal(size=RUN.shape)
    assert "draws, within noise of run" in words(wassdiag.race(EXACT, RUN, other))
    result = wassdiag.race(EXACT, RUN, other, cost="9,3")
    assert result.gaps[0].ratio.ci[0] < 3 < result.gaps[0].ratio.ci[1]
    assert "times fewer units of cost than run 1" in words(result)


def test_the_slowest_parameter_is_named(rng):
    run = {"a": RUN[..., 0], "b": np.dstack([RUN[..., 1], Sampler(0.9).run(rng, 8, 1000, 1)])}
    (found,) = wassdiag.race({"a": EXACT[..., 0], "b": rng.normal(size=EXACT.shape)}, run).runs
    assert (found.slowest, found.slowest_variable) == ("b", "b[2]")


def test_a_short_reference_voids_the_order(rng):
    result = wassdiag.race(EXACT[:, :60], RUN, rng.normal(size=RUN.shape), cost=[1, 50])
    assert ("short-reference" in codes(result), result.gaps[0].beyond_noise) == (True, False)


def test_every_command_gives_a_very_long_run_the_same_ess(rng):
    run = autoregressive(rng, 32, 5000, 2, 0.5)
    health = wassdiag.check(run).runs[0].health
    assert wassdiag.converge(run).health == health
    assert min(one.ess for one in inspect(run).summary) == health.ess_bulk.value
    per_draw = wassdiag.race(EXACT, run).runs[0].ess_per_cost
    assert per_draw * 32 * 5000 == pytest.approx(health.ess_bulk.value)


def test_a_run_that_only_just_arrives_is_not_said_to_lead(rng):
    whole = wassdiag.race(EXACT, RUN, RUN[::-1], cost=[1, 1]).runs[0]
    runs = (rng.normal(size=(8, int(whole.cost.value * share), 2)) for share in (1.5, 0.7))
    result = wassdiag.race(EXACT, *runs)
    assert [one.outcome for one in result.runs] == ["reached", "too short"]
    assert "which is not clearly sooner than run 2" in words(result)
    assert not result.gaps[0].beyond_noise


def test_a_run_that_only_just_arrives_is_told_apart_from_one_that_never_does():
    # The first run's floor is 0.64%, which these draws cannot tell from the tolerance of 1%.
    result = wassdiag.race(EXACT, RUN + 0.08, RUN[::-1] + 1)
    assert [one.outcome for one in result.runs] == ["reached", "never"]
    assert result.runs[0].cost.ci[1] == np.inf
    assert "though it may not stay there. run 2 never does" in words(result)


def with_predictions(rng, chains, draws, shift=0):
    mu, sigma = rng.normal(size=(2, chains, draws))
    return {
        "mu": mu,
        "sigma": np.exp(sigma + shift),
        "y_rep": rng.normal(size=(chains, draws, 150)),
    }


@pytest.mark.slow
def test_an_average_cannot_hide_a_biased_parameter(rng):
    exact = with_predictions(rng, 4, 1500)
    runs = {"biased": with_predictions(rng, 4, 800, 0.8), "sound": with_predictions(rng, 4, 800)}
    result = wassdiag.race(exact, runs, cost=[1, 4])
    biased, sound = result.runs
    assert (biased.source, biased.outcome, sound.biased_variables) == ("biased", "reached", ())
    ((variable, floor, never),) = map(astuple, biased.biased_variables)
    assert (variable, never, floor[0]) == ("sigma", True, pytest.approx(0.64, rel=0.2))
    assert "But in biased, sigma never comes within 1%" in words(result)
    assert "derived-variables" in codes(result)

    result = wassdiag.race(exact, runs, cost=[1, 4], tolerance_each="5%")
    assert [(one.source, one.outcome) for one in result.runs] == [
        ("sound", "reached"),
        ("biased", "never"),
    ]
    assert (result.runs[1].slowest_variable, result.gaps[0].beyond_noise) == ("sigma", True)


def test_the_worst_parameter_is_each_chains_own(rng, monkeypatch):
    run = Sampler(0.5).run(rng, 8, 1000, 6)
    exact = rng.normal(size=(4, 50_000, 6))
    (found,) = wassdiag.race(exact, run, tolerance_each="5%").runs
    for point in found.curve:
        errors = race_cells.row_errors(run[:, : point.draws].transpose(0, 2, 1))
        assert point.error.value == pytest.approx(errors.max(axis=1).mean(), rel=0.1)
    monkeypatch.setattr(scoring, "LARGE_RUN", 2000)
    assert cost_of(run, exact, tolerance_each="5%") == pytest.approx(found.cost.value)


@pytest.mark.slow
def test_noise_in_rare_binary_variables_is_no_floor():
    cell = race_cells.Never("binary", 0.9, 2, 2000, 15, 1000)
    rows = [cell.replicate(np.random.default_rng(seed)) for seed in range(30)]
    assert sum(row["never"] for row in rows) <= 1
    shifted = race_cells.Never("binary", 0.5, 8, 2000, 5, 2500, shift=0.3)
    assert shifted.replicate(np.random.default_rng(0))["never"]


def test_the_ess_is_over_the_cost_of_the_kept_draws(rng):
    run = np.dstack([RUN, Sampler(0.8).run(rng, 8, 1000, 1)])
    lowest = min(float(array_stats.ess(run[:, 100:, k])) for k in range(3))
    (found,) = wassdiag.race(rng.normal(size=(4, 2500, 3)), run, cost=5, burn_in=100).runs
    assert found.ess_per_cost == pytest.approx(lowest / (5 * 8 * 900))


@pytest.mark.parametrize("memory", [0, 0.99])
def test_the_ess_of_a_very_long_run(memory, rng):
    run = Sampler(memory).run(rng, 32, 10_000, 2)
    expected = min(float(array_stats.ess(run[..., k])) for k in range(2)) / 320_000
    assert wassdiag.race(EXACT, run).runs[0].ess_per_cost == pytest.approx(expected, rel=0.15)


def test_a_dict_names_the_runs_unless_it_is_one(tmp_path):
    np.save(tmp_path / "run", RUN)
    for exact, run in ((EXACT, RUN), (EXACT, tmp_path / "run.npy"), ({"x": EXACT}, {"x": RUN})):
        result = wassdiag.race(exact, {"dear": run, "_cheap": run}, cost={"_cheap": 1, "dear": 3})
        assert [one.source for one in result.runs] == ["_cheap", "dear"]
    (legend,) = result.plot().findobj(Legend)
    assert [one.get_text().strip() for one in legend.texts[:2]] == ["_cheap", "dear"]
    assert cost_of({"a": RUN[..., 0], "b": RUN[..., 1]}) == cost_of(RUN)
    with pytest.raises(wassdiag.InputError, match=r"as one run: .* under their names: "):
        wassdiag.race({"x": EXACT}, {"y": RUN[..., :1]})
    with pytest.raises(wassdiag.InputError, match="an entry for each run"):
        wassdiag.race(EXACT, {"a": RUN, "b": RUN}, cost={"a": 1})


def test_the_figure_is_given_to_the_crossings():
    result = wassdiag.race(EXACT, RUN, tolerance="10%")
    left, right = result.plot().axes[0].get_xlim()
    cost = result.runs[0].cost
    assert cost.value / 30 < left < cost.ci[0] < cost.ci[1] < right < 20 * cost.value


def decaying(rng, rate, shift=0):
    return shift + rng.normal(size=(256, 80, 2)) + 5 * rate ** np.arange(80)[:, None]


@pytest.mark.slow
def test_mixing_is_converge_against_cost(rng):
    quick, slow, biased = decaying(rng, 0.5), decaying(rng, 0.85), decaying(rng, 0.5, 1)
    result = wassdiag.race(EXACT, biased, slow, quick, by="mixing", tolerance="10%", cost=[1, 1, 2])
    assert [one.source for one in result.runs] == ["run 3", "run 2", "run 1"]
    alone = wassdiag.converge(quick, reference=EXACT, tolerance="10%")
    best, _, last = result.runs
    assert (result.scale, best.cost.value) == (alone.scale, 2 * alone.estimated_mixing.iteration)
    assert [(one.cost, one.error, one.U, one.L) for one in best.curve] == [
        (2 * one.iteration, one.distance, one.U, one.L) for one in alone.trace
    ]
    assert (last.outcome, last.floor.value) == ("never", pytest.approx(2, rel=0.1))
    assert result.gaps[0].beyond_noise


def test_by_mixing_a_small_bias_is_only_a_floor(rng):
    result = wassdiag.race(EXACT, decaying(rng, 0.5, 0.1), by="mixing", tolerance="5%")
    (found,) = result.runs
    assert (found.outcome, result.warnings, found.floor.ci[0] > 0) == ("reached", (), True)
    assert found.cost.value == pytest.approx(5, abs=2)


def test_by_mixing_a_biased_variable_is_named(rng):
    run = decaying(rng, 0.5, np.array([0.4, 0]))
    (found,) = wassdiag.race(EXACT, run, by="mixing", tolerance="11%").runs
    assert (found.outcome, found.biased_variables[0].variable) == ("reached", "x[1]")


@pytest.mark.slow
@pytest.mark.parametrize("by", ["accuracy", "mixing"])
@pytest.mark.parametrize("format", ["table", "json", "csv", "markdown", "html"])
def test_every_format(by, format, tmp_path, cli, rng):
    runs = {"exact": EXACT, "quick": decaying(rng, 0.5)[:64], "slow": decaying(rng, 0.9)[:64]}
    for name, run in runs.items():
        np.save(tmp_path / name, run)
    plot = ["--plot", tmp_path / "race.svg"] if format == "table" else []
    files = [tmp_path / f"{name}.npy" for name in runs]
    outcome = cli("race", *files, "--by", by, "--tolerance", "40%", "--format", format, *plot)
    assert (outcome.status, "quick.npy" in outcome.out) == (0, True)
    if format == "json":
        assert {"source", "rank", "unit", "cost", "floor", "curve"} <= {*outcome.json["runs"][0]}
    if plot:
        assert max(map(len, outcome.out.splitlines())) <= 80
        assert (tmp_path / "race.svg").stat().st_size


@pytest.mark.parametrize("seed", range(12))
def test_awkward_runs(seed):
    rng = np.random.default_rng(seed)
    kinds = rng.integers(len(AWKWARD_COLUMNS), size=2)
    runs = [awkward_run(kinds, [9, 40, 300], rng) for _ in range(3)]
    try:
        result = wassdiag.race(*runs, axes="chain,draw", by=["accuracy", "mixing"][seed % 2])
    except wassdiag.InputError:
        return
    json.dumps(result.to_dict(), allow_nan=False)
    assert len(result.to_frame()) == sum(len(one.curve) for one in result.runs)
    assert "nan" not in words(result).split()
