"""The whole command `check` against CmdStan's `diagnose`, and a script that calls `arviz.diagnose`.

CMDSTAN names CmdStan's directory, and ARVIZ_PYTHON an interpreter that has ArviZ 1.x and pandas. A
peer that is not named is left out.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from tests.benchmarks.measure import race
from tests.processes import autoregressive

# ArviZ 1.x has no reader of Stan's files, so the script takes the quickest way.
SCRIPT = """
import sys, arviz, numpy, pandas
chains = numpy.array([pandas.read_csv(path, comment="#").to_numpy() for path in sys.argv[1:]])
stats = {"tree_depth": chains[..., 3], "diverging": chains[..., 5] > 0, "energy": chains[..., 6]}
arviz.diagnose(arviz.from_dict({"posterior": {"x": chains[..., 7:]}, "sample_stats": stats}))
"""
STANS_OWN = "lp__,accept_stat__,stepsize__,treedepth__,n_leapfrog__,divergent__,energy__"
SETTINGS = """\
# stan_version_major = 2
# method = sample
#     num_samples = 1000
#     num_warmup = 1000
#     save_warmup = false
#     thin = 1
#             max_depth = 10
"""
ADAPTATION = """
# Adaptation terminated
# Step size = 0.1
# Diagonal elements of inverse mass matrix:
# 1"""


def _write(directory, variables, rng):
    header = SETTINGS + STANS_OWN + "".join(f",x.{k + 1}" for k in range(variables)) + ADAPTATION
    paths = [directory / f"run{variables}_{chain}.csv" for chain in range(1, 5)]
    for path, rows in zip(paths, autoregressive(rng, 4, 1000, 7 + variables, 0.1), strict=True):
        rows[:, 1:6] = 0.9, 0.1, 5, 31, 0
        np.savetxt(path, rows, "%.8g", ",", header=header, comments="")
    return paths


def checking():
    peers, rows = {}, []
    if home := os.environ.get("CMDSTAN"):
        peers["CmdStan's `diagnose`"] = [Path(home) / "bin" / "diagnose"]
    if python := os.environ.get("ARVIZ_PYTHON"):
        peers["`arviz.diagnose`"] = [python, "-c", SCRIPT]
    with tempfile.TemporaryDirectory() as directory:
        # Both sides run from compiled modules, as they do once pip has installed them.
        settings = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": directory}
        run = partial(subprocess.run, capture_output=True, check=True, env=os.environ | settings)
        for variables in 4, 100, 1000, 2400:
            paths = _write(Path(directory), variables, np.random.default_rng(0))
            ours = partial(run, [sys.executable, "-m", "wassdiag", "check", *paths])
            ours()
            for name, words in peers.items():
                own, theirs = race(ours, partial(run, [*words, *paths]), budget=15)
                times = {"check": f"{own:.2f} s", "peer": name, "its time": f"{theirs:.3g} s"}
                rows.append({"variables": variables, **times, "ratio": f"{own / theirs:.2f}"})
    return rows
