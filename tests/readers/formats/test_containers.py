import zipfile

import numpy as np
import pandas as pd
import pytest
import rdata
import xarray as xr

import wassdiag
from tests.readers import writers
from tests.readers.writers import MU, VALUES, WRITERS

AXES = ("chain", "draw")


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF4"])
@pytest.mark.parametrize("lost", [4, 100, 2000])
def test_a_cut_file_is_refused(format, lost, tmp_path):
    path = tmp_path / "run.nc"
    writers.dataset().to_netcdf(path, format=format)
    path.write_bytes(path.read_bytes()[:-lost])
    with pytest.raises(wassdiag.InputError, match="cut short"):
        wassdiag.read(path).to_array()


@pytest.mark.parametrize(
    ("labels", "last"),
    [
        (pd.date_range("2020-03-01", periods=3), "2020-03-03"),
        (pd.date_range("2020-03-01", periods=3, freq="90min"), "2020-03-01T03:00:00"),
        (pd.to_timedelta([2, 4, 6], unit="D"), "6 days"),
        (np.array([b"u", b"v", b"w"]), "w"),
        (np.array([0.1, 0.2, 0.3], np.float32), "0.3"),
    ],
)
def test_labels_are_alike_in_every_container(labels, last, tmp_path):
    data = xr.Dataset({"y": ((*AXES, "t"), VALUES[..., :3])}, {"t": labels})
    data.to_netcdf(tmp_path / "run.nc")
    data.isel(t=[2]).to_netcdf(tmp_path / "last.nc")
    data.to_zarr(tmp_path / "run.zarr", consolidated=False, zarr_format=2)
    for source in (data, tmp_path / "run.nc", tmp_path / "run.zarr", tmp_path / "last.nc"):
        assert wassdiag.read(source).variables[-1] == f"y[{last}]"


def test_zarr_stores_by_glob_list_and_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    names = [f"v{number}" for number in range(12)]
    for chain in range(2):
        data = xr.Dataset({name: (AXES, MU[[chain]]) for name in names})
        data.to_zarr(tmp_path / f"{chain}.zarr", consolidated=False)
    for source in ("~/*.zarr", ["~/0.zarr", tmp_path / "1.zarr"], tmp_path):
        draws = wassdiag.read(source)
        assert list(draws.variables) == names
        np.testing.assert_array_equal(draws.to_array()[..., 0], MU)


@pytest.mark.parametrize(
    ("kind", "value"), [("u1", 255), ("i1", -127), ("i2", -32767), ("i4", -2147483647)]
)
def test_an_integer_may_equal_the_default_fill(kind, value, tmp_path):
    counts = np.where(MU > 0, value, 3).astype(kind)
    xr.Dataset({"k": (AXES, counts), "mu": (AXES, MU)}).to_netcdf(tmp_path / "run.nc")
    np.testing.assert_array_equal(wassdiag.read(tmp_path / "run.nc").to_array()[..., 0], counts)


def test_packed_and_missing_values(tmp_path):
    values = np.where(MU > 1, np.nan, MU.round(2))
    encoding = {"mu": {"dtype": "i2", "scale_factor": 0.01, "add_offset": 5, "_FillValue": -9999}}
    xr.Dataset({"mu": (AXES, values), "b": (AXES, MU)}).to_netcdf(
        tmp_path / "a.nc", encoding=encoding
    )
    np.testing.assert_allclose(
        wassdiag.read(tmp_path / "a.nc").to_array()[..., 0], values, atol=1e-9
    )


@pytest.mark.parametrize(("kind", "encoding"), [("f2", {}), ("f8", {"compression": "lzf"})])
def test_what_only_h5py_reads(kind, encoding, tmp_path):
    data = writers.dataset().astype(kind)
    options = {"engine": "h5netcdf", "invalid_netcdf": True, "encoding": {"beta": encoding}}
    data.to_netcdf(tmp_path / "run.nc", group="posterior", **options)
    draws = wassdiag.read(tmp_path / "run.nc")
    assert draws.variables[1] == "beta[a,x]"
    np.testing.assert_array_equal(draws.to_array(), VALUES.astype(kind))


@pytest.mark.parametrize("name", ["mcmc_list", "array", "matrix", "list", "df", "rvars"])
def test_objects_saved_by_r(name, request):
    """`rds/write.R` made the files."""
    draws = wassdiag.read(request.path.with_name("rds") / f"{name}.rds")
    values = dict(zip(draws.variables, np.moveaxis(draws.to_array(), 2, 0), strict=True))
    places = np.arange(1, 7) / 10 + np.array([[10], [20]])
    for number, variable in enumerate(["mu", "x[1,1]", "x[2,1]", "x[1,2]", "x[2,2]"], 1):
        np.testing.assert_allclose(values.pop(variable), places + number)
    assert not values


def test_an_rvar_keeps_its_labels(request):
    draws = wassdiag.read(request.path.with_name("rds") / "labelled.rds")
    assert list(draws.variables) == ["rate[south]", "rate[north]"]
    np.testing.assert_array_equal(draws.to_array()[0].T.ravel(), np.arange(1, 13))


def test_other_objects_get_the_line_that_exports_them(tmp_path):
    rdata.write_rds(tmp_path / "fit.rds", {"call": "lm", "rank": 2})
    with pytest.raises(wassdiag.InputError, match=r"write\.csv\(posterior::as_draws_df"):
        wassdiag.read(tmp_path / "fit.rds")
    with zipfile.ZipFile(tmp_path / "fit.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    with pytest.raises(wassdiag.InputError, match=r"read_excel.*to_csv"):
        wassdiag.read(tmp_path / "fit.xlsx")


def test_a_file_may_be_written_again_while_its_draws_are_held(tmp_path):
    WRITERS["netcdf"](tmp_path / "run.nc")
    draws = wassdiag.read(tmp_path / "run.nc")
    np.testing.assert_array_equal(draws.to_array(), VALUES)
    WRITERS["netcdf"](tmp_path / "run.nc")


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF3_64BIT"])
def test_a_tiny_classic_file_is_whole_until_it_is_cut(format, tmp_path):
    values, path = np.arange(6.0).reshape(2, 3), tmp_path / "tiny.nc"
    dataset = xr.Dataset({"a": (("chain", "draw"), values)}, attrs={"note": "x" * 200})
    dataset.to_netcdf(path, format=format)
    assert np.array_equal(wassdiag.read(path).to_array()[..., 0], values)
    whole = path.read_bytes()
    for size in range(16, len(whole), 7):
        path.write_bytes(whole[:size])
        with pytest.raises(wassdiag.InputError):
            wassdiag.read(path)


@pytest.mark.parametrize("holder", [None, "samples"])
def test_nimbles_list_of_chains(holder, tmp_path):
    chains = {f"chain{k + 1}": pd.DataFrame({"a": VALUES[k, :, 0]}) for k in range(2)}
    rdata.write_rds(tmp_path / "fit.rds", {holder: chains, "summary": 1.5} if holder else chains)
    np.testing.assert_array_equal(wassdiag.read(tmp_path / "fit.rds").to_array(), VALUES[:2, :, :1])


def test_mcmcglmm_gets_an_export_line_of_its_own(tmp_path):
    rdata.write_rds(tmp_path / "fit.rds", {"class": "MCMCglmm"})
    with pytest.raises(wassdiag.InputError, match=r"cbind\(m\$Sol, m\$VCV"):
        wassdiag.read(tmp_path / "fit.rds")
