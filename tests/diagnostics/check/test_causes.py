"""The cause that `check` blames, and that the other commands raise the same one."""

import numpy as np
import pytest

import wassdiag
from tests.calibration.check_cells import (
    CHECK_CELLS,
    Planted,
    decay,
    funnel,
    gibbs_ridge,
    mixed,
    walk,
    with_statistics,
)
from tests.helpers import codes, words

PLANTED = {f"{cell.cause}: {cell.name}": cell for cell in CHECK_CELLS if isinstance(cell, Planted)}
INCONCLUSIVE = ("short-warmup", "chains-drift", "chains-disagree", "poor-mixing", "one-chain")


def checked(run, **options):
    return wassdiag.check(run, **options).runs[0]


@pytest.mark.parametrize("cell", PLANTED.values(), ids=PLANTED)
def test_a_planted_cause_is_named(cell, rng):
    found = checked(cell.run(rng))
    verdict = "inconclusive" if cell.cause in INCONCLUSIVE else "fail"
    assert (found.verdict, found.cause) == (verdict, cell.cause)
    assert cell.cause in codes(found)
    assert found.draws_needed is None or verdict == "inconclusive"


@pytest.mark.slow
@pytest.mark.parametrize(
    "cell", {one.cause: one for one in PLANTED.values()}.values(), ids=lambda one: one.cause
)
def test_converge_and_bias_raise_the_same_cause(cell, rng):
    run, is_of_distances = cell.run(rng), cell.cause != "one-chain"
    trace = wassdiag.converge(run, every=200)
    assert (cell.cause in codes(wassdiag.bias(run, run, max_samples=50))) == is_of_distances
    if cell.cause not in ("one-chain", "short-warmup"):
        assert checked(run).reason.partition(". ")[0] in words(trace)


def test_a_ridge_is_named_by_its_combination(rng):
    assert "only intercept + effect[1] is identified" in checked(gibbs_ridge(rng)).reason
    assert "only intercept + mean(effect) is identified" in checked(gibbs_ridge(rng, 20)).reason


def test_slow_variables_with_exact_relations_are_no_ridge(rng):
    a, b = np.moveaxis(mixed(rng, 2, mixing=0.99), 2, 0)
    run = {
        "a": a,
        "b": b,
        "sum": a + b,
        "twice": 2 * a,
        "scale": np.exp(a),
        "square": np.exp(2 * a),
    }
    for kind in np.float64, np.float32:
        assert checked({k: v.astype(kind) for k, v in run.items()}).cause == "poor-mixing"
    assert checked(mixed(rng, 200, mixing=0.999)).verdict == "inconclusive"


def test_distant_modes_are_neither_a_ridge_nor_a_symmetry(rng):
    apart = mixed(rng, 2) + np.array([0, 0, 100, 100])[:, None, None]
    mirrored = mixed(rng, 2) + np.array([-5, -5, 5, 5])[:, None, None] * [1, 0]
    assert [checked(run).cause for run in (apart, mirrored)] == ["separate-modes"] * 2


def test_a_short_run_of_a_sticky_sampler_does_not_fail(rng):
    for draws in 30, 100:
        indicators = 1.0 * (mixed(rng, 20, draws, 0.995) > 1)
        assert checked({"z": indicators, "beta": mixed(rng, 2, draws)}).verdict == "inconclusive"
    assert checked(mixed(rng, 2, 1).repeat(12, axis=1)).verdict == "inconclusive"


def test_labels_switch_in_a_mixture_that_saves_its_allocations(rng):
    is_swapped = np.array([0, 1, 0, 1])[:, None, None]
    mu = 0.1 * mixed(rng, 2) + np.where(is_swapped, [5, 0], [0, 5])
    z = (is_swapped + np.arange(30) + (rng.random((4, 1000, 30)) < 0.02)) % 2 + 1
    assert checked({"mu": mu, "z": z}).cause == "label-switching"


