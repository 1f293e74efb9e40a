"""What the output of real samplers must give."""

import itertools
import re

import numpy as np
import pytest
from scipy import stats

import wassdiag
from tests.helpers import codes, words


@pytest.mark.parametrize(
    ("path", "chains", "draws", "warmup", "variables"),
    [
        ("pima/pymc_nuts.nc", 4, 1000, 500, 9),
        ("pima/pymc_advi.nc", 1, 4000, 0, 9),
        ("pima/jags_posterior.csv", 4, 1000, 0, 9),
        ("pima/emcee.h5", 32, 600, 0, 9),
        ("eight_schools/centered_eight.nc", 4, 500, 0, 10),
        ("stan/eight_schools_warmup", 4, 100, 500, 34),
        ("stan/eight_schools", 4, 100, 0, 34),
        ("stan/logistic/chain-*.csv", 4, 100, 0, 2),
        ("stan/multidim.csv", 1, 20, 0, 63),
        ("stan/variational.csv", 1, 1000, 0, 2),
        ("stan/pathfinder.csv", 1, 1000, 0, 1),
        ("hierarchical/nuts.nc", 4, 1000, 1000, 29),
        ("regression/numpyro_many.npz", 128, 200, 0, 5),
        ("tables/montepython__1.txt", 1, 215, 0, 2),
        ("tables/beast_a.log", 1, 1000, 0, 2),
        ("tables/revbayes.log", 2, 200, 0, 2),
        ("tables/mrbayes.p", 1, 1000, 0, 2),
        ("tables/chain_prefix.csv", 2, 200, 0, 2),
        ("tables/spread.csv", 2, 100, 0, 2),
        ("tables/posteriordb.json", 2, 100, 0, 2),
        ("tables/unmarked_warmup", 2, 400, 100, 2),
        ("tables/jags", 2, 200, 0, 6),
        ("tables/float16.nc", 2, 200, 0, 1),
    ],
)
def test_shapes(shared, cli, path, chains, draws, warmup, variables):
    found = cli("inspect", shared / path, "--format", "json").json
    shape = found["chains"], found["draws"], found["warmup_draws"], len(found["summary"])
    assert shape == (chains, draws, warmup, variables)
    assert cli("bias", shared / path, shared / path).status == 0


def test_advi_is_biased(shared):
    result = wassdiag.bias(shared / "pima/pymc_nuts.nc", shared / "pima/pymc_advi.nc")
    assert result.scale == pytest.approx(0.389, abs=0.001)
    assert result.estimates["V"].value == pytest.approx(0.025, abs=0.002)
    assert result.estimates["V"].se == pytest.approx(0.003, abs=0.001)
    assert result.estimates["tractable"].value == pytest.approx(0.025, abs=0.002)
    assert result.estimates["plugin"].value == pytest.approx(0.13, abs=0.005)


def test_jags_agrees_without_warnings_in_either_dialect(shared):
    first, second = (
        wassdiag.bias(shared / "pima/pymc_nuts.nc", shared / "pima" / name, expect_same=True)
        for name in ("jags_posterior.csv", "jags_posterior_semicolon.csv")
    )
    assert first.estimates == second.estimates
    assert abs(first.estimates["V"].value) < 0.003
    assert first.estimates["plugin"].value == pytest.approx(0.11, abs=0.01)
    assert (first.verdict, first.warnings) == ("pass", ())


def test_emcee_agrees_only_after_burn_in(shared):
    runs = shared / "pima/pymc_nuts.nc", shared / "pima/emcee.h5"
    burnt = wassdiag.bias(*runs, burn_in=150, ref_burn_in=0, expect_same=True)
    assert burnt.verdict == "pass"
    assert {notice.code for notice in burnt.warnings} == {
        "dependent-walkers",
        "matched-by-position",
    }
    assert "chains-drift" in {notice.code for notice in wassdiag.bias(*runs).warnings}


@pytest.mark.parametrize("order", [1, -1])
def test_centred_eight_schools_misses_tau(shared, order):
    runs = [shared / f"eight_schools/{name}_eight.nc" for name in ("non_centered", "centered")]
    result = wassdiag.bias(*runs[::order], log="tau")
    assert (result.marginals[0].variable, result.dimension) == ("tau", 10)


