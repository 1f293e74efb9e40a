"""How `check` finds its runs, judges those that are still being written, and reports."""

import csv
import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import wassdiag
from tests.calibration.check_cells import funnel, mixed
from tests.helpers import codes, words
from wassdiag.testing import assert_converged


def stan(path, chain, *, planned=1000, data="data.json", warmup=0, cut=0):
    settings = {"stan_version_major": 2, "model": "m", "method": "sample", "num_samples": planned}
    settings |= {"num_warmup": warmup, "save_warmup": int(warmup > 0)}
    text = "".join(f"# {name} = {value}\n" for name, value in settings.items())
    text += f"# data\n#   file = {data}\nlp__,a,b\n" + "".join(f"-1,{a},{b}\n" for a, b in chain)
    path.write_text(text[: len(text) - cut])
    return path


def stan_run(folder, stem, chains, **options):
    return [stan(folder / stem.format(k), chain, **options) for k, chain in enumerate(chains, 1)]


@pytest.mark.parametrize(
    "stem", ["{run}_{{}}.csv", "m-20260101120{run}-{{}}-3a4b{run}c.csv", "chain{{}}_sim{run}.csv"]
)
def test_files_are_grouped_into_runs(stem, rng, tmp_path):
    runs = [stan_run(tmp_path, stem.format(run=k), mixed(rng, 2, 250, 0, 3)) for k in range(5)]
    result = wassdiag.check(*sorted(tmp_path.iterdir()))
    assert [(run.chains, run.verdict) for run in result.runs] == [(3, "pass")] * len(runs)
    assert "15 numbered files were taken as the chains of 5 runs" in words(result)


def test_numbered_files_that_are_whole_runs_or_other_fits_stay_apart(rng, tmp_path):
    for k in 1, 2:
        np.save(tmp_path / f"fit_{k}.npy", mixed(rng))
        stan(tmp_path / f"sim_{k}.csv", mixed(rng, 2)[0], data=f"{k}.json")
        pd.DataFrame({f"b{k}": mixed(rng, 1)[0, :, 0]}).to_csv(
            tmp_path / f"model_{k}.csv", index=False
        )
        pd.DataFrame({"a": mixed(rng, 1)[0, :, 0]}).to_csv(tmp_path / f"plain_{k}.csv", index=False)
    runs = wassdiag.check(*sorted(tmp_path.iterdir())).runs
    assert [run.chains for run in runs] == [4, 4, 1, 1, 2, 1, 1]


def test_an_unreadable_source_gets_its_row_and_status_2(rng, tmp_path, cli):
    np.save(good := tmp_path / "good.npy", mixed(rng))
    np.save(slow := tmp_path / "slow.npy", mixed(rng, mixing=0.95))
    np.savez(bad := tmp_path / "bad.npz", **funnel(rng))
    statuses = [cli("check", *paths).status for paths in ([good], [slow, good], [good, bad, slow])]
    assert statuses == [0, 3, 1]
    report = tmp_path / "report.json"
    outcome = cli("check", tmp_path / "none.nc", bad, "--format", "json", "--output", report)
    assert (outcome.status, "none.nc does not exist" in outcome.err) == (2, True)
    assert '"verdict": null' in report.read_text()
    result = wassdiag.check(good, tmp_path / "none.nc", bad)
    assert (result.verdict, [run.verdict for run in result.runs]) == (
        "fail",
        ["pass", None, "fail"],
    )
    for paths in [slow], [good, tmp_path / "none.nc"]:
        with pytest.raises(AssertionError, match=r"Run longer|cannot be read"):
            assert_converged(*paths)


def test_more_runs_need_more_evidence(rng):
    """Among so many shifts of one chain, some are just enough to be found in a lone run."""
    run = mixed(rng, 1, mixing=0.3)
    shifted = [
        run + shift * np.array([1, 0, 0, 0])[:, None, None] for shift in np.linspace(0.1, 0.4, 60)
    ]
    alone = sum(wassdiag.check(one).verdict == "pass" for one in shifted)
    together = sum(one.verdict == "pass" for one in wassdiag.check(*shifted).runs)
    assert 0 < alone < together < len(shifted)


@pytest.mark.parametrize(("planned", "outlook"), [(5000, "should do"), (600, "will not do")])
def test_a_run_that_is_still_being_written(planned, outlook, rng, tmp_path):
    chains = [
        chain[:n] for chain, n in zip(mixed(rng, 2, mixing=0.85), (300, 320, 350, 0), strict=True)
    ]
    (run,) = wassdiag.check(*stan_run(tmp_path, "out_{}.csv", chains, planned=planned, cut=4)).runs
    assert (run.verdict, run.cause, run.chains) == ("inconclusive", "poor-mixing", 3)
    assert f"{planned:,} draws are planned for each chain, which {outlook}" in run.reason
    assert codes(run) >= {"short-chains", "interrupted-run"}


