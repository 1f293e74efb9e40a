"""Large files: the speed of text, and the memory of a trace over 3 GB."""

import io
import tempfile
from functools import partial
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

import wassdiag
from tests.benchmarks.commands import row
from tests.benchmarks.measure import isolated, race, seconds
from tests.processes import autoregressive


def _write_stan(path, megabytes, width):
    block = io.BytesIO()
    np.savetxt(block, np.random.default_rng(0).normal(size=(100_000 // width, width)), "%.6g", ",")
    header = ",".join(["lp__", *(f"theta.{k}" for k in range(1, width))])
    start = f"# stan_version_major = 2\n# method = sample\n{header}\n# Adaptation terminated\n"
    body = block.getvalue() * round(megabytes * 1e6 / block.tell())
    path.write_bytes(start.encode() + body + b"# Elapsed Time: 1 seconds\n")


def _load(path):
    return seconds(wassdiag.read, path)


def _trace(path):
    return seconds(wassdiag.converge, path)


def _write_chains(directory, shape=(1024, 1000, 360), step=32):
    rng = np.random.default_rng(0)
    array = np.lib.format.open_memmap(directory / "chains.npy", "w+", np.float64, shape)
    with netCDF4.Dataset(directory / "chains.nc", "w") as root:
        group, axes = root.createGroup("posterior"), ("chain", "draw", "site")
        for axis, size in zip(axes, shape, strict=True):
            group.createDimension(axis, size)
        variable = group.createVariable("x", "f8", axes, fill_value=False)
        for first in range(0, shape[0], step):
            chains = autoregressive(rng, step, *shape[1:], 0.9, (0, 3))
            array[first : first + step] = variable[first : first + step] = chains
    array.flush()


def _many_scalars(path):
    values = np.random.default_rng(0).normal(size=(500, 4, 1000))
    scalars = {f"v{k}": (("chain", "draw"), one) for k, one in enumerate(values)}
    xr.Dataset(scalars).to_netcdf(path, group="posterior")
    own, theirs = race(
        lambda: wassdiag.read(path).to_array(), partial(xr.load_dataset, path, group="posterior"), 5
    )
    result = f"{own:.2f} s against {theirs:.2f} s ({own / theirs:.2f})"
    return row("NetCDF with 500 scalars, against `xarray.load_dataset`", result)


def _narrow_text(path, format):
    block = io.BytesIO()
    np.savetxt(block, np.random.default_rng(0).normal(size=(100_000, 2)), format, ",")
    repeats = (512 << 20) // block.tell()
    path.write_bytes(b"a,b\n" + block.getvalue() * repeats)
    (time, peak), values = isolated(_load, path), repeats * 1.6
    result = f"{time:.0f} s, {peak:,.0f} MB, for {values:,.0f} MB of values"
    return row(f"512 MiB of text in two columns, written as `{format}`", result)


def reading():
    with tempfile.TemporaryDirectory() as name:
        directory, path = Path(name), Path(name, "output.csv")
        rows = [_many_scalars(directory / "scalars.nc")]
        rows += [_narrow_text(path, format) for format in ("%.2f", "%.17g")]
        for width in (20, 2000):
            _write_stan(path, 200, width)
            own, theirs = race(
                partial(wassdiag.read, path), partial(pd.read_csv, path, comment="#"), 20
            )
            measurement = f"200 MB Stan CSV of {width} columns, against `pandas.read_csv`"
            rows.append(
                row(measurement, f"{own:.1f} s against {theirs:.1f} s ({own / theirs:.2f})")
            )
        for megabytes in (40, 400):
            _write_stan(path, megabytes, 200)
            rows.append(
                row(
                    f"{megabytes} MB Stan CSV",
                    "{:.1f} s, {:,.0f} MB".format(*isolated(_load, path)),
                )
            )
        _write_chains(directory)
        for suffix in ("nc", "npy"):
            result = "{:.0f} s, {:,.0f} MB".format(
                *isolated(_trace, directory / f"chains.{suffix}")
            )
            rows.append(row(f"`converge`, 1024 × 1000 × 360 in a 3 GB `.{suffix}` file", result))
    return rows
