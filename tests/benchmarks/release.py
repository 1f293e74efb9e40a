"""This checkout against the last release, which is taken from git, in processes that take turns."""

import io
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from scipy.stats import gmean

from tests.benchmarks.problems import PROBLEMS, orthogonal
from tests.benchmarks.solver import problems
from tests.processes import autoregressive

# The last release, and the one before, against which the solver was rewritten.
RELEASE, FIRST_RELEASE = "251bc4c", "23ef6a9"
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
_PEAK = """
import re
print(int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024 / 1e6)
"""
_SOLVED = """
import time
import numpy as np
import wassdiag

pairs = np.load({path!r})
wassdiag.w2_squared(*np.random.default_rng(0).normal(size=(2, 1500, 3)))
started = time.perf_counter()
for x, y in pairs:
    wassdiag.w2_squared(x, y)
print((time.perf_counter() - started) / len(pairs))
"""
_COMMAND = (
    """
import contextlib, io, time
started = time.perf_counter()
from wassdiag.cli.commands import app

with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
    assert not app({!r}, standalone_mode=False)
print(time.perf_counter() - started)
"""
    + _PEAK
)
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
        (4, 2000, 50),
        (32, 500, 20),
        (256, 300, 5),
        (256, 300, 50),
        (1024, 200, 50),
    )
]


@contextmanager
def _trees(release=FIRST_RELEASE):
    """This checkout and a release."""
    with tempfile.TemporaryDirectory() as released:
        archive = subprocess.check_output(["git", "archive", release], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(released, filter="data")
        yield ROOT, Path(released)


def _in_turns(trees, script, turns):
    """For each tree, the least of each number that the script prints."""

    def numbers(tree):
        printed = subprocess.check_output([sys.executable, "-c", script], cwd=tree)
        return list(map(float, printed.split()))

    return np.min([[numbers(tree) for tree in trees] for _ in range(turns)], axis=0)


def _against_release(wanted):
    rows = []
    with _trees(RELEASE) as trees:
        for command, size, runs in (case for case in CASES if case[0] == wanted):
            now, then = _in_turns(trees, _TIMED.format(command=command, runs=runs), 3)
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


def many_chains_against_release():
    """The whole command, once, since the release takes minutes."""
    with _trees(RELEASE) as trees:
        path = str(trees[1] / "chains.npy")
        np.save(path, autoregressive(np.random.default_rng(0), 40_000, 20, 10, 0.5, (0, 3)))
        words = ["converge", path, "--axes", "chain,draw"]
        now, then = _in_turns(trees, _COMMAND.format(words), 1)
    return [
        {
            "now": f"{now[0]:.3g} s",
            "release": f"{then[0]:.3g} s",
            "ratio": f"{now[0] / then[0]:.2f}",
        }
    ]


def _solves(trees, make, n, seeds, turns):
    """Seconds and peak megabytes, now and then."""
    path = trees[1] / "clouds.npy"
    np.save(path, [make(np.random.default_rng(seed), n) for seed in seeds])
    return _in_turns(trees, _SOLVED.format(path=str(path)) + _PEAK, turns)


def solver_against_release():
    rows, ratios = [], []
    with _trees() as trees:
        for name, make in problems().items():
            found = [_solves(trees, make, n, range(100, 104), 2) for n in (2000, 4096)]
            ratios.append([then[0] / now[0] for now, then in found])
            rows.append([name, *(f"{ratio:.2f}×" for ratio in ratios[-1])])
    rows.append(["geometric mean", *(f"{ratio:.2f}×" for ratio in gmean(ratios))])
    return [dict(zip(["problem", "n = 2000", "n = 4096"], row, strict=True)) for row in rows]


def _row(name, now, then):
    cost = "{:.3g} s, {:,.0f} MB".format
    faster = f"{then[0] / now[0]:,.1f}×"
    return {"job": name, "now": cost(*now), "0.1.0": cost(*then), "as fast": faster}


def large_solves_against_release():
    cases = {
        "one solve, n = 100,000, d = 10, one law": (PROBLEMS["one distribution, d = 10"], 100_000),
        "one solve, n = 3000, orthogonal subspaces": (orthogonal, 3000),
    }
    with _trees() as trees:
        return [_row(name, *_solves(trees, *case, [100], 1)) for name, case in cases.items()]


def wide_runs_against_release():
    """Whole commands on every core, imports and reading included."""
    with _trees() as trees:
        paths = [str(trees[1] / f"{name}.npy") for name in ("reference", "approximation")]
        for seed, path in enumerate(paths):
            np.save(path, np.random.default_rng(seed).normal(size=(4, 1000, 20_000)))
        return [
            _row(f"`{words[0]}`, 4 × 1000 × 20,000", *_in_turns(trees, _COMMAND.format(words), 1))
            for words in (["bias", *paths], ["inspect", paths[0]])
        ]
