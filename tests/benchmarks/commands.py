"""Whole commands: threads, traces, start-up and the jackknife."""

import importlib
import time
from functools import partial

import numpy as np

import wassdiag
from tests.benchmarks.measure import isolated, race, seconds
from tests.benchmarks.problems import gaussian
from tests.processes import autoregressive


def row(measurement, result):
    return {"measurement": measurement, "result": result}


def _start_up(*paths):
    modules = ("wassdiag.diagnostics.bias.entry", "netCDF4", "ot")
    imports = sum(seconds(importlib.import_module, module) for module in modules)
    return imports, seconds(lambda: str(wassdiag.bias(*paths)))


def work():
    from tests.benchmarks.solver import DATA, dense
    from wassdiag.transport.leave_one_out import leave_one_out
    from wassdiag.transport.solve import solve
    from wassdiag.workers import open_pool

    rng = np.random.default_rng(0)
    pairs = [gaussian(rng, 4096, 10) for _ in range(8)]

    def solve_all(jobs):
        with open_pool(jobs, None, None) as pool:
            pool.map(solve, pairs, len(pairs))

    one, two = race(partial(solve_all, 1), partial(solve_all, 2), 25)
    rows = [row("eight solves at n = 4096, two threads against one", f"{one / two:.2f}× as fast")]

    chains = autoregressive(rng, 1024, 300, 50, 0.9, (0, 3))
    wassdiag.converge(chains[:40, :40])
    started = time.perf_counter()
    trace = wassdiag.converge(chains, every=1).trace
    own, default = time.perf_counter() - started, seconds(wassdiag.converge, chains)
    loop = sum(seconds(dense, chains[:, -1], chains[:, point.iteration]) for point in trace)
    measurement = "`converge --every 1`, 1024 × 300 × 50, against `ot.emd` at the same iterations"
    rows.append(row(measurement, f"{own:.0f} s against {loop:.0f} s ({own / loop:.2f})"))
    rows.append(row("the same with no options", f"{default:.1f} s"))

    x, y = gaussian(rng, 1000, 10)
    own, theirs = race(lambda: leave_one_out(x, y, solve(x, y)), partial(dense, x, y), 5)
    rows.append(row("all leave-one-out costs at n = 1000", f"{own / theirs:.1f} dense solves"))
    if DATA.is_dir():
        times, _ = isolated(_start_up, DATA / "pima/pymc_nuts.nc", DATA / "pima/pymc_advi.nc")
        rows.append(row("`bias` on Pima", "{:.1f} s of imports, {:.1f} s of work".format(*times)))
    return rows