def test_chains_that_leave_a_mode_for_good_do_not_pass(rng):
    run = mixed(rng, 2) + 8 * (np.arange(1000) < np.array([100, 200, 250, 400])[:, None])[..., None]
    found = checked(run)
    assert (found.verdict, "another mode of x" in found.reason) == ("inconclusive", True)
    assert "another mode" not in checked(mixed(rng) + decay(1000, 20, 60)[:, None]).reason


@pytest.mark.parametrize("gap", [30, 1000])
def test_chains_in_three_modes(gap, rng):
    run = mixed(rng, 1) + gap * np.array([-1, 0, 1, 0])[:, None, None]
    assert checked(run).cause == "separate-modes"


@pytest.mark.parametrize(("step", "centre"), [(0.03, 0), (0.03, 1), (0.15, 1)])
def test_many_chains_that_are_still_at_their_starts_do_not_pass(step, centre, rng):
    starts = centre + rng.uniform(-2, 2, (1024, 2))
    assert checked(walk(rng, 2, 100, step, starts=starts, warmup=0)).verdict == "inconclusive"


def test_chains_that_agree_along_a_ridge_only_need_more_draws(rng):
    slow = mixed(rng, 1, mixing=0.95)
    assert checked({"a": slow, "b": 0.01 * mixed(rng, 1) - slow}).cause == "poor-mixing"


def test_divergences_everywhere_are_no_funnel(rng):
    found = checked(funnel(rng) | {"diverging": rng.random((4, 1000)) < 0.9})
    assert (found.cause, found.variable, "funnel" in found.reason) == ("divergences", None, False)


def test_a_stray_divergence_is_mentioned_but_not_blamed(rng):
    flags = np.zeros((4, 1000))
    flags[1, 500] = 1
    for mixing, cause in (0.3, None), (0.9, "poor-mixing"):
        found = checked({"x": mixed(rng, mixing=mixing), "diverging": flags})
        assert (found.cause, found.divergences) == (cause, 1)
        assert "1 of 4,000 transitions diverged" in found.reason


def test_a_funnel_is_located_even_if_its_divergences_are_scattered(rng):
    run = funnel(rng)
    for flags in run["diverging"], rng.random((4, 1000)) < 0.003:
        found = checked(run | {"diverging": flags})
        assert (found.cause, found.variable) == ("divergences", "tau")
        assert "narrows as tau gets small" in found.reason
        assert "non-centred" in found.reason


def test_full_trees_are_blamed_only_if_the_run_is_slow(rng):
    steps = np.tile([7] * 49 + [3], (4, 20))
    quick, slow = (checked(with_statistics(mixed(rng, mixing=k), n_steps=steps)) for k in (0, 0.98))
    assert (quick.verdict, quick.tree_depth, slow.cause, slow.tree_depth) == (
        "pass",
        0,
        "tree-depth",
        0.98,
    )
    deep = checked(with_statistics(mixed(rng), tree_depth=np.tile([10, 9, 9, 9], (4, 250))))
    assert (deep.verdict, deep.tree_depth, codes(deep)) == ("pass", 0.25, {"tree-depth"})


@pytest.mark.parametrize("has_step_size", [True, False])
def test_saved_warm_up_is_not_taken_for_a_faulty_model(has_step_size, rng):
    is_early = np.arange(1000) < 300
    run = {"x": mixed(rng), "diverging": is_early & (rng.random((4, 1000)) < 0.05)}
    run |= {"stepsize__": np.where(is_early, rng.random((4, 1000)), 0.4)} if has_step_size else {}
    found = checked(run)
    burn_in = found.reason.partition("--burn-in ")[2].partition(".")[0]
    assert (found.cause, checked(run, burn_in=burn_in).verdict) == ("short-warmup", "pass")


def test_a_constant_is_named_and_a_stuck_variable_has_an_infinite_r_hat(rng):
    run = {"a": mixed(rng, 1)[..., 0], "sigma": np.full((4, 1000), 0.5)}
    found = checked(run)
    assert (found.verdict, found.summary[-1].r_hat) == ("pass", None)
    assert "sigma is constant" in found.reason
    run["sigma"] += np.arange(4)[:, None] / 7
    assert checked(run).variable == "sigma"
    for result in wassdiag.check(run), wassdiag.converge(run):
        assert "infinite" in words(result)


