"""Whatever the container and the layout, every variable is compared."""

import gzip
import json
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import wassdiag
from tests.calibration.guesses import LAWS
from tests.helpers import words
from wassdiag.diagnostics.inspect import inspect

CHAINS, DRAWS = 2, 100
AWKWARD = "logwt weight logl ll prior posterior lp energy n lw time 2019.rate sigma sigma.1 state w"
PLACES = {"chain": np.repeat([1, 2], DRAWS), "draw": np.tile(np.arange(DRAWS), CHAINS)}


def flat(run):
    """A column for each scalar, with the chains end to end."""
    columns = {name: one.ravel() for name, one in run.items() if one.ndim == 2}
    return columns | {f"theta[{k + 1}]": run["theta"][..., k].ravel() for k in range(2)}


def frame(run):
    return pd.DataFrame(PLACES | flat(run))


def by_draw(run):
    return {name: one.reshape(CHAINS * DRAWS, *one.shape[2:]) for name, one in run.items()}


def records(run):
    columns = {name: one.tolist() for name, one in by_draw(run).items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def as_json(document, path):
    path.write_text(json.dumps(document, default=np.ndarray.tolist))


def dataset(run):
    return xr.Dataset(
        {name: (("chain", "draw", "k")[: one.ndim], one) for name, one in run.items()}
    )


def commented(run, path):
    header = " ".join(flat(run)) + "\nseed = 1\nmade by hand"
    np.savetxt(path, np.column_stack(list(flat(run).values())), header=header)


def compound(run, path):
    with h5py.File(path, "w") as file:
        file["x/posterior_samples"] = np.rec.fromarrays(
            list(flat(run).values()), names=[name.replace(",", "") for name in flat(run)]
        )


def zipped(run, path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("run.csv", frame(run).to_csv())


def npz(run, path):
    with path.open("wb") as file:
        np.savez(file, **run)


OBJECTS = {
    "dict": lambda run: run,
    "dict of columns": lambda run: PLACES | flat(run),
    "dict with positions": lambda run: PLACES | by_draw(run),
    "dict with coordinates": lambda run: {"chain": np.arange(2), "draw": np.arange(DRAWS), **run},
    "frame": frame,
    "long frame": lambda run: frame(run).melt(["chain", "draw"]),
    "records": records,
    "dataset": dataset,
}
FILES = {
    "csv": lambda run, path: frame(run).to_csv(path),
    "gzip without positions": lambda run, path: path.write_bytes(
        gzip.compress(pd.DataFrame(flat(run)).to_csv(index=False).encode())
    ),
    "header before comments": commented,
    "zip": zipped,
    "JSON": as_json,
    "JSON records": lambda run, path: as_json(records(run), path),
    "JSON lines": lambda run, path: path.write_text("\n".join(map(json.dumps, records(run)))),
    "JSON chains": lambda run, path: as_json(
        [{"id": k, **{name: one[k] for name, one in run.items()}} for k in range(CHAINS)], path
    ),
    "Parquet with lists": lambda run, path: pd.DataFrame(records(run)).to_parquet(path),
    "NetCDF": lambda run, path: dataset(run).to_netcdf(path, group="posterior"),
    "HDF5 table": compound,
    "npz": npz,
}


@pytest.mark.slow
@pytest.mark.parametrize("container", [*OBJECTS, *FILES])
@settings(max_examples=4, deadline=None, derandomize=True, database=None)
@given(
    names=st.lists(st.sampled_from(AWKWARD.split()), min_size=2, max_size=4, unique=True),
    laws=st.lists(st.sampled_from(sorted(LAWS)), min_size=4, max_size=4),
    chosen=st.integers(0, 4),
    shift=st.sampled_from([-20, 3, 20]),
    seed=st.integers(0, 99),
)
def test_a_planted_shift_never_passes(
    container, tmp_path_factory, names, laws, chosen, shift, seed
):
    rng, sources = np.random.default_rng([seed, len(container)]), []
    for moved in (0, shift):
        run = {
            name: LAWS[law](rng.normal(size=(CHAINS, DRAWS)))
            for name, law in zip(names, laws, strict=False)
        }
        run["theta"] = rng.normal(size=(CHAINS, DRAWS, 2))
        target = run[names[chosen]] if chosen < len(names) else run["theta"][..., 1]
        target += moved * target.std()
        if container in FILES:
            FILES[container](run, path := tmp_path_factory.mktemp("run") / "draws")
        sources.append(path if container in FILES else OBJECTS[container](run))
    result = wassdiag.bias(*sources, expect_same=True)
    assert result.verdict != "pass"
    listed = {result.reference.weights, *(one.name for one in result.set_aside)} & {*names}
    assert result.dimension + len(listed) == len(names) + 2


def reasons(source, **options):
    return {one.name: one.reason for one in inspect(source, **options).set_aside}


def test_what_is_not_compared_is_listed(rng):
    mu = rng.normal(size=(CHAINS, DRAWS))
    assert reasons({"mu": mu, "seed": 3, "label": "x", "mu_log__": mu}) == {
        "seed": "not one for each draw",
        "label": "not one for each draw",
        "mu_log__": "marked as internal",
    }
    data = (
        dataset({"mu": mu, "z": mu * 1j})
        .assign(fixed=("k", [1.5]))
        .assign_coords(t=("draw", mu[0]))
    )
    assert reasons(xr.DataTree.from_dict({"posterior": data, "prior": data})) == {
        "z": "not real numbers",
        "fixed": "not one for each draw",
        "t": "marked as a coordinate",
        "prior": "another group",
    }
    table = pd.DataFrame({"mu": mu[0], "": rng.integers(9, size=DRAWS), "note": "x"})
    assert reasons(table) == {"column 2": "whole numbers, unnamed", "note": "text"}


def test_a_long_table_keeps_its_other_columns(rng):
    wide = pd.DataFrame(
        PLACES | dict(zip(["a", "b", "lp__", "c"], rng.normal(size=(4, 200)), strict=True))
    )
    long = wide.melt(["chain", "draw", "lp__", "c"]).assign(se=rng.random(400))
    assert wassdiag.read(long).variables == ("a", "b", "c")
    assert reasons(long) == {"se": "beside the values of a long table", "lp__": "Stan's own"}


@pytest.mark.parametrize(
    "command",
    [
        wassdiag.converge,
        lambda run: wassdiag.bias(run, run),
        lambda run: wassdiag.compare(run, run, run),
    ],
)
def test_every_report_shows_the_list(command, rng):
    result = command({"mu": rng.normal(size=(4, DRAWS)), "seed": 3})
    assert "set aside seed (not one for each draw)" in words(result)
    assert result.to_dict()["set_aside"][0]["name"] == "seed"


@pytest.mark.parametrize("gap", ["NA", None, "n/a"])
@pytest.mark.parametrize(
    "layout", [lambda run: run, lambda run: [{"mu": value, "b": 1.5} for value in run["mu"][1]]]
)
def test_a_gap_in_json_is_an_error_with_its_place(gap, layout, tmp_path, rng):
    run = {name: rng.normal(size=(2, 20)).tolist() for name in ("mu", "b")}
    run["mu"][1][5] = gap
    as_json(layout(run), tmp_path / "run.json")
    with pytest.raises(wassdiag.InputError, match=r"mu is missing .* chain \d, draw 6"):
        inspect(tmp_path / "run.json")


def test_rows_without_a_header_may_end_in_a_separator(read):
    assert read("0.5,1.5,\n" * 3).to_array().shape == (1, 3, 2)


def test_arrays_written_as_text_are_no_labels(read):
    with pytest.raises(wassdiag.InputError, match=r"which reads '\[0.5, 1.5\]'"):
        inspect(read("mu,theta\n" + '0.5,"[0.5, 1.5]"\n' * 9))


@pytest.mark.parametrize(
    ("comments", "names"),
    [
        ("#a\tb\n#sampler=x\n## two words", ("a", "b")),
        ("# a b\n# seed: 3\n# the end", ("a", "b")),
        ("# Columns: a b\n# version 3.1", ("a", "b")),
        ("# my run\n# a b", ("a", "b")),
        ("# written by\n# x = 1", ("x[1]", "x[2]")),
    ],
)
def test_a_header_among_comments(comments, names, read):
    assert read(comments + "\n" + "0.5\t1.5\n" * 3).variables == names
