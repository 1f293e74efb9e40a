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
PATIENCE = 20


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


def peers():
    """Each peer's time over ours, on every problem. Theirs includes the cost matrix."""
    rows = []
    for n in (16, 64, 256, 1024, 2048):
        ratios = {peer: {} for peer in list(SOLVERS)[1:]}
        for name, make in problems().items():
            x, y = make(np.random.default_rng(0), n)
            for peer, found in ratios.items():
                ours, theirs = (partial(SOLVERS[one], x, y) for one in ("wassdiag", peer))
                own, other = race(ours, theirs, 0.2)
                found[name] = other / own
        rows.append({"n": n} | {peer: _summary([*one.values()]) for peer, one in ratios.items()})
    return rows


def _summary(ratios):
    wins = sum(ratio < 1 for ratio in ratios)
    return f"{gmean(ratios):.2g}× ({min(ratios):.2g} to {max(ratios):.3g}); wins {wins}"


def products():
    """A solve must price every pair, which takes one matrix product in single precision."""
    rows = []
    for n, dimension in ((2000, 100), (4096, 100), (2000, 512), (4096, 512), (4096, 4088)):
        x, y = gaussian(np.random.default_rng(0), n, dimension, 1.1)
        singles = x.astype(np.float32), y.astype(np.float32).T
        own, product = race(partial(wassdiag.w2_squared, x, y), partial(np.matmul, *singles), 2)
        rows.append(
            {"n": n, "d": dimension, "solve": f"{own:.2g} s", "products": f"{own / product:.1f}"}
        )
    return rows


def timed_solve(solver, n, dimension):
    x, y = gaussian(np.random.default_rng(0), n, dimension)
    SOLVERS[solver](x[:700], y[:700])
    return seconds(SOLVERS[solver], x, y)


def scaling():
    rows = []
    for solver in SOLVERS:
        row = {"solver": solver}
        for n in (4096, 16_384):
            found = isolated(timed_solve, solver, n, 8, timeout=PATIENCE)
            row[f"n = {n:,}"] = (
                "{:.3g} s, {:,.0f} MB".format(*found) if found else f"over {PATIENCE} s"
            )
        rows.append(row)
    return rows
