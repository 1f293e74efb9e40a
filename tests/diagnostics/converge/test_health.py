"""What R-hat sees, and what it cannot: divergences, warm-up, labels and thin directions."""

import re

import numpy as np
import pytest

import wassdiag
from tests.helpers import codes, words
from tests.processes import autoregressive
from wassdiag.diagnostics.inspect import inspect


def message(result, code):
    return next(one.message for one in result.warnings if one.code == code)


def test_health_is_what_inspect_and_arviz_give(rng):
    from arviz_stats.base import array_stats

    chains = np.dstack([autoregressive(rng, 4, 600, 1, rho) for rho in (0.3, 0.96, 0.6)])
    result, slow = wassdiag.converge(chains), inspect(chains).summary[1]
    health = result.to_dict()["health"]
    assert health.pop("nested_r_hat") is None
    assert {one["variable"] for one in health.values()} == {"x[2]"}
    found = [health[name]["value"] for name in ("r_hat", "ess_bulk", "ess_tail")]
    assert found == [slow.r_hat, slow.ess, slow.ess_tail]
    draws = chains[..., 1]
    tail = array_stats.ess(draws, method="tail", prob=0.05)
    assert found == pytest.approx(np.array([array_stats.rhat(draws), array_stats.ess(draws), tail]))
    assert f"R-hat is {slow.r_hat:.3f} for x[2]" in message(result, "poor-mixing")
    assert sum("in each chain should do" in one.message for one in result.warnings) == 1


def test_a_slow_but_sound_run_keeps_its_verdict(rng):
    result = wassdiag.converge(
        autoregressive(rng, 4, 1000, 2, 0.87), tolerance="50%", judge="estimate"
    )
    assert (codes(result), result.verdict) == ({"poor-mixing"}, "pass")
    assert re.search(r"Pass: .* stay there\. But x\[1\] has a bulk ESS of", words(result))
    assert "chains agree" not in words(result)


def test_many_short_chains_have_a_high_r_hat_and_no_warning(rng):
    result = wassdiag.converge(autoregressive(rng, 512, 20, 2, 0.7))
    assert result.health.r_hat.value > 1.1
    assert result.warnings == ()


def diverging(rng, correlation):
    chains = autoregressive(rng, 4, 1000, 2, correlation)
    flags = (chains[..., 1] < -1.5) & (rng.random((4, 1000)) < 0.3)
    return {"mu": chains[..., 0], "tau": np.exp(chains[..., 1] / 3), "divergent__": 1.0 * flags}


@pytest.mark.parametrize(("correlation", "verdict"), [(0.3, "pass"), (0.87, "inconclusive")])
def test_divergences_are_placed_and_void_a_pass_with_poor_mixing(correlation, verdict, rng):
    result = wassdiag.converge(diverging(rng, correlation), tolerance="50%", judge="estimate")
    assert "mostly at small tau" in message(result, "divergences")
    assert result.verdict == verdict


def test_scattered_divergences_have_no_place_and_a_stray_one_no_warning(rng):
    run = diverging(rng, 0.3)
    scattered = wassdiag.converge(run | {"divergent__": 1.0 * (rng.random((4, 1000)) < 0.02)})
    assert "mostly at" not in message(scattered, "divergences")
    assert wassdiag.converge(run | {"divergent__": np.eye(4, 1000)}).warnings == ()


def test_a_comparison_warns_of_each_run_and_gives_no_all_clear(rng):
    result = wassdiag.compare(diverging(rng, 0.87), diverging(rng, 0.3))
    found = [(one.code, one.message.partition(",")[0]) for one in result.warnings]
    assert found == [
        ("divergences", "In the reference"),
        ("divergences", "In approximation 1"),
        ("poor-mixing", "In the reference"),
    ]
    trouble = "The reference shows divergences and poor mixing; approximation 1 shows divergences"
    assert f"{trouble}. No diff" in words(result.ranking[0])


