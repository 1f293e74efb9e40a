"""This checkout against the last release, which is taken from git, in processes that take turns."""

import io
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

RELEASE = "23ef6a9"
ROOT = Path(__file__).parents[2]
_TIMED = """
import time
import numpy as np
import wassdiag
from tests.processes import autoregressive

rng = np.random.default_rng(0)
wassdiag.bias(*rng.normal(size=(2, 4, 100, 3)))
runs = {runs}
times = []
while sum(times) < 1.5:
    started = time.perf_counter()
    wassdiag.{command}(*runs)
    times.append(time.perf_counter() - started)
print(min(times))
"""
CASES = [
    ("bias", f"4 × 1000 × {d}", f"[k * autoregressive(rng, 4, 1000, {d}) for k in (1, 1.1)]")
    for d in (1, 2, 5, 20, 100, 500)
]
CASES.append(
    (
        "bias",
        "4 × 1000 × 20, differing in shape",
        "[rng.normal(size=(4, 1000, 20)), "
        "rng.exponential(size=(4, 1000, 20)) @ np.linalg.qr(rng.normal(size=(20, 20)))[0]]",
    )
)


def _seconds(tree, command, runs):
    script = _TIMED.format(command=command, runs=runs)
    return float(subprocess.check_output([sys.executable, "-c", script], cwd=tree))


def against_release():
    rows = []
    with tempfile.TemporaryDirectory() as released:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(released, filter="data")
        for command, size, runs in CASES:
            turns = [[_seconds(tree, command, runs) for tree in (ROOT, released)] for _ in range(3)]
            now, then = map(min, zip(*turns, strict=True))
            rows.append(
                {
                    "command": f"`{command}`, {size}",
                    "time": f"{now:.2g} s",
                    "ratio": f"{now / then:.2f}",
                }
            )
    return rows