def test_compare_ranks_advi_behind_jags(shared):
    names = "pymc_nuts.nc", "pymc_advi.nc", "jags_posterior.csv"
    result = wassdiag.compare(*(shared / "pima" / name for name in names))
    assert result.ranking[0].approximation.source.endswith("jags_posterior.csv")
    assert result.gaps[0].beyond_noise


@pytest.mark.parametrize(
    ("path", "warnings"),
    [("pima/pymc_nuts.nc", set()), ("stan/eight_schools_warmup", {"derived-variables"})],
)
def test_warmup_was_enough(shared, path, warnings):
    result = wassdiag.converge(shared / path)
    assert codes(result) == warnings
    assert result.mixing_time.upper < result.warmup_draws == 500


def test_stan_details(shared):
    assert np.ptp(wassdiag.read(shared / "stan/variational.csv").to_array()[..., 0]) == 0
    with pytest.raises(wassdiag.InputError, match="optimize"):
        wassdiag.read(shared / "stan/optimize.csv")


def test_mean_field_loses_spread_and_correlation(shared):
    result = wassdiag.bias(shared / "hierarchical/nuts.nc", shared / "hierarchical/mean_field.nc")
    assert result.distance.value == pytest.approx(1.05, abs=0.03)
    parts = [result.parts[name].value for name in ("means", "spreads", "correlations")]
    assert parts == pytest.approx([0.07, 0.45, 0.5], abs=0.02)
    tau, mu = result.marginals[:2]
    assert (tau.variable, mu.variable, mu.differs) == ("tau", "mu", ("spread",))
    found = tau.mean_shift.value, tau.sd_ratio.value, mu.sd_ratio.value
    assert found == pytest.approx((-0.5, 0.22, 0.19), abs=0.01)


def test_full_rank_is_closer_and_no_draws_are_promised(shared):
    runs = shared / "hierarchical/nuts.nc", shared / "hierarchical/full_rank.nc"
    result = wassdiag.bias(*runs)
    assert result.distance.value == pytest.approx(0.23, abs=0.03)
    (tau,) = (one for one in result.marginals if one.variable == "tau")
    assert tau.sd_ratio.value == pytest.approx(0.5, abs=0.03)
    gated = wassdiag.bias(*runs, standardize=True, tolerance="10%")
    assert gated.verdict == "inconclusive"
    assert "times the draws" not in gated.reason


def test_svi_lacks_a_correlation(shared):
    runs = shared / "regression/numpyro_nuts.npz", shared / "regression/numpyro_svi.npz"
    pair = wassdiag.bias(*runs).pairs[0]
    assert pair.variables == ("beta[1]", "beta[2]")
    assert (pair.reference, pair.approximation) == pytest.approx((-0.91, 0), abs=0.03)


def test_halves_of_a_run_with_a_simplex_and_constants_agree(shared):
    draws = wassdiag.read(shared / "lkj.nc").to_array()
    result = wassdiag.bias(*np.split(draws, 2), ci_prob=0.999)
    assert result.distance.ci[0] == 0
    assert (result.pairs, [one for one in result.marginals if one.differs]) == ((), [])


def test_healthy_chains_after_warmup_show_no_transient(shared):
    path = shared / "eight_schools/numpyro.npz"
    result = wassdiag.converge(path, tolerance="10%", judge="estimate")
    assert (result.transient, result.verdict, result.warnings) == (False, "pass", ())


def test_intervals_on_pima_are_steady_after_its_transient(shared):
    result = wassdiag.converge(shared / "pima/pymc_nuts.nc")
    assert result.transient
    assert result.estimated_mixing.iteration < 49
    assert len({point.U.se for point in result.trace if point.iteration >= 50}) == 1


def test_slow_chains_are_not_said_to_agree_exactly(shared):
    result = wassdiag.converge(shared / "eight_schools/centered_eight.nc")
    assert all(one.distance.ci[1] > one.distance.se > 0 for one in result.by_chain)


def test_restarts_within_one_chain_give_no_count(shared):
    chain = wassdiag.read(shared / "regression/stacked.csv").to_array().reshape(1, 4000, 5)
    result = wassdiag.converge(chain)
    assert (result.transient, result.estimated_mixing) == (None, None)


