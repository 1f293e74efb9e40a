"""`race` on three long runs in single precision, against sorting their values."""

import tempfile
from pathlib import Path

import numpy as np

import wassdiag
from tests.benchmarks.measure import isolated, seconds
from tests.processes import autoregressive

CHAINS, DRAWS, WIDTH = 128, 10_000, 50


def _times(paths):
    reference = np.random.default_rng(1).normal(size=(4, 5000, WIDTH))
    # The first call loads the libraries.
    wassdiag.race(reference[:, :100], reference[:, 100:200])
    return seconds(wassdiag.race, reference, *paths)


def racing():
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as directory:
        paths, by_chain, at_once = [Path(directory, f"{k}.npy") for k in range(3)], 0, 0
        for path, mixing in zip(paths, (0, 0.5, 0.8), strict=True):
            run = autoregressive(rng, CHAINS, DRAWS, WIDTH, mixing).astype(np.float32)
            by_chain += seconds(np.sort, run, axis=1)
            at_once += seconds(np.sort, run, axis=None)
            np.save(path, run)
        took, megabytes = isolated(_times, paths)
    return [
        {
            "runs": f"3 of {CHAINS} × {DRAWS:,} × {WIDTH}",
            "seconds": f"{took:.1f}",
            "over sorting each chain's variables": f"{took / by_chain:.1f}",
            "over one sort of each run": f"{took / at_once:.1f}",
            "peak MB": f"{megabytes:.0f}",
        }
    ]
