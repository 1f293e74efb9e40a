from collections import namedtuple

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import wassdiag
from tests.diagnostics.test_race import AXES, EXACT, RUN, cost_of
from tests.helpers import codes, words
from tests.readers.formats.test_objects import State, made_by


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
    extra = int(writer == "Stan")
    warmup = 5 * (20 + extra)
    assert (found.unit, found.warmup_cost, result.warnings) == ("gradients", warmup * thin, ())
    assert found.cost.value == pytest.approx(thin * (warmup + (7 + extra) * cost_of(RUN)))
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
    doubts = {"cost-assumed"} if isinstance(run, tuple) else set()
    assert (result.dimension, codes(result)) == (2, {"warmup-cost-unknown", *doubts})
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
        ({"burn_in": "1,2,3"}, "3 entries for 2 runs"),
        ({"burn_in": "5,x"}, "--burn-in takes"),
        ({"tolerance_each": "5%", "by": "mixing"}, "for --by accuracy"),
        ({"tolerance_each": "5%", "tolerance": "2%"}, "in place of --tolerance"),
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


def with_warmup(draws=5, **statistics):
    """A dict whose first draws are a warm-up that nothing marks, at 20 steps each."""
    steps = np.hstack([np.full((8, draws), 20), STEPS])
    return {"x": np.hstack([RUN[:, :draws] + 9, RUN]), "num_steps": steps, **statistics}


def test_one_run_has_one_cost_by_every_route(tmp_path):
    tree = arviz(1)
    tree["posterior"].attrs |= {"stan_version": "2.36", "thin": [3] * 8}
    (tmp_path / "csv").mkdir()
    tree.to_netcdf(tmp_path / "run.nc")
    routes = stan(tmp_path / "csv", 3), tree, tmp_path / "run.nc"
    result = wassdiag.race({"x": EXACT}, *routes)
    expected = 3 * (5 * 21 + 8 * cost_of(RUN))
    assert [one.cost.value for one in result.runs] == pytest.approx([expected] * 3)
    assert "cost-assumed" not in codes(result)
    assert "thinning assumed" not in words(result)


@pytest.mark.parametrize(
    ("library", "mark", "gradients"),
    [
        ("cmdstanpy", "lp", 8),
        ("pymc", "lp", 8),
        (None, "perf_counter_diff", 8),
        ("pymc", "maxdepth_reached", 7),
        ("nutpie", "lp", 7),
        ("numpyro", "lp", 7),
    ],
)
def test_some_libraries_take_one_more_gradient(library, mark, gradients):
    posterior = xr.Dataset({"x": (AXES, RUN)}, attrs={"inference_library": library})
    statistics = xr.Dataset({"n_steps": (AXES[:2], STEPS), mark: (AXES[:2], 0 * STEPS)})
    tree = xr.DataTree.from_dict({"posterior": posterior, "sample_stats": statistics})
    costs = [cost_of(tree, {"x": EXACT}, cost=one) for one in ("auto", "2*auto", "n_steps")]
    assert costs == pytest.approx(cost_of(RUN) * np.array([gradients, 2 * gradients, 7]))


def test_each_of_pymcs_kernels_takes_one_more():
    posterior = xr.Dataset({"x": (AXES, RUN)}, attrs={"inference_library": "pymc"})
    statistics = xr.Dataset({"n_steps": ((*AXES[:2], "kernel"), np.dstack([STEPS, STEPS]))})
    tree = xr.DataTree.from_dict({"posterior": posterior, "sample_stats": statistics})
    assert cost_of(tree, {"x": EXACT}) == pytest.approx(16 * cost_of(RUN))


def test_assumptions_are_stated_and_doubted(tmp_path):
    def doubts(*runs, **options):
        found = wassdiag.race({"x": EXACT}, *runs, **options).warnings
        return " ".join(one.message for one in found if one.code == "cost-assumed")

    blackjax = {"x": RUN, "num_integration_steps": STEPS}
    assert "McLachlan" in doubts(blackjax)
    assert doubts(blackjax, cost="1*auto") == doubts(arviz(1)) == ""
    assert "no thinning assumed" in words(wassdiag.race({"x": EXACT}, arviz(1)))
    both = doubts(stan(tmp_path, 3), arviz(1))
    assert "No thinning was assumed for run 2" in both
    assert "The sampler of run 2 is not on record" in both


def test_warmup_is_left_out_unless_every_run_has_its_cost():
    unsaved, after = {"x": RUN, "num_steps": STEPS}, 7 * cost_of(RUN)
    for other, options in (
        (unsaved, {}),
        (arviz(1, ["sample_stats"]), {}),
        (with_warmup(), {"burn_in": 5}),
    ):
        result = wassdiag.race({"x": EXACT}, arviz(1), other, **options)
        assert (result.counts_warmup, "warmup-cost-unknown" in codes(result)) == (False, True)
        assert not result.gaps[0].beyond_noise
        assert [one.cost.value for one in result.runs] == pytest.approx([after] * 2, rel=0.1)
    result = wassdiag.race({"x": EXACT}, arviz(1), unsaved)
    assert [one.warmup_cost for one in result.runs] == [100, None]
    assert [one.cost.value for one in result.runs] == pytest.approx([after] * 2)
    assert "95% interval warm-up floor" in words(result)