def test_predictions_never_lead_but_are_still_checked(rng):
    slow, slower = (mixed(rng, 2, mixing=k) for k in (0.9, 0.97))
    found = checked({"log_lik": slower, "y_rep": slower[::-1], "beta": slow})
    assert found.variable == found.summary[0].variable
    assert found.variable.startswith("beta")
    assert checked({"log_lik": slower, "beta": mixed(rng)}).verdict == "inconclusive"


def test_the_ess_that_a_pass_needs(rng):
    run = mixed(rng, 2, mixing=0.9)
    verdicts = [checked(run, min_ess=ess).verdict for ess in (50, 400)]
    assert verdicts == ["pass", "inconclusive"]
    assert checked(mixed(rng), min_ess=5000).draws_needed > 4000
    with pytest.raises(wassdiag.InputError, match="--min-ess"):
        wassdiag.check(run, min_ess=0)


@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (4, 2), (4, 5), (500, 3), (2, 12), (4, 50)])
def test_a_run_that_is_too_short_is_inconclusive(shape, rng):
    result = wassdiag.check(rng.normal(size=(*shape, 2)), axes="chain,draw")
    assert (result.verdict, bool(str(result))) == ("inconclusive", True)


def test_no_verdict_rests_on_a_misreading(rng):
    assert checked(mixed(rng, mixing=0.9).swapaxes(0, 1)).cause == "doubtful-axes"


def test_draws_that_are_no_chain_never_pass_without_densities(rng):
    a, extra = rng.normal(size=(2, 1000))
    for name in "log_q__", ".log_weight":
        found = checked({"a": a, name: extra})
        assert (found.kind, found.verdict, found.cause) == ("fit", "inconclusive", "not-mcmc")


@pytest.mark.parametrize(
    ("path", "verdict", "cause", "said"),
    [
        ("cmdstan/garch/nuts", "pass", None, "4 chains agree"),
        ("cmdstan/hmm/nuts", "pass", None, "4 chains agree"),
        ("cmdstan/gp/nuts", "pass", None, "4 of 4,000 transitions diverged"),
        ("cmdstan/trend/nuts", "pass", None, "32% of the draws reached the limit of tree depth"),
        ("cmdstan/radon/nuts.nc", "pass", None, "Omega[1,1]"),
        ("cmdstan/irt/nuts", "inconclusive", "poor-mixing", "sigma_theta has a bulk ESS of 304"),
        ("cmdstan/garch/one_chain", "inconclusive", "poor-mixing", "Run four chains"),
        ("cmdstan/schools/centred", "fail", "divergences", "is only 0.23"),
        ("cmdstan/gp/depth_3", "fail", "tree-depth", "limit of tree depth, 3"),
        ("cmdstan/ridge/nuts", "fail", "unidentified", "only a + b is identified"),
        ("cmdstan/factor/nuts", "fail", "sign-switching", "lambda and eta"),
        ("cmdstan/garch/stuck", "fail", "chains-stuck", "never move"),
        ("cmdstan/gp/pathfinder.csv.gz", "fail", "collapsed-fit", "43 distinct draws"),
        ("layouts/one_seed/copies.csv", "fail", "identical-chains", "seed"),
        ("layouts/one_seed/coalesced.csv", "fail", "identical-chains", "seed"),
        ("layouts/never_moves/one_value.csv", "pass", None, "sigma is constant"),
        ("layouts/never_moves/own_values.csv", "fail", "chains-stuck", "stuck in sigma"),
        ("minor_mode/one_chain_astray.npz", "fail", "separate-modes", "In loc"),
        ("mixture/nuts.nc", "fail", "label-switching", "--relabel mu"),
        ("scales/short_warmup.nc", "inconclusive", "short-warmup", "--burn-in"),
    ],
)
def test_real_runs(path, verdict, cause, said, shared):
    found = checked(shared / path)
    assert (found.verdict, found.cause) == (verdict, cause)
    assert said in found.reason
