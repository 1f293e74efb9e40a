import gzip
import json

import netCDF4
import numpy as np
import pyarrow.parquet
import pytest
import rdata

import wassdiag
from wassdiag import InputError
from wassdiag.readers import limits


def test_limits(tmp_path, monkeypatch, read):
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    monkeypatch.setattr(limits, "MAX_LINE_BYTES", 1000)
    (tmp_path / "bomb").write_bytes(gzip.compress(b"1.5\n" * 10_000))
    with pytest.raises(InputError, match="bytes once unpacked"):
        wassdiag.read(tmp_path / "bomb")
    with pytest.raises(InputError, match="bytes in one line"):
        read("1.5," * 1000)
    with netCDF4.Dataset(tmp_path / "hollow.nc", "w") as root:
        for axis, size in {"chain": 4, "draw": 10, "k": 10**9}.items():
            root.createDimension(axis, size)
        root.createVariable("x", "f8", ("chain", "draw", "k"), zlib=True)
    with pytest.raises(InputError, match="1,000,000 variables"):
        wassdiag.read(tmp_path / "hollow.nc")


def test_json_may_stand_on_one_line(monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "MAX_LINE_BYTES", 1000)
    text = json.dumps({"a": [[0.5] * 1000]}).encode()
    for data in (text, gzip.compress(text)):
        (tmp_path / "run.json").write_bytes(data)
        assert wassdiag.read(tmp_path / "run.json").draws == 1000


def test_shapes_are_checked_before_values_are_made(monkeypatch, tmp_path):
    for name in ("MAX_VARIABLES", "MAX_CHAINS", "_SMALL_BYTES"):
        monkeypatch.setattr(limits, name, 50)
    monkeypatch.setattr(pyarrow.parquet.ParquetFile, "read", pytest.fail)
    tables = {"columns": {"a": [[0.5] * 51]}, "from only": {"a": np.zeros(10**6)}}
    for message, columns in tables.items():
        pyarrow.parquet.write_table(pyarrow.table(columns), tmp_path / "run.parquet")
        with pytest.raises(InputError, match=message):
            wassdiag.read(tmp_path / "run.parquet")
    rdata.write_rds(tmp_path / "run.rds", np.ones((2, 51)))
    with pytest.raises(InputError, match="50 columns"):
        wassdiag.read(tmp_path / "run.rds")
    with pytest.raises(InputError, match="50 chains"):
        wassdiag.read([{"a": [0.5, 1.5]}] * 51)