@pytest.mark.parametrize("name", ["draws_df.rds", "stacked.csv"])
def test_r_saves_one_run_in_three_ways(shared, name):
    listed = wassdiag.read(shared / "regression/mcmc_list.rds").to_array()
    assert listed.shape == (4, 1000, 5)
    np.testing.assert_allclose(wassdiag.read(shared / "regression" / name).to_array(), listed)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("tables/cobaya_a", "tables/cobaya_b"),
        ("tables/plain.csv", "tables/cobaya_a"),
        ("tables/plain.csv", "tables/cobaya_b"),
        ("tables/getdist_a", "tables/getdist_b"),
        ("tables/plain.csv", "tables/getdist_b"),
        ("tables/plain.csv", "tables/ultranest.txt"),
        ("regression/numpyro_nuts.npz", "regression/dynesty.csv"),
    ],
)
def test_weighted_runs_of_one_law_agree(shared, first, second):
    result = wassdiag.bias(shared / first, shared / second, expect_same=True)
    # These two hold one chain with a bulk ESS of 358.
    is_short = {first, second} & {"tables/cobaya_a", "tables/getdist_a"}
    assert (result.verdict, codes(result)) == ("pass", {"poor-mixing"} if is_short else set())


@pytest.mark.parametrize(
    ("name", "dimension", "distance"),
    [("beast_{}.log", 2, 0.01), ("doses_{}.csv", 3, 9), ("energy_{}.csv", 3, 50)],
)
def test_shifts_are_seen(shared, name, dimension, distance):
    runs = (shared / "tables" / name.format(side) for side in "ab")
    result = wassdiag.bias(*runs, tolerance="5%")
    assert (result.dimension, result.verdict) == (dimension, "fail")
    assert result.distance.value == pytest.approx(distance, rel=0.15)


def test_only_shared_days_are_compared(shared):
    runs = shared / "tables/dates_a.nc", shared / "tables/dates_b.nc"
    result = wassdiag.bias(*runs, expect_same=True)
    assert (result.variables, result.verdict) == (("y[2020-01-03]", "y[2020-01-04]"), "pass")


def test_revbayes_replicates_disagree(shared):
    result = wassdiag.converge(shared / "tables/revbayes.log")
    assert codes(result) & {"chains-disagree", "separate-modes"}


def test_blackjax_needs_its_axes_named(shared):
    path = shared / "regression/blackjax.npz"
    assert "doubtful-axes" in codes(wassdiag.converge(path))
    assert wassdiag.read(path, axes="draw,chain").to_array().shape == (128, 400, 5)


def test_predictions_hold_most_of_the_scale(shared):
    runs = shared / "stan/eight_schools", shared / "stan/eight_schools_warmup"
    (notice,) = (one for one in wassdiag.bias(*runs).warnings if one.code == "derived-variables")
    assert "log_lik and y_hat hold 88%" in notice.message


def test_units_hide_the_worst_fit_of_a_regression(shared):
    names = "nuts", "mean_field", "pathfinder", "laplace", "full_rank"
    runs = [shared / f"scales/{name}.nc" for name in names]
    result = wassdiag.bias(*runs[:2], tolerance="5%")
    assert (result.verdict, codes(result)) == ("pass", {"units-matter"})
    assert result.unit_free.value == pytest.approx(0.37, abs=0.01)
    assert [one.sd_ratio.value for one in result.marginals[:4]] == pytest.approx(
        [0.34] * 4, abs=0.05
    )
    assert [pair.reference for pair in result.pairs[:2]] == pytest.approx([-0.95, -0.92], abs=0.01)
    assert "units-matter" in codes(wassdiag.compare(*runs))
    ranking = wassdiag.compare(*runs, rank_normalize=True).ranking
    assert [one.approximation.source for one in ranking] == list(map(str, runs[:0:-1]))


@pytest.mark.parametrize("name", ["full_rank", "nuts_again"])
def test_good_fits_of_that_regression_pass_every_gate(shared, name):
    runs = shared / "scales/nuts.nc", shared / f"scales/{name}.nc"
    result = wassdiag.bias(*runs, tolerance_any="10%", expect_same=True)
    assert (result.verdict, result.warnings) == ("pass", ())


def test_the_horseshoe_is_judged_by_tau_and_not_by_its_tails(shared):
    nuts, again, fit = (
        shared / f"horseshoe/{name}.nc" for name in ("nuts", "nuts_again", "mean_field")
    )
    result = wassdiag.bias(nuts, fit)
    assert result.parameters[0].parameter == result.marginals[0].variable == "tau"
    assert result.unit_free.value == pytest.approx(0.16, abs=0.01)
    assert "differs from nuts.nc: tau" in str(result)
    assert wassdiag.bias(nuts, again, expect_same=True).differences == ()