def test_a_short_warm_up_is_named_with_a_remedy_that_works(rng):
    chains = autoregressive(rng, 4, 600, 3, 0.3) + 300 * 0.7 ** np.arange(600)[:, None]
    run = {"x": chains, "divergent__": np.zeros((4, 600))}
    result = wassdiag.converge(run)
    # The shift falls to a tenth of a standard deviation at iteration 22.
    assert 12 <= result.discard <= 45
    assert codes(result) == {"short-warmup"}
    assert "shorten tuning" not in words(result)
    burn_in = re.search(r"--burn-in (\d+)", message(result, "short-warmup"))[1]
    assert wassdiag.converge(run, burn_in=burn_in).warnings == ()

    exact = {"x": rng.normal(size=chains.shape)}
    compared = wassdiag.bias(exact, run, tolerance="1000000%")
    assert "heavy-tails" not in codes(compared)
    assert compared.verdict == "inconclusive"
    burn_in = re.search(r"--burn-in (\d+)", message(compared, "short-warmup"))[1]
    assert wassdiag.bias(exact, run, burn_in=burn_in, expect_same=True).verdict == "pass"


def test_a_start_that_is_kept_on_purpose_is_counted_but_no_fault(rng):
    result = wassdiag.converge(autoregressive(rng, 256, 100, 2, 0.8, (5, 1)), tolerance="5%")
    assert result.discard >= result.estimated_mixing.iteration > 5
    assert result.warnings == ()


def mixture(rng, orders):
    noise = rng.normal(size=(3, len(orders), 400, 3))
    mu, scale = np.array([-4, 0, 5]) + 0.2 * noise[0], np.array([2, 0.5, 1]) + 0.05 * noise[1]
    index = np.array(orders)[:, None]
    switched = {"mu": mu, "scale": scale}
    switched = {name: np.take_along_axis(one, index, 2) for name, one in switched.items()}
    return switched | {"slope": noise[2] + [0, 3, 6]}


def test_switched_labels_get_one_warning_and_relabel_mends_them(rng, cli, tmp_path):
    run = mixture(rng, [(0, 1, 2), (2, 0, 1), (0, 1, 2), (1, 0, 2)])
    (notice,) = wassdiag.converge(run).warnings
    assert notice.code == "label-switching"
    assert "times as long" not in notice.message
    option = re.search(r"--relabel (\S+)", notice.message)[1]
    assert set(option.split(",")) == {"mu", "scale"}
    assert wassdiag.converge(run, relabel=option).warnings == ()
    assert "Add scale to --relabel" in message(
        wassdiag.converge(run, relabel="mu"), "label-switching"
    )

    np.savez(tmp_path / "run.npz", **run)
    summary = cli(
        "inspect",
        tmp_path / "run.npz",
        "--relabel",
        "mu,scale",
        "--var",
        "scale",
        "--format",
        "json",
    )
    assert [one["mean"] for one in summary.json["summary"]] == pytest.approx([2, 0.5, 1], abs=0.01)


def test_runs_in_different_orders_are_recognised(rng):
    runs = mixture(rng, [(0, 1, 2)] * 4), mixture(rng, [(2, 1, 0)] * 4)
    assert "label-switching" in codes(wassdiag.bias(*runs))
    assert wassdiag.bias(*runs, relabel=["mu", "scale"], expect_same=True).verdict == "pass"


def test_a_mode_that_no_order_explains_is_no_label_switching(rng):
    run = mixture(rng, [(0, 1, 2), (2, 0, 1), (0, 1, 2), (1, 0, 2)])
    run["mu"][1] += 3
    assert codes(wassdiag.converge(run)) == {"separate-modes"}


@pytest.mark.parametrize(("relabel", "reason"), [("nu", "no whole array"), ("mu,pair", "no axis")])
def test_bad_relabelling_is_refused(relabel, reason, rng):
    run = mixture(rng, [(0, 1, 2)]) | {"pair": rng.normal(size=(1, 400, 2))}
    with pytest.raises(wassdiag.InputError, match=reason):
        wassdiag.converge(run, relabel=relabel)


