"""This checkout against the last release, which is taken from git, in processes that take turns."""

import io
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

RELEASE = "23ef6a9"
ROOT = Path(__file__).parents[2]
_TIMED = """
import time
launched = time.perf_counter()
import numpy as np
import wassdiag
from tests.processes import autoregressive

rng = np.random.default_rng(0)
imported = time.perf_counter() - launched
runs, times = {runs}, []
while len(times) < 3 or sum(times[1:]) < 1:
    started = time.perf_counter()
    str(wassdiag.{command}(*runs))
    times.append(time.perf_counter() - started)
# The first call loads the libraries, as every command does.
print(min(times), imported + times[0])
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
CASES += [
    ("converge", " × ".join(map(str, shape)), f"[autoregressive(rng, *{shape}, 0.7, (0, 3))]")
    for shape in (
        (4, 1000, 1),
        (4, 1000, 10),
        (4, 1000, 100),
        (32, 500, 20),
        (256, 300, 5),
        (256, 300, 50),
        (1024, 200, 50),
    )
]


def _seconds(tree, command, runs):
    script = _TIMED.format(command=command, runs=runs)
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tree)
    return list(map(float, printed.split()))


def _against_release(wanted):
    rows = []
    with tempfile.TemporaryDirectory() as released:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(released, filter="data")
        for command, size, runs in (case for case in CASES if case[0] == wanted):
            turns = [[_seconds(tree, command, runs) for tree in (ROOT, released)] for _ in range(3)]
            now, then = np.min(turns, axis=0)
            rows.append(
                {
                    "command": f"`{command}`, {size}",
                    "time": f"{now[0]:.2g} s",
                    "ratio": f"{now[0] / then[0]:.2f}",
                    "with imports": f"{now[1] / then[1]:.2f}",
                }
            )
    return rows


def bias_against_release():
    return _against_release("bias")


def converge_against_release():
    return _against_release("converge")