@pytest.mark.parametrize("burn_in", ["0,5", [0, 5], {"run 1": 0, "run 2": "5"}])
def test_a_burn_in_for_each_run_marks_its_warmup(burn_in):
    result = wassdiag.race({"x": EXACT}, arviz(1), with_warmup(), burn_in=burn_in)
    assert (result.counts_warmup, "warmup-cost-unknown" in codes(result)) == (True, False)
    assert [one.cost.value for one in result.runs] == pytest.approx([100 + 7 * cost_of(RUN)] * 2)


@pytest.mark.slow
def test_by_mixing_an_unsaved_warmup_wins_nothing(rng):
    settled, early, other = rng.normal(size=(3, 256, 60, 2))
    steps = {"num_steps": np.full((256, 60), 7)}
    groups = {
        "warmup_posterior": {"x": early + 5 * 0.8 ** np.arange(60)[:, None]},
        "posterior": {"x": settled},
        "warmup_sample_stats": steps,
        "sample_stats": steps,
    }
    unsaved = {"x": other, **steps}
    for seen, cost in ((groups, "auto"), (groups["warmup_posterior"], "1,auto")):
        result = wassdiag.race({"x": EXACT}, seen, unsaved, by="mixing", tolerance="20%", cost=cost)
        assert [one.outcome for one in result.runs] == ["reached"] * 2
        assert ("warmup-cost-unknown" in codes(result), result.gaps[0].beyond_noise) == (
            True,
            False,
        )


@pytest.mark.slow
@pytest.mark.parametrize("blank", ["", "missing", "NaN"])
def test_missing_counts_are_charged_like_the_rest(blank, tmp_path):
    table = pd.DataFrame(RUN.reshape(-1, 2), columns=["x[1]", "x[2]"])
    table = table.assign(**PLACES, n_steps=7.0, numerical_error=0.0)
    for gaps, expected in (
        (table.iteration == 0, set()),
        (table.index == 4321, set()),
        (table.iteration % 4 == 0, {"cost-assumed"}),
    ):
        gapped = table.assign(n_steps=table.n_steps.mask(gaps))
        gapped.to_csv(tmp_path / "turing.csv", index=False, na_rep=blank)
        result = wassdiag.race({"x": EXACT}, tmp_path / "turing.csv")
        assert codes(result) - {"warmup-cost-unknown"} == expected
        assert result.runs[0].cost.value == pytest.approx(8 * cost_of(RUN))


def test_a_cost_that_is_a_number_is_not_called_gradients():
    result = wassdiag.race({"x": EXACT}, arviz(1), {"x": RUN[::-1]}, cost="auto,1")
    assert "times fewer evaluations than run 1" in words(result)
    assert "gradients" not in words(result)


@pytest.mark.parametrize(
    "cost", ["1e308", "1e-320", "nan", "inf", "-1", "0*auto", "1e300*auto", "1e20*1e20", "1e*2", ""]
)
def test_an_absurd_cost_is_bad_input(cost, tmp_path, cli):
    np.savez(tmp_path / "exact", x=EXACT)
    np.savez(tmp_path / "run", x=RUN, num_steps=STEPS)
    outcome = cli("race", tmp_path / "exact.npz", tmp_path / "run.npz", f"--cost={cost}")
    assert (outcome.status, "--cost" in outcome.err) == (2, True)


def test_plain_arrays_pay_for_their_own_burn_in():
    result = wassdiag.race(EXACT, np.hstack([RUN + 9, RUN]), RUN[::-1], burn_in="1000,0")
    assert [one.cost.value - cost_of(RUN) for one in result.runs] == pytest.approx([0, 1000])
    assert (result.counts_warmup, result.warnings) == (True, ())


def test_a_burn_in_is_not_the_warmup_that_a_library_left_unsaved():
    unsaved = arviz(1, ["sample_stats"]).drop_nodes("warmup_posterior")
    unsaved["posterior"].attrs["inference_library"] = "numpyro"
    assert not wassdiag.race({"x": EXACT}, unsaved, arviz(1), burn_in="10,0").counts_warmup


def test_a_warmup_that_was_not_thinned_is_not_charged_as_if_it_were(tmp_path):
    tree = arviz(5)
    tree["warmup_posterior"] = tree["warmup_posterior"].to_dataset().assign_coords(draw=range(5))
    tree.to_netcdf(tmp_path / "run.nc")
    result = wassdiag.race({"x": EXACT}, tree, tmp_path / "run.nc")
    assert [(one.thin, one.warmup_cost) for one in result.runs] == [(5, 100)] * 2


def test_the_first_line_points_to_what_could_change_the_order(rng):
    def first_line(*runs, **options):
        return words(wassdiag.race({"x": EXACT}, *runs, **options)).split("Costs are")[0]

    assert "(see the warnings)" in first_line(arviz(1), {"x": RUN[::-1]})
    runs = {"step=1/2": {"x": RUN}, "step=1/4": {"x": RUN[::-1]}, "short": {"x": RUN[:, :150]}}
    found = first_line(runs, cost=[5, 20, 1])
    assert "step=1/2 comes within" in found
    assert "short was stopped too soon, and is projected to need less" in found
