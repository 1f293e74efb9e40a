"""`check` on a fit, from its own log densities."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wassdiag
from tests.calibration.check_cells import mixed
from tests.calibration.fit_cells import TwoPeaks, fitted, funnel, gaussian, mean_field, one_law
from tests.helpers import codes, words


def checked(fit, **options):
    return wassdiag.check(fit, **options).runs[0]


def as_stan(path, fit, method, *settings, columns=("log_p__", "log_q__")):
    lines = ["stan_version_major = 2", f"method = {method}", *settings]
    table = pd.DataFrame(np.c_[fit.log_p, fit.log_q, fit.draws], columns=[*columns, "a", "b"])
    path.write_text("".join(f"# {line}\n" for line in lines) + table.to_csv(index=False))
    return path


@pytest.mark.parametrize("d", [3, 60])
def test_a_shift_is_named_and_sized(d, rng):
    found = checked(gaussian(rng, d, shift=0.8, off=1).source())
    assert (found.kind, found.verdict, found.cause, found.variable) == (
        "fit",
        "fail",
        "poor-fit",
        "x[1]",
    )
    assert found.summary[0].mean_shift.value == pytest.approx(0.8, abs=0.1)
    assert "sd too high" in found.reason
    assert codes(found) == {"poor-fit"}


def test_an_sd_far_beyond_the_draws_is_measured_on_its_own_scale(rng):
    fit = mean_field(rng, 4, "one pair")
    for source in fit.source(), fit._replace(draws=np.exp(fit.draws / 4)).source():
        worst = checked(source).summary[0]
        assert worst.sd_ratio.value == pytest.approx(fit.ratios.min(), rel=0.15)


def test_a_narrow_fit_is_measured_whatever_else_it_holds(rng):
    fit = mean_field(rng, 20, "one pair")
    source, x = fit.source(), fit.draws[None]
    densities = {name: one for name, one in source.items() if name != "x"}
    bounded = 3 + 10 / (1 + np.exp(-3 * x[..., 2]))
    for given, options in [
        (source, {"var": "x[1]"}),
        (source | {"lprior": (x**2).sum(axis=2), "total": fit.log_p[None] / 3}, {"var": "x"}),
        ({"x": np.delete(x, 2, 2), "u": bounded, "u_interval__": x[..., 2]} | densities, {}),
        ({name: one[0] for name, one in source.items()}, {}),
    ]:
        found = checked(given, **options)
        assert found.verdict == "fail"
        assert found.summary[0].sd_ratio.value == pytest.approx(fit.ratios.min(), rel=0.15)


def test_a_good_fit_passes_with_its_limit_and_the_tolerance_can_be_set(rng):
    source = gaussian(rng, 5, shift=0.15).source()
    source["x"] = 100 * source["x"]
    assert "A mode that the fit has missed cannot be seen" in checked(source).reason
    verdicts = [checked(source, tolerance_each=one).verdict for one in ("10%", "1%", 400, 100)]
    assert verdicts == ["pass", "fail", "pass", "fail"]


UNSEEN = {
    "heavy tails among small errors": lambda rng: one_law(rng, stats.t(2), 0, 1.36, 20, 0.1),
    "the right moments in the wrong shape": lambda rng: one_law(rng, TwoPeaks(), 0, 1),
    "a funnel": lambda rng: funnel(rng, 10, 1.0),
    "small errors in hundreds": lambda rng: gaussian(rng, 300, ratio=1.1),
}


@pytest.mark.parametrize("fit", UNSEEN.values(), ids=UNSEEN)
def test_what_cannot_be_measured_is_inconclusive_and_has_a_suspect(fit, rng):
    found = checked(fit(rng).source())
    assert found.verdict == "inconclusive"
    assert found.variable in found.reason
    assert "`wassdiag bias`" in found.reason


def test_no_size_is_claimed_for_a_wild_extrapolation(rng):
    fit = fitted(
        rng,
        lambda x: -(x[:, 1] ** 2) / 2 - 100 * x[:, 0] - 50 * np.exp(-2 * x[:, 0]),
        np.r_[5, 0],
        np.ones(2),
    )
    result = wassdiag.check(fit.source())
    assert result.verdict != "pass"
    assert "? marks a guess" in words(result)


def test_log_weights_as_a_column_or_an_array_and_beside_chains(rng, tmp_path, cli):
    fit = gaussian(rng, 2, shift=-0.7, off=1)
    table = pd.DataFrame({"a": fit.draws[:, 0], "b": fit.draws[:, 1], "r": fit.log_p - fit.log_q})
    table.to_csv(tmp_path / "fit.csv", index=False)
    np.save(tmp_path / "chains.npy", mixed(rng))
    outcome = cli("check", *sorted(tmp_path.iterdir()), "--log-weights", "r", "--format", "json")
    chains, found = json.loads(outcome.out)["runs"]
    assert (outcome.status, chains["verdict"], chains["pareto_k"]) == (1, "pass", None)
    assert [one["variable"] for one in found["summary"]] == ["a", "b"]
    assert found["summary"][0]["mean"] == pytest.approx(table.a.mean())
    by_array = checked(table[["a", "b"]], log_weights=table.r).summary[0].mean_shift
    assert by_array.value == pytest.approx(found["summary"][0]["mean_shift"]["value"])
    assert by_array.ci[0] < -0.7 < by_array.ci[1]
    for files in [tmp_path / "fit.csv"], sorted(tmp_path.iterdir()):
        assert cli("check", *files, "--log-weights", "w").status == 2


def test_densities_that_cannot_be_used_are_not(rng, tmp_path):
    fit, path = gaussian(rng, 2, shift=0.05), tmp_path / "fit.csv"
    picks = rng.integers(1000, size=1000)
    resampled = type(fit)(*(one[picks] for one in fit[:3]))
    assert checked(as_stan(path, fit, "laplace")).verdict == "pass"
    for arguments, remedy in [
        ((fit, "laplace", "jacobian = false"), "jacobian=true"),
        ((fit._replace(log_p=np.nan * fit.log_p), "laplace"), "calculate_lp"),
        ((fit._replace(log_p=0 * fit.log_p, log_q=0 * fit.log_q), "laplace"), "log_p__"),
        ((resampled, "pathfinder"), "psis_resample=false"),
    ]:
        found = checked(as_stan(path, *arguments))
        assert (found.verdict, found.cause, found.pareto_k) == ("inconclusive", "not-mcmc", None)
        assert remedy in found.reason
    assert checked(gaussian(rng, 2, size=50).source()).cause == "low-ess"


def test_draws_that_the_model_rejects_have_no_weight(rng):
    fit = gaussian(rng, 2)
    found = checked(fit._replace(log_p=np.where(fit.draws[:, 0] > 0, fit.log_p, -np.inf)).source())
    assert (found.verdict, found.variable) == ("fail", "x[1]")
    assert found.summary[0].sd_ratio.value == pytest.approx((1 - 2 / np.pi) ** -0.5, rel=0.1)


def test_predictions_and_constants_are_listed_last_and_not_judged(rng):
    source = gaussian(rng, 2, shift=0.1).source()
    source |= {"log_lik": -np.exp(3 * source["x"]), "one": np.ones((1, 1000))}
    found = checked(source)
    assert (found.verdict, found.summary[2].sd_ratio) == ("pass", None)
    assert [one.variable[:3] for one in found.summary[2:]] == ["one", "log", "log"]


def test_every_format_has_the_estimates(rng):
    fits = [gaussian(rng, 3, ratio=ratio, off=1).source() for ratio in (0.4, 1.02)]
    result, both = wassdiag.check(fits[0]), wassdiag.check(*fits)
    assert result.to_frame().sd_ratio[0] == pytest.approx(0.4, abs=1e-3)
    for text in words(result), result.to_html():
        assert "0.40" in text
        assert "Pareto k" in text
    assert "run 1 fail poor-fit x[1]" in words(both)
    for one in result, both:
        labels = [axes.get_legend_handles_labels()[1] for axes in one.plot().axes]
        assert labels.count(["estimated posterior", "fit"]) == 3


@pytest.mark.parametrize(
    ("path", "verdicts", "said"),
    [
        ("hmm/advi", ["fail"], "mu[2] is about 1.4 sd too high"),
        ("garch/advi", ["fail", "inconclusive"], "alpha0"),
        ("garch/laplace", ["pass", "inconclusive"], ""),
        ("garch/pathfinder", ["pass", "inconclusive"], "psis_resample=false"),
        ("trend/advi", ["fail"], "sigma is off by more than its draws can measure"),
        *(
            (path, ["fail", "inconclusive"], "")
            for path in (
                "schools/advi",
                "schools/pathfinder",
                "gp/laplace",
                "trend/laplace",
                "gp/pathfinder_unresampled",
            )
        ),
    ],
)
def test_real_fits(path, verdicts, said, shared):
    found = checked(shared / f"cmdstan/{path}.csv.gz")
    assert (found.kind, found.verdict in verdicts, said in found.reason) == ("fit", True, True)