@pytest.mark.parametrize(("rows", "warmup"), [(0, 0), (1, 0), (200, 500), (502, 500)])
def test_a_run_that_is_still_warming_up_is_inconclusive(rows, warmup, rng, tmp_path, cli):
    files = stan_run(tmp_path, "out_{}.csv", mixed(rng, 2)[:, :rows], warmup=warmup)
    assert cli("check", *files).status == cli("check", tmp_path, "--burn-in", 100).status == 3


@pytest.mark.parametrize("rows", [0, 1, 10])
def test_no_run_passes_while_a_chain_lags(rows, rng, tmp_path):
    chains = list(mixed(rng, 2))
    found = wassdiag.check(
        *stan_run(tmp_path, "output_{}.csv", [*chains[:3], chains[3][:rows]])
    ).runs
    assert [(run.verdict, run.cause) for run in found] == [("inconclusive", "short-chains")]


def test_the_summary_is_what_numpy_and_arviz_give(rng):
    from arviz_stats.base import array_stats

    draws = np.exp(mixed(rng, 1, 501, 0.7)[..., 0])
    worst, _ = wassdiag.check({"b": mixed(rng, 1, 501, 0)[..., 0], "a": draws}).runs[0].summary
    expected = [draws.mean(), draws.std(ddof=1), *np.quantile(draws, [0.05, 0.5, 0.95])]
    assert [worst.mean, worst.sd, *worst.quantiles] == pytest.approx(expected)
    mixing = [array_stats.mcse(draws), array_stats.rhat(draws), array_stats.ess(draws)]
    assert [worst.mcse, worst.r_hat, worst.ess_bulk] == pytest.approx(np.array(mixing))


def test_a_very_long_run_is_judged_by_all_its_draws(rng):
    (run,) = wassdiag.check(rng.normal(size=(4, 50_000, 1)), min_ess=100_000).runs
    assert (run.verdict, run.summary[0].ess_bulk) == ("pass", pytest.approx(200_000, rel=0.05))


def test_the_table_has_only_the_digits_that_the_error_supports(rng):
    def median(mixing):
        text = str(wassdiag.check({"a": 1234.5678 + mixed(rng, 1, 4000, mixing)[..., 0]}))
        return next(line.split()[1] for line in text.splitlines() if line.startswith("a "))

    assert [len(median(mixing)) for mixing in (0, 0.99)] == [len("1234.57"), len("1234.6")]


@pytest.mark.slow
def test_every_format_leads_with_the_verdict_and_has_every_variable(rng, tmp_path, cli):
    np.savez(path := tmp_path / "run.npz", **funnel(rng), z=mixed(rng, 30))
    out = {
        name: cli("check", path, "--format", name)
        for name in ("table", "markdown", "html", "csv", "json")
    }
    assert {one.status for one in out.values()} == {1}
    assert out["table"].out.startswith("Do not use these draws")
    assert max(map(len, out["table"].out.splitlines())) <= 80
    assert (out["table"].out.count("z["), out["table"].err) == (1, "")
    assert out["markdown"].out.startswith("**Do not use these draws")
    assert all(f"<td>z[{k}]" in out["html"].out for k in range(1, 31))
    rows = csv.DictReader(io.StringIO(out["csv"].out))
    assert sum(row["quantity"] == "ess_tail" and "summary" in row["section"] for row in rows) == 36
    (run,) = out["json"].json["runs"]
    assert (run["cause"], run["variable"], run["pareto_k"]) == ("divergences", "tau", None)
    assert len(wassdiag.check(path, path).to_frame()) == 72


def test_the_figure_shows_the_funnel_and_its_divergences(rng):
    run = funnel(rng)
    pair, *others = wassdiag.check(run).plot().axes
    (marks,) = (line for line in pair.lines if line.get_label() == "divergent")
    assert (pair.get_xlabel(), pair.get_xscale(), len(others)) == ("tau", "log", 6)
    np.testing.assert_array_equal(marks.get_xdata(), run["tau"][run["diverging"]])


def test_check_loads_neither_the_solver_nor_arviz(examples):
    script = (
        "import sys, wassdiag.testing as t; print(t.assert_converged(sys.argv[1]), *sys.modules)"
    )
    command = [sys.executable, "-c", script, examples / "schools/mcmc.nc"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "netCDF4" in loaded
    assert not {"ot", "arviz", "arviz_stats", "pandas", "matplotlib"} & set(loaded)
