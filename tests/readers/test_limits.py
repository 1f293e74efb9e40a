import gzip

import netCDF4
import pytest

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
