"""What differs on Windows, or in a console that is not UTF-8, by simulation."""

import errno
import io
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import netCDF4
import numpy as np
import pytest

import wassdiag
from wassdiag.cli import streams


@pytest.mark.slow
@pytest.mark.parametrize("format", ["csv", "markdown", "html", "json"])
def test_documents_are_utf8_in_any_console(format, cli, rng, tmp_path):
    np.savez(tmp_path / "run.npz", θé=rng.normal(size=(4, 30)))
    words = ["inspect", str(tmp_path / "run.npz"), "--format", format]
    printed = subprocess.run(
        [sys.executable, "-m", "wassdiag", *words],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
        check=True,
    ).stdout.decode("utf-8")
    assert printed == cli(*words).out
    assert "θé" in printed or format == "json"


@pytest.mark.parametrize(("number", "is_error"), [(errno.EINVAL, False), (errno.ENOSPC, True)])
def test_a_closed_pipe_is_no_fault_as_windows_reports_it(number, is_error):
    class Failing(io.FileIO):
        def write(self, data):
            raise OSError(number, os.strerror(number))

    class Stream(streams._Stream, Failing):
        matters = True

    reading, writing = os.pipe()
    os.close(reading)
    with Stream(writing, "w") as stream:
        if is_error:
            with pytest.raises(wassdiag.InputError, match="cannot be written"):
                stream.write(b"x")
        assert stream.write(b"x") == 1


def test_a_path_with_an_accent_is_read_although_netcdf4_cannot_open_it(
    examples, tmp_path, monkeypatch
):
    opening, path = netCDF4.Dataset, tmp_path / "données.nc"

    def as_on_windows(name, **options):
        if not str(name).isascii():
            raise FileNotFoundError(errno.ENOENT, "No such file or directory")
        return opening(name, **options)

    path.write_bytes((examples / "reference.nc").read_bytes())
    expected = wassdiag.read(path).to_array()
    monkeypatch.setattr(netCDF4, "Dataset", as_on_windows)
    np.testing.assert_array_equal(wassdiag.read(path).to_array(), expected)


@pytest.mark.slow
def test_pages_from_several_threads_are_alike_and_leave_the_settings(rng):
    result = wassdiag.check(rng.normal(size=(2, 50, 1)))
    page, settings = result.to_html(), dict(matplotlib.rcParams)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda _: result.to_html() == page, range(4))) == [True] * 4
    assert dict(matplotlib.rcParams) == settings
