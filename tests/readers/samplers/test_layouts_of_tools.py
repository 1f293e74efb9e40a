"""Samplers whose files are more than a table with known names."""

import json
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest

import wassdiag
from tests.helpers import codes
from tests.readers.formats.test_objects import made_by
from tests.readers.samplers.test_conventions import (
    BILBY,
    COUNTS,
    LOG_P,
    PLAIN_STAN,
    POINTS,
    STEPS,
    A,
    B,
    rows,
    tabs,
    write,
)
from wassdiag.diagnostics.inspect import inspect


def cosmosis(sampler, header, *columns, settings=""):
    head, _, body = tabs(f"p--a p--b {header}", A, B, *columns).partition("\n")
    return f"#{head}\n#sampler={sampler}\n#n_varied=2\n{settings}## [runtime]\n{body}"


def means(source):
    return [one.mean for one in inspect(source).summary]


def test_cosmosis_walkers(read):
    draws = read(cosmosis("emcee", "prior post", 1.5, LOG_P, settings="#walkers=3\n"))
    assert draws.variables == ("p--a", "p--b")
    np.testing.assert_array_equal(draws.to_array(), POINTS.reshape(20, 3, 2).swapaxes(0, 1))


def test_cosmosis_weights(read):
    nested = cosmosis("multinest", "prior like post weight", 1.5, LOG_P, LOG_P, COUNTS / 9)
    expected = np.average(POINTS[20:], axis=0, weights=COUNTS[20:])
    assert means(read(nested + "#nsample=40\n")) == pytest.approx(expected, abs=1e-6)
    adaptive = cosmosis("pmc", "component prior post log_weight", 0, 1.5, LOG_P, np.log(COUNTS))
    assert means(read(adaptive + "#nsample=40\n")) == pytest.approx(expected, abs=1e-5)
    twice = cosmosis("importance", "old_weight old_post log_weight post", COUNTS, LOG_P, A, LOG_P)
    expected = np.average(POINTS, axis=0, weights=COUNTS * np.exp(A))
    assert means(read(twice)) == pytest.approx(expected, abs=1e-6)
    with pytest.raises(wassdiag.InputError, match="grid sampler, whose points are not draws"):
        read(cosmosis("grid", "prior post", 1.5, LOG_P))


def test_ptmcmc(tmp_path, read):
    chain = rows(A, B, LOG_P, LOG_P + 7, 0.25, 1.0, separator="\t")
    np.testing.assert_array_equal(read(chain).to_array()[0], POINTS)
    assert len(read(rows(A, B, A + B, A - B, 0.25, 1.0, separator="\t")).variables) == 6
    files = {"chain_1.0.txt": chain, "chain_2.5.txt": chain + chain, "pars.txt": "a\nb\n"}
    write(tmp_path / "out", files | {"jumps.txt": "DEJump 0.5\n"})
    for source in (tmp_path / "out", tmp_path / "out" / "chain*"):
        draws = wassdiag.read(source)
        assert (draws.variables, draws.chains, draws.draws) == (("a", "b"), 1, 60)
    assert "tempered-draws" in codes(inspect(tmp_path / "out" / "chain_2.5.txt"))


def test_nonmem(read):
    def table(number, method):
        iterations = np.r_[-9:49, -1000000000, -1000000001]
        head = (
            f"TABLE NO.     {number}: {method}: Problem=1\n ITERATION THETA1 OMEGA(1,1) MCMCOBJ\n"
        )
        return head + rows(iterations, A, B, -LOG_P)

    draws = read(table(1, "First Order") + table(2, "MCMC Bayesian Analysis"))
    assert (draws.variables, draws.warmup_draws) == (("THETA1", "OMEGA(1,1)"), 10)
    np.testing.assert_array_equal(draws.to_array()[0], POINTS[10:58])
    with pytest.raises(wassdiag.InputError, match="First Order, which are not draws"):
        read(table(1, "First Order"))


def test_phylobayes(read):
    text = "#" + tabs("iter time topo loglik a b", STEPS, 9 + A[::-1], 40 + COUNTS, LOG_P, A, B)
    assert read(text).variables == ("a", "b")


@pytest.mark.parametrize("warmup", [0, 100])
def test_a_jittered_step_size(warmup, read, rng):
    steps = np.r_[np.exp(rng.normal(size=warmup)), 0.8 * rng.uniform(0.9, 1.1, 200)]
    steps[warmup - 1] = 2 if warmup else 0.8
    names = "lp__ accept_stat__ stepsize__ treedepth__ n_leapfrog__ divergent__ energy__ a"
    table = pd.DataFrame(1.5, range(len(steps)), names.split()).assign(stepsize__=steps)
    assert read(table.to_csv(index=False)).warmup_draws == warmup


@pytest.mark.parametrize("holder", ["runset", "csv_files", "csv_file"])
def test_cmdstanpy_fits(holder, tmp_path):
    path = str(write(tmp_path, {"a.csv": PLAIN_STAN}) / "a.csv")
    held = {"runset": made_by("cmdstanpy", csv_files=[path]), "csv_files": [path], "csv_file": path}
    assert wassdiag.read(made_by("cmdstanpy", **{holder: held[holder]})).variables == ("a", "b")


def test_cobaya_objects_show_their_temperature():
    terms = {"minuslogprior": 6, "chi2": -2 * LOG_P}
    data = pd.DataFrame({"weight": COUNTS, "minuslogpost": (6 - LOG_P) / 2, "a": A, **terms})
    for source in (made_by("cobaya", data=data), data):
        assert codes(inspect(source)) == {"tempered-draws"}


def test_bilby_json_zipped_or_damaged(tmp_path):
    def save(content):
        with zipfile.ZipFile(tmp_path / "x.zip", "w") as archive:
            posterior = {"__dataframe__": True, "content": content}
            archive.writestr("x_result.json", json.dumps({"posterior": posterior}))
        return tmp_path / "x.zip"

    assert inspect(save(BILBY)).convention == "Bilby"
    with pytest.raises(wassdiag.InputError, match=r"c in .* is no list of draws"):
        wassdiag.read(save(BILBY | {"c": 1.5}))


def test_tables_in_hdf5(tmp_path):
    table = np.rec.fromarrays([A, B, LOG_P], names="a,b,log_likelihood")
    with h5py.File(tmp_path / "event.h5", "w") as file:
        file["C01:Mixed/posterior_samples"] = file["C01:Mixed/priors/samples"] = table
    draws = wassdiag.read(tmp_path / "event.h5")
    np.testing.assert_array_equal(draws.to_array()[0], POINTS)
    with h5py.File(tmp_path / "event.h5", "a") as file:
        file["C01:Other/posterior_samples"] = table[:40]
        file["slow/mcmc_chains/chain_0"], file["slow/mcmc_chains/chain_1"] = table[:30], table[30:]
    with pytest.raises(wassdiag.InputError, match=r"several tables.*Mixed.*Other.*--group"):
        wassdiag.read(tmp_path / "event.h5")
    assert wassdiag.read(tmp_path / "event.h5", group="C01:Other").draws == 40
    assert wassdiag.read(tmp_path / "event.h5", group="slow").chains == 2