def test_scalars_are_seen_beside_the_latent_states(shared):
    text = str(wassdiag.bias(shared / "volatility/nuts.nc", shared / "volatility/mean_field.nc"))
    last_cells = {
        row[0]: row[-1] for row in map(str.split, text.splitlines()) if "%" in "".join(row)
    }
    assert [last_cells[name] for name in ("mu", "phi", "sigma")] == ["0.25", "0.63", "0.37"]


def test_inclusion_probabilities_are_given(shared):
    result = wassdiag.bias(shared / "spike_slab/gibbs.npz", shared / "spike_slab/gibbs_bug.npz")
    assert "gamma[14] is 1 with probability 0.049, against 0.028" in words(result)


@pytest.mark.parametrize("number", range(1, 6))
def test_the_gate_and_the_report_agree_on_the_funnel(shared, number):
    runs = shared / "funnel/non_centred.nc", shared / f"funnel/centred_{number}.nc"
    result = wassdiag.bias(*runs, expect_same=True)
    named = any(" of tau" in one for one in result.differences)
    is_clear = re.search("No difference is visible|difference could not be", words(result))
    is_joint = re.search("No single variable differs|variables could not be", words(result))
    assert named == (not is_clear and not is_joint)
    assert (result.verdict == "fail") == (not is_clear)


@pytest.mark.parametrize("number", range(1, 6))
def test_a_centred_funnel_never_passes(shared, number):
    path = shared / f"funnel/centred_{number}.nc"
    result = wassdiag.converge(path, tolerance="25%", judge="estimate")
    assert result.verdict == "inconclusive"
    assert {"divergences", "poor-mixing"} <= codes(result)
    assert "theta and tau form a funnel" in result.warnings[0].message
    assert 1.01 < result.health.r_hat.value < 1.095
    assert result.health.ess_bulk.value < 240


def test_a_warm_up_of_five_is_too_short(shared):
    path = shared / "scales/short_warmup.nc"
    result = wassdiag.converge(path)
    assert (codes(result), result.discard) == ({"short-warmup"}, pytest.approx(10, abs=3))
    assert codes(wassdiag.bias(shared / "scales/nuts.nc", path)) == {"short-warmup"}


def test_a_mixture_agrees_once_it_is_relabelled(shared):
    runs = shared / "mixture/nuts.nc", shared / "mixture/nuts_again.nc"
    assert [one.code for one in wassdiag.converge(runs[0]).warnings] == ["label-switching"]
    assert codes(wassdiag.bias(*runs)) == {"label-switching"}
    result = wassdiag.bias(*runs, relabel="mu,s,w", expect_same=True)
    assert (result.verdict, result.warnings) == ("pass", ())


@pytest.mark.parametrize("turn", range(4))
def test_a_chain_in_a_minor_mode_leaves_no_upper_limit(shared, turn):
    names = "good", "one_chain_astray"
    good, astray = (wassdiag.read(shared / f"minor_mode/{name}.npz").to_array() for name in names)
    result = wassdiag.bias(good, np.roll(astray, turn, axis=0))
    assert (codes(result), result.likely_range[1]) == ({"separate-modes"}, None)
    assert result.marginals[0].distance.value == pytest.approx(33, abs=1)


def test_real_runs_are_charged_for_their_gradients(shared):
    files = shared / "statistics/thinned", shared / "statistics/thinned.nc"
    first, second = wassdiag.race(stats.norm(np.zeros(4)), *files).runs
    assert (first.thin, first.curve[-1].cost) == (5, second.curve[-1].cost)
    law, mclmc = stats.norm(np.zeros(6)), shared / "statistics/adjusted_mclmc.npz"
    assert "cost-assumed" in codes(wassdiag.race(law, mclmc))
    assert wassdiag.race(law, mclmc, cost="2*auto").runs[0].curve[-1].cost == 9000


def test_a_correct_gibbs_sampler_is_not_told_never(shared):
    run = dict(np.load(shared / "spike_slab/gibbs.npz"))
    for chains in itertools.combinations(range(4), 2):
        is_first = np.isin(range(4), chains)
        halves = ({name: one[side] for name, one in run.items()} for side in (is_first, ~is_first))
        (found,) = wassdiag.race(*halves).runs
        assert (found.outcome != "never", found.biased_variables) == (True, ())
