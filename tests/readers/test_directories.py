import numpy as np
import pandas as pd
import pytest

import wassdiag
from tests.helpers import codes
from tests.readers import writers
from wassdiag.diagnostics.inspect import inspect


def fill(directory, names, rng):
    for name in names.split():
        np.savetxt(directory / name, rng.normal(size=(40, 2)), header="a b")
    return directory


@pytest.mark.parametrize(
    "names",
    [
        "chain_1.txt chain_2.txt chain_10.txt",
        "chain.txt chain_1.txt chain_2.txt",
        "left.txt right.txt",
        "first.txt second_ss.txt",
        "chain1_seed881.txt chain2_seed17.txt",
        "m-120000-1.csv m-120000-2.csv m-120001-3.csv",
        "m-202401021504-1-4f2a1c.csv m-202401021504-2-4f2a1c.csv",
    ],
)
def test_the_chains_of_one_run(names, tmp_path, rng):
    assert wassdiag.read(fill(tmp_path, names, rng)).chains == len(names.split())


@pytest.mark.parametrize(
    ("names", "runs"),
    [
        ("m-20260101120000.csv m-20260101120500.csv", "120000.csv, m-20260101120500.csv"),
        ("advi.csv nuts_1.csv nuts_2.csv", "nuts_1.csv to nuts_2.csv, advi.csv"),
        ("run1_1.txt run1_2.txt run2_1.txt run2_2.txt", "run1_1.txt to run1_2.txt, run2_1.txt to"),
        ("m-1200_1.csv m-1200_2.csv m-1200_3.csv m-1300_1.csv", "to m-1200_3.csv, m-1300_1.csv"),
    ],
)
def test_two_runs_are_refused_by_name(names, runs, tmp_path, rng):
    with pytest.raises(wassdiag.InputError, match=f"several runs: .*{runs}"):
        wassdiag.read(fill(tmp_path, names, rng))
    assert wassdiag.read(tmp_path / "*").chains == len(names.split())


def test_files_that_are_whole_runs_or_of_two_methods(tmp_path):
    for name in ("nuts.nc", "gibbs.nc"):
        writers.netcdf(tmp_path / name)
    with pytest.raises(wassdiag.InputError, match=r"gibbs\.nc, nuts\.nc"):
        wassdiag.read(tmp_path)
    for name, method in (("1.csv", "sample"), ("2.csv", "pathfinder")):
        (tmp_path / name).write_text(
            writers.stan_text(writers.VALUES[0], f"method = {method}", marker=False)
        )
    with pytest.raises(
        wassdiag.InputError, match=r"1\.csv is from sample .*2\.csv from pathfinder"
    ):
        wassdiag.read(tmp_path / "*.csv")


@pytest.mark.parametrize("source", ["", "*"])
def test_what_lies_beside_the_chains(source, tmp_path, rng):
    fill(tmp_path, "c_1.txt c_2.txt", rng)
    np.savetxt(tmp_path / "c.mle.txt", rng.normal(size=(40, 2)), header="delta theta")
    (tmp_path / "c_0.txt").write_bytes((tmp_path / "c_2.txt").read_bytes()[:900])
    np.savetxt(tmp_path / "best.txt", [[0.5, 1.5]], header="a b")
    np.savetxt(tmp_path / "proposal.txt", [[1.5, 0.5], [0.5, 2.5]])
    np.save(tmp_path / "cov.npy", np.eye(2))
    found = inspect(tmp_path / source)
    assert (found.chains, found.draws) == (2, 40)
    for said in (
        "(one row)",
        "cov.npy (a covariance)",
        "marginal likelihood",
        "beginning of c_2.txt",
    ):
        assert said in found.warnings[0].message


def test_chains_may_be_named_like_a_marginal_likelihood(tmp_path, rng):
    fill(tmp_path, "ss_1.txt ss_2.txt", rng)
    np.savetxt(tmp_path / "best.txt", [[0.5, 1.5]], header="a b")
    assert wassdiag.read(tmp_path).chains == 2


def test_a_chain_of_one_draw_cuts_no_other(rng):
    table = pd.DataFrame({"chain": np.repeat([1, 2, 3], [200, 1, 200]), "a": rng.normal(size=401)})
    assert wassdiag.read(table).to_array().shape == (2, 200, 1)
    result = wassdiag.converge(table)
    assert (result.iterations, "short-chains" in codes(result)) == (200, True)


def test_ultranest_numbers_its_runs(tmp_path):
    def add(run):
        (tmp_path / run / "chains").mkdir(parents=True)
        (tmp_path / run / "chains/weighted_post.txt").write_text("weight logl a\n0.5 -1.5 2.5\n")

    add("run1")
    assert inspect(tmp_path).weights == "weight"
    add("run2")
    with pytest.raises(wassdiag.InputError, match="several runs: run1, run2"):
        wassdiag.read(tmp_path)


def test_coupled_pairs_may_end_at_once(tmp_path, rng):
    for pair, length in enumerate((1, 80, 90)):
        behind = rng.normal(size=length)
        for side, values in (("a", np.r_[0.5, behind]), ("b", behind)):
            (tmp_path / side).mkdir(exist_ok=True)
            np.savetxt(tmp_path / side / f"{pair}.txt", values, header="x")
    assert wassdiag.coupling(tmp_path / "a", tmp_path / "b", lag=1).pairs == 3
