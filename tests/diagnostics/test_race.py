import json
from collections import namedtuple
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import wassdiag
from tests.calibration import race_cells
from tests.calibration.race_cells import Sampler, exact_error, ula
from tests.helpers import AWKWARD_COLUMNS, awkward_run, codes, words
from tests.readers.formats.test_objects import State, made_by
from wassdiag.diagnostics.race import reference as scoring
from wassdiag.measures import summary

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
    # The short run's projection is clear of the first, but its own cost so far decides.
    assert [gap.beyond_noise for gap in result.gaps if gap.better == 1] == [True, True, True]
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


def test_a_very_long_run_is_ranked_only_in_part(rng, monkeypatch):
    counts, statistics = [], summary.measure_mixing

    def counted(chains, times):
        counts.append(chains.values[0].size)
        return statistics(chains, times)

    monkeypatch.setattr(summary, "measure_mixing", counted)
    wassdiag.race(EXACT, rng.normal(size=(32, 5000, 2)))
    assert max(counts) == 40_000


def stan(directory, thin):
    for number, chain in enumerate(RUN):
        head = f"# stan_version_major = 2\n# thin = {thin}\nlp__,n_leapfrog__,x.1,x.2\n"
        body = "".join(f"-1,7,{a!r},{b!r}\n" for a, b in chain.tolist())
        (directory / f"out_{number}.csv").write_text(
            head + "-1,20,9,9\n" * 5 + "# Adaptation terminated\n" + body
        )
    return directory


def arviz(thin, statistics=("sample_stats", "warmup_sample_stats")):
    groups = {
        "posterior": xr.Dataset({"x": (AXES, RUN)}, {"draw": thin * np.arange(1000)}),
        "warmup_posterior": xr.Dataset({"x": (AXES, RUN[:, :5] + 9)}),
    }
    for name, shape, steps in zip(statistics, ((8, 1000), (8, 5)), (7, 20), strict=False):
        groups[name] = xr.Dataset({"n_steps": (AXES[:2], np.full(shape, steps))})
    return xr.DataTree.from_dict(groups)


@pytest.mark.parametrize("thin", [1, 3])
@pytest.mark.parametrize("writer", ["Stan", "ArviZ", "NetCDF"])
def test_warmup_is_paid_for_and_thinning_allowed_for(writer, thin, tmp_path):
    run = stan(tmp_path, thin) if writer == "Stan" else arviz(thin)
    if writer == "NetCDF":
        run.to_netcdf(run := tmp_path / "run.nc")
    result = wassdiag.race({"x": EXACT}, run)
    (found,) = result.runs
    assert (found.unit, found.warmup_cost, result.warnings) == ("gradients", 100 * thin, ())
    assert found.cost.value == pytest.approx(thin * (100 + 7 * cost_of(RUN)))
    assert cost_of(run, {"x": EXACT}, cost="draws") == pytest.approx(thin * (5 + cost_of(RUN)))


STEPS = np.full((8, 1000), 7)
Info = namedtuple("Info", "num_integration_steps")
PLACES = dict(zip(("chain", "iteration"), np.indices((8, 1000)).reshape(2, -1), strict=True))


@pytest.mark.parametrize(
    "run",
    [
        {"x": RUN, "num_steps": STEPS},
        (State({"x": RUN}, STEPS, RUN), Info(STEPS)),
        made_by(
            "numpyro",
            get_samples=lambda _, group_by_chain: {"x": RUN},
            get_extra_fields=lambda _: {"num_steps": STEPS.ravel()},
        ),
        pd.DataFrame(RUN.reshape(-1, 2), columns=["x[1]", "x[2]"]).assign(
            **PLACES, n_steps=7, is_accept=1
        ),
    ],
    ids=["dict", "BlackJAX", "NumPyro", "Turing"],
)
def test_gradients_as_each_sampler_records_them(run):
    result = wassdiag.race({"x": EXACT}, run)
    assert (result.dimension, codes(result)) == (2, {"warmup-cost-unknown"})
    assert result.runs[0].cost.value == pytest.approx(7 * cost_of(RUN))


def test_other_costs():
    draws = cost_of(RUN)
    for name, values in (("evaluations", STEPS), ("seconds", STEPS.cumsum(axis=1))):
        (found,) = wassdiag.race({"x": EXACT}, {"x": RUN, name: values}, cost=name).runs
        assert (found.unit, found.cost.value) == (name, pytest.approx(7 * draws))
    assert cost_of(np.hstack([RUN[:, :50] + 9, RUN]), burn_in=50) == pytest.approx(50 + draws)
    result = wassdiag.race({"x": EXACT}, arviz(1, ["sample_stats"]))
    assert (result.runs[0].warmup_cost, codes(result)) == (35, {"warmup-cost-unknown"})


def test_runs_are_ranked_in_one_unit():
    runs = {"x": EXACT}, arviz(1), {"x": RUN[::-1]}
    result = wassdiag.race(*runs)
    assert ({one.unit for one in result.runs}, "cost-in-draws" in codes(result)) == (
        {"draws"},
        True,
    )
    assert {one.unit for one in wassdiag.race(*runs, cost="auto,2").runs} == {"gradients"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cost": "auto,draws"}, "mixes gradients, draws"),
        ({"cost": "draws,2"}, "mixes draws, numbers"),
        ({"cost": "1,2,3"}, "3 entries for 2 runs"),
        ({"cost": "auto,auto"}, "run 2 has no count of gradients"),
        ({"cost": "n_step"}, "no statistic named 'n_step'.*n_steps"),
        ({"cost": 0}, "above 0"),
        ({"cost": None}, "takes auto, draws"),
        ({"cost": "n_steps,minus"}, "mixes"),
        ({"by": "speed"}, "accuracy or mixing"),
        ({"tolerance": 0}, "above 0"),
        ({"window": 5}, "for --by mixing"),
        ({"burn_in": 995}, "needs 8"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(wassdiag.InputError, match=message):
        wassdiag.race({"x": EXACT}, arviz(1), {"x": RUN, "minus": -STEPS}, **options)


def test_bad_runs():
    for runs, options, message in (
        (({"x": EXACT}, {"x": RUN, "minus": -STEPS}), {"cost": "minus"}, "-7 at chain 1"),
        (({"x": EXACT}, {"x": RUN, ".log_weight": RUN[..., 0]}), {}, "weighted draws"),
        ((0 * EXACT, RUN), {}, "does not vary"),
        ((EXACT,), {}, "at least one run"),
    ):
        with pytest.raises(wassdiag.InputError, match=message):
            wassdiag.race(*runs, **options)


def decaying(rng, rate, shift=0):
    return shift + rng.normal(size=(256, 80, 2)) + 5 * rate ** np.arange(80)[:, None]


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
