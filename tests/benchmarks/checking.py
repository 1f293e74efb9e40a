"""The whole command `check` against a script that calls `arviz.summary`.

ARVIZ_PYTHONS lists the interpreters that have ArviZ, as PATH lists directories.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from tests.benchmarks.measure import race

# ArviZ 1.x has no reader of Stan's files, so there the script takes the quickest way.
SCRIPT = """
import sys, arviz, numpy, pandas
paths = sys.argv[1:]
if paths[0].endswith(".nc"):
    data = arviz.from_netcdf(paths[0])
elif hasattr(arviz, "from_cmdstan"):
    data = arviz.from_cmdstan(paths)
else:
    chains = [pandas.read_csv(path, comment="#").to_numpy()[:, 7:] for path in paths]
    data = arviz.from_dict({"posterior": {"x": numpy.array(chains)}})
print(arviz.summary(data))
"""
STANS_OWN = "lp__,accept_stat__,stepsize__,treedepth__,n_leapfrog__,divergent__,energy__"
SETTINGS = "stan_version_major = 2", "method = sample", "num_samples = 1000", "num_warmup = 1000"


def _write(directory, rng):
    posterior = xr.Dataset({"x": (("chain", "draw", "k"), rng.normal(size=(4, 1000, 10)))})
    xr.DataTree.from_dict({"posterior": posterior}).to_netcdf(directory / "small.nc")
    lines = [*SETTINGS, "save_warmup = 0", "thin = 1"]
    header = "".join(f"# {line}\n" for line in lines) + STANS_OWN
    header += "".join(f",x.{k}" for k in range(1, 2394))
    paths = [directory / f"wide_{chain}.csv" for chain in range(1, 5)]
    for path in paths:
        rows = rng.normal(size=(1000, 2400))
        rows[:, 1:6] = 0.9, 0.1, 5, 31, 0
        np.savetxt(path, rows, "%.8g", ",", header=header, comments="")
    return {"4 × 1000 × 10, NetCDF": [directory / "small.nc"], "4 × 1000 × 2400, Stan CSV": paths}


def checking():
    rows = []
    with tempfile.TemporaryDirectory() as directory:
        # Both sides run from compiled modules, as they do once pip has installed them.
        variables = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
        variables["PYTHONPYCACHEPREFIX"] = directory
        run = partial(subprocess.run, capture_output=True, text=True, check=True, env=variables)
        sources = _write(Path(directory), np.random.default_rng(0))
        for python in os.environ.get("ARVIZ_PYTHONS", sys.executable).split(os.pathsep):
            version = run([python, "-c", "import arviz; print(arviz.__version__)"]).stdout.strip()
            for name, paths in sources.items():
                ours = partial(run, [sys.executable, "-m", "wassdiag", "check", *paths])
                own, theirs = race(ours, partial(run, [python, "-c", SCRIPT, *paths]), budget=35)
                times = {"check": f"{own:.2f} s", "script": f"{theirs:.2f} s"}
                rows.append(
                    {"run": name, "ArviZ": version, **times, "ratio": f"{own / theirs:.2f}"}
                )
    return rows
