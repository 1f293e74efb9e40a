import io
import sys

import arviz
import numpy as np
import pytest
import xarray as xr

import wassdiag
from tests.helpers import recording_of
from tests.readers import writers
from tests.readers.writers import BETA, MU, VALUES, WRITERS
from wassdiag.readers.arrays import named
from wassdiag.readers.formats import numpy_files
from wassdiag.readers.tables import cells

REFERENCE = {"mu": MU[::-1] * 2, "beta": BETA[:, ::-1] + np.arange(6).reshape(2, 3)}


def assert_same_result(source):
    expected = wassdiag.bias(REFERENCE, {"mu": MU, "beta": BETA}, thin=1)
    result = wassdiag.bias(REFERENCE, source, thin=1)
    assert result.variables == tuple(writers.NAMES)
    assert (result.approximation.chains, result.approximation.draws) == MU.shape
    assert result.estimates == expected.estimates


@pytest.mark.slow
@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_one_result(name, tmp_path):
    path = tmp_path / "draws.misleading"
    WRITERS[name](path)
    assert_same_result(path)


@pytest.mark.parametrize("name", ["csv", "gzip", "netcdf", "npy", "npz", "parquet", "emcee"])
def test_standard_input(name, tmp_path, monkeypatch):
    WRITERS[name](tmp_path / "draws")
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO((tmp_path / "draws").read_bytes()))
    )
    assert_same_result("-")


def arviz_object():
    draws = {"mu": MU, "beta": BETA}
    old = arviz.__version__.startswith("0.")
    return arviz.from_dict(posterior=draws) if old else arviz.from_dict({"posterior": draws})


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        arviz_object,
        writers.dataset,
        writers.frame,
        lambda: VALUES,
        lambda: VALUES.tolist(),
        lambda: writers.frame().set_index(["chain", "draw"]),
        lambda: writers.dataset().stack(sample=("chain", "draw")),
        lambda: xr.DataTree.from_dict({"posterior": writers.dataset()}),
    ],
)
def test_objects_in_memory(make):
    assert_same_result(make())


@pytest.mark.parametrize("name", ["netcdf_transposed_and_compressed", "npy", "emcee"])
def test_large_files_are_read_in_pieces_to_the_same_values(name, tmp_path, monkeypatch):
    monkeypatch.setattr(named, "_CACHED_VALUES", 0)
    monkeypatch.setattr(named, "_VALUES_PER_READ", 50)
    monkeypatch.setattr(numpy_files, "_MAPPED_BYTES", 100)
    WRITERS[name](tmp_path / "draws")
    assert_same_result(tmp_path / "draws")
    recording, uneven = recording_of(tmp_path / "draws"), np.array([0, 1, 5, 5, 20])
    picked = recording.store.read(range(2), uneven, np.array([0]))
    np.testing.assert_array_equal(picked[..., 0], MU[:, uneven])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["csv", "r_write_table", "long", "excel", "stan_joined_by_cat"])
def test_text_is_parsed_in_pieces_to_the_same_values(name, tmp_path, monkeypatch):
    monkeypatch.setattr(cells, "_PIECE_BYTES", 400)
    WRITERS[name](tmp_path / "draws")
    assert_same_result(tmp_path / "draws")


def test_groups_and_warmup(tmp_path):
    data = writers.dataset()
    groups = {"posterior": data, "warmup_posterior": data.isel(draw=slice(5)) + 9, "prior": -data}
    xr.DataTree.from_dict(groups).to_netcdf(tmp_path / "run.nc")
    draws = wassdiag.read(tmp_path / "run.nc")
    assert (draws.draws, draws.warmup_draws) == (24, 5)
    np.testing.assert_array_equal(
        draws.to_array(warmup=True), np.hstack([VALUES[:, :5] + 9, VALUES])
    )
    np.testing.assert_array_equal(
        wassdiag.read(tmp_path / "run.nc", group="prior").to_array(), -VALUES
    )
    with pytest.raises(wassdiag.InputError, match=r"no group named other.*prior"):
        wassdiag.read(tmp_path / "run.nc", group="other")


def test_integers_and_booleans(tmp_path):
    data = xr.Dataset(
        {"k": (("chain", "draw"), (9 * MU).astype(int)), "z": (("chain", "draw"), MU > 0)}
    )
    data.to_netcdf(tmp_path / "run.nc")
    data.to_dataframe().to_csv(tmp_path / "run.csv")
    for name in ("run.nc", "run.csv"):
        np.testing.assert_array_equal(
            wassdiag.read(tmp_path / name).to_array(), np.dstack([data.k, data.z])
        )


def test_pickles_are_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}], object))
    np.savez(tmp_path / "a.npz", x=np.array([{}], object))
    for name in ("a.npy", "a.npz"):
        with pytest.raises(wassdiag.InputError, match="pickled objects are never loaded"):
            wassdiag.read(tmp_path / name)


def test_a_tall_matrix_is_ambiguous():
    with pytest.raises(wassdiag.InputError, match=r"could be \(draw, variable\)"):
        wassdiag.read(np.zeros((100, 3)))


@pytest.mark.parametrize(("name", "module"), [("parquet", "pyarrow"), ("zarr", "zarr")])
def test_a_missing_extra_says_what_to_install(name, module, tmp_path, monkeypatch):
    WRITERS[name](tmp_path / "draws")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(wassdiag.InputError, match=f"pip install {module}"):
        wassdiag.read(tmp_path / "draws")
