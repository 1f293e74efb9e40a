"""This checkout against earlier releases, taken from git, in processes that take turns."""

import io
import itertools
import os
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
from scipy.stats import gmean

from tests.benchmarks.measure import seconds
from tests.benchmarks.problems import AWKWARD, PROBLEMS, SKEWED, gaussian
from tests.processes import autoregressive

# The last release, 0.4.0, and 0.2.0, whose solver had the best worst cases.
RELEASE, STEADIEST = "9e3435e", "251bc4c"
ROOT = Path(__file__).parents[2]
DATA = ROOT.parent / "shared" / "data"
_TIMED = """
import time
launched = time.perf_counter()
import numpy as np
import wassdiag
from tests.processes import autoregressive

rng = np.random.default_rng(0)
imported = time.perf_counter() - launched
runs, times = {runs}, []
while len(times) < 2 or sum(times[1:]) < 2:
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

for size in (300, 1500):
    wassdiag.w2_squared(*np.random.default_rng(0).normal(size=(2, size, 3)))
for pairs in np.load({path!r}).values():
    started = time.perf_counter()
    for x, y in pairs:
        wassdiag.w2_squared(x, y)
    print(time.perf_counter() - started)
"""
_LARGEST = (
    """
import time
import numpy as np
import wassdiag

x, y = np.random.default_rng(0).standard_normal((2, 200, 100, 4088), np.float32)
y *= 1.1
started = time.perf_counter()
str(wassdiag.bias(x, y, thin=1, max_samples=10_000))
print(time.perf_counter() - started)
"""
    + _PEAK
)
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
    for d in (1, 10, 100, 1000, 3000)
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
        (4, 1000, 1000),
        (4, 1000, 3000),
        (32, 500, 20),
        (256, 300, 50),
        (1024, 200, 50),
    )
]


@contextmanager
def _trees(release=RELEASE):
    """This checkout and the release."""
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
    with _trees() as trees:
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
    with _trees() as trees:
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


def commands_against_release():
    """Whole commands on real files, with their bytecode at hand, as it is once installed."""
    commands = {
        "`check` on four small Stan files": ["check", DATA / "stan/eight_schools"],
        "`bias` on Pima": ["bias", DATA / "pima/pymc_nuts.nc", DATA / "pima/pymc_advi.nc"],
        "`converge` on eight schools": ["converge", DATA / "funnel/non_centred.nc"],
    }
    rows = []
    with _trees() as trees:
        settings = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(trees[1] / "cache")}
        run = partial(subprocess.run, env=os.environ | settings, capture_output=True)
        for name, words in commands.items():
            words = [sys.executable, "-m", "wassdiag", *words]
            times = [[seconds(partial(run, words, cwd=tree)) for tree in trees] for _ in range(11)]
            now, then = np.median(times[1:], axis=0)
            rows.append({"command": name, "time": f"{now:.2g} s", "ratio": f"{now / then:.2f}"})
    return rows


def skewed_clouds_against_release():
    """The worst of ten seeds, against 0.2.0."""
    rows = []
    with _trees(STEADIEST) as trees:
        path = trees[1] / "clouds.npz"
        for (name, make), n in itertools.product(SKEWED.items(), (2000, 4096)):
            np.savez(path, *([make(np.random.default_rng(100 + k), n)] for k in range(10)))
            now, then = _in_turns(trees, _SOLVED.format(path=str(path)), 2).max(axis=1)
            rows.append(
                {"clouds": name, "n": n, "worst": f"{now:.2g} s", "ratio": f"{now / then:.2f}"}
            )
    return rows


def solver_against_release():
    wide = {f"Gaussian, d = {d}": partial(gaussian, d=d) for d in (100, 200, 512)}
    wide |= {f"one law, d = {d}": partial(gaussian, d=d, spread=1.0) for d in (100, 512)}
    cases = [("d = 100 to 512", wide, n) for n in (2000, 4096)]
    cases += [("usual", PROBLEMS, n) for n in (16, 100, 256, 400, 640, 1000, 4096)]
    cases += [("awkward", AWKWARD, n) for n in (100, 300, 600, 2000)]
    rows = []
    with _trees() as trees:
        path = trees[1] / "clouds.npz"
        for kind, makers, n in cases:
            rngs = [np.random.default_rng(100 + k) for k in range(max(min(2000 // n, 20), 1))]
            np.savez(path, *([make(rng, n) for rng in rngs] for make in makers.values()))
            now, then = _in_turns(trees, _SOLVED.format(path=str(path)), 2)
            ratios = dict(zip(makers, then / now, strict=True))
            worst = min(ratios, key=ratios.get)
            rows.append(
                {"clouds": kind, "n": n, "as fast": f"{gmean(then / now):.2f}×"}
                | {"worst": f"{ratios[worst]:.2f}×", "on": worst}
            )
    return rows


def large_jobs_against_release():
    """Once each, on every core. Memory includes the input."""
    with _trees() as trees:
        scripts = {"200 × 100 × 4088, single precision, n = 10,000": _LARGEST}
        paths = [str(trees[1] / f"{name}.npy") for name in "xy"]
        for seed, path in enumerate(paths):
            np.save(path, np.random.default_rng(seed).standard_normal((4, 1000, 20_000)))
        scripts["4 × 1000 × 20,000, double precision, in files"] = _COMMAND.format(["bias", *paths])
        found = {job: _in_turns(trees, script, 1) for job, script in scripts.items()}
    cost = "{:.0f} s, {:,.0f} MB".format
    return [
        {
            "`bias`": job,
            "now": cost(*now),
            "release": cost(*then),
            "ratio": f"{now[0] / then[0]:.2f}",
        }
        for job, (now, then) in found.items()
    ]
