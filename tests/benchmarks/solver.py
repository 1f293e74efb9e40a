"""The solver against dense POT, SciPy and the assignment packages, on one thread."""

import importlib.util
from functools import partial
from pathlib import Path

import numpy as np
import ot
from scipy.optimize import linear_sum_assignment
from scipy.stats import gmean

import wassdiag
from tests.benchmarks.measure import isolated, race, seconds
from tests.benchmarks.problems import PROBLEMS, gaussian

DATA = Path(__file__).parents[3] / "shared" / "data"
PATIENCE = 30


def dense(x, y):
    return ot.emd([], [], ot.dist(x, y), numItermax=10**12)


def with_lapx(x, y):
    import lap

    # The fastest of its six solvers on these problems.
    return lap.lapjvh(ot.dist(x, y))


def with_lapjv(x, y):
    import lapjv

    return lapjv.lapjv(ot.dist(x, y), force_doubles=True)


SOLVERS = {
    "wassdiag": wassdiag.w2_squared,
    "dense POT": dense,
    "SciPy": lambda x, y: linear_sum_assignment(ot.dist(x, y)),
    **({"lapx": with_lapx} if importlib.util.find_spec("lap") else {}),
    **({"lapjv": with_lapjv} if importlib.util.find_spec("lapjv") else {}),
}


def posteriors(paths, rng, n):
    """The first n draws of two real runs, or all that they have."""
    runs = [wassdiag.read(DATA / path) for path in paths]
    shared = [name for name in runs[0].variables if name in runs[1].variables]
    picks = [[run.variables.index(name) for name in shared] for run in runs]
    return [np.concatenate(run.to_array())[:n, pick] for run, pick in zip(runs, picks, strict=True)]


def problems():
    real = {
        "Pima, NUTS to ADVI": ["pima/pymc_nuts.nc", "pima/pymc_advi.nc"],
        "eight schools": [
            f"eight_schools/{kind}_eight.nc" for kind in ("centered", "non_centered")
        ],
    }
    found = {name: partial(posteriors, paths) for name, paths in real.items() if DATA.is_dir()}
    return PROBLEMS | found


def against_dense(make, n, budget):
    x, y = make(np.random.default_rng(0), n)
    wassdiag.w2_squared(x[:8], y[:8])
    return race(partial(wassdiag.w2_squared, x, y), partial(dense, x, y), budget)


def speedups():
    rows, ratios = [], []
    for name, make in problems().items():
        (own, theirs), (large, large_theirs) = (against_dense(make, n, 2) for n in (1024, 4096))
        ratios.append((theirs / own, large_theirs / large))
        rows.append([name, f"{ratios[-1][0]:.1f}×", f"{ratios[-1][1]:.1f}×", f"{large:.2f} s"])
    rows.append(["geometric mean", *(f"{ratio:.1f}×" for ratio in gmean(ratios)), ""])
    return [
        dict(zip(["problem", "n = 1024", "n = 4096", "time at 4096"], row, strict=True))
        for row in rows
    ]


def small_sizes():
    rows, shapes = [], problems() | {"Gaussian, d = 4088": partial(gaussian, d=4088)}
    for n in (4, 16, 64, 128, 192, 256, 512):
        times = {name: against_dense(make, n, 0.3) for name, make in shapes.items()}
        ratios = {name: theirs / own for name, (own, theirs) in times.items()}
        worst = min(ratios, key=ratios.get)
        mean = f"{gmean(list(ratios.values())):.2f}×"
        cost = f"{1000 * (times[worst][0] - times[worst][1]):+.2f} ms"
        rows.append(
            {
                "n": n,
                "geometric mean": mean,
                "worst": f"{ratios[worst]:.2f}×",
                "on": worst,
                "costs": cost,
            }
        )
    return rows


def timed_solve(solver, n, dimension):
    x, y = gaussian(np.random.default_rng(0), n, dimension)
    SOLVERS[solver](x[:700], y[:700])
    return min(seconds(SOLVERS[solver], x, y) for _ in range(3 if n <= 1024 else 1))


def scaling():
    rows = []
    for solver in SOLVERS:
        row = {"solver": solver}
        for n in (256, 1024, 4096, 16_384):
            found = isolated(timed_solve, solver, n, 8, timeout=PATIENCE)
            row[f"n = {n:,}"] = (
                "{:.3g} s, {:,.0f} MB".format(*found) if found else f"over {PATIENCE} s"
            )
        rows.append(row)
    return rows