def ridge(rng, offset):
    """a + b is a hundred times as well known as either."""
    wide, thin, other = autoregressive(rng, 4, 1000, 3, 0.3).transpose(2, 0, 1)
    return {"a": wide, "b": 0.01 * (thin + offset) - wide, "c": other}


def test_a_chain_that_is_off_in_a_thin_direction_is_named(rng):
    result = wassdiag.converge(ridge(rng, np.array([[0], [0], [1], [0]])), tolerance="50%")
    assert result.health.r_hat.value < 1.01
    assert (result.verdict, result.by_chain[0].chain) == ("inconclusive", 3)
    assert re.fullmatch(r"the mean of [ab] \+ (\S+ × )?[ab]", result.by_chain[0].differs[0])


@pytest.mark.slow
@pytest.mark.parametrize("rank_normalize", [False, True])
def test_a_transient_in_a_thin_direction_is_named(rank_normalize, rng):
    result = wassdiag.converge(
        ridge(rng, 5 * 0.95 ** np.arange(1000)), rank_normalize=rank_normalize
    )
    assert result.transient
    assert re.fullmatch(r"[ab] \+ (\S+ × )?[ab]", result.slowest[0].variable)
    # It is a standard deviation off at iteration 31, and a tenth of one at 76.
    assert 20 <= result.slowest[0].iteration == result.discard <= 76
    assert result.slowest[0].variable in result.to_html()


@pytest.mark.parametrize("place", range(4))
def test_no_upper_limit_is_quoted_that_one_chain_refutes(place, rng):
    exact, chains = rng.normal(size=(2, 4, 300, 2))
    chains[place, :, 0] += 12
    result = wassdiag.bias(exact, chains)
    assert (codes(result), result.likely_range[1]) == ({"separate-modes"}, None)
    assert "at most" not in words(result)
    assert "too few draws to estimate the distance" in words(result)
    assert result.estimates["V"].value == max(result.estimates[k].value for k in ("U", "U_swapped"))


def test_max_samples_caps_the_solves_and_not_the_estimate(rng):
    chains = autoregressive(rng, 600, 40, 2, 0.6, (0, 3))
    whole, capped = (wassdiag.converge(chains, every=5, max_samples=cap) for cap in (5000, 100))
    assert (whole.n, capped.n) == (600, 100)
    assert [p.distance for p in capped.trace] == [p.distance for p in whole.trace]
    assert capped.trace[0].U.ci[0] < whole.trace[0].U.value < capped.trace[0].U.ci[1]
    assert wassdiag.converge(rng.normal(size=(4, 1000, 2)), max_samples=50).n == 48
    with pytest.raises(wassdiag.InputError, match="--max-samples must be"):
        wassdiag.converge(chains, max_samples=2)


TROUBLED = {
    "heavy tails": lambda rng: rng.standard_cauchy((4, 300, 2)),
    "one large variable": lambda rng: rng.normal(size=(4, 300, 2)) * [1, 50],
    "slow": lambda rng: autoregressive(rng, 4, 300, 2, 0.98),
    "a narrow start": lambda rng: autoregressive(rng, 1, 900, 2, 0.99, (0, 0)),
}


@pytest.mark.slow
@pytest.mark.parametrize("trouble", TROUBLED)
@pytest.mark.parametrize("scored", [False, True])
def test_advice_names_only_options_that_are_on_offer_and_not_in_force(trouble, scored, rng, cli):
    first, second = (TROUBLED[trouble](rng) for _ in range(2))
    for command, runs in (("converge", [first]), ("bias", [first, second])):
        result = getattr(wassdiag, command)(*runs, rank_normalize=scored)
        advised = set(re.findall(r"--[a-z][a-z-]+", words(result)))
        assert advised <= set(re.findall(r"--[a-z][a-z-]+", cli(command, "--help").out))
        assert not (scored and "--rank-normalize" in advised)
