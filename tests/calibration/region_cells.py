"""The study's cells for regions of misplaced mass, and for exact samplers against their laws."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

import wassdiag
from tests.calibration.cells import share
from tests.calibration.check_cells import normal, student, walk
from tests.helpers import codes
from tests.processes import autoregressive
from wassdiag.reports.content.bias.page import bias_page

SIZE = 4000


def turned(rng, runs, is_turned):
    """Return both runs under one random rotation, so that no variable shows what the first did."""
    d = runs[0].shape[1]
    rotation = stats.ortho_group.rvs(d, random_state=rng) if is_turned else np.eye(d)
    return [run @ rotation for run in runs]


def bridge(rng, d):
    """Two modes at ±4, with 4% of the approximation spread evenly between them."""
    x, y = rng.normal(size=(2, SIZE, d))
    for run in x, y:
        run[:, 0] += rng.choice([-4, 4], SIZE)
    y[:, 0] = np.where(rng.random(SIZE) < 0.04, rng.uniform(-2, 2, SIZE), y[:, 0])
    return x, y


def leak(rng, d):
    """A uniform variable, with 1% of the approximation just outside its support."""
    x, y = rng.normal(size=(2, SIZE, d))
    x[:, 0], y[:, 0] = rng.uniform(0, 3, (2, SIZE))
    y[:, 0] = np.where(rng.random(SIZE) < 0.01, -rng.exponential(0.05, SIZE), y[:, 0])
    return x, y


def missing_mode(rng, d, gap=6, mass=0.05):
    x, y = rng.normal(size=(2, SIZE, d))
    x[:, 0] += gap * (rng.random(SIZE) < mass)
    return x, y


def headline(result):
    """The report's opening, as far as its overall figure."""
    page = bias_page(result, complete=False)
    further = ("Worst", "Clearest", "One pair", "Spread")
    return " ".join([page.headline, *(one for one in page.summary if not one.startswith(further))])


class Misplaced(NamedTuple):
    name: str
    runs: Callable
    d: int
    is_turned: bool = False
    table, replicates = "region", 40

    def labels(self):
        return {
            "fault": self.name,
            "d": self.d,
            "direction": "any" if self.is_turned else "an axis",
        }

    def replicate(self, rng):
        runs = turned(rng, self.runs(rng, self.d), self.is_turned)
        result = wassdiag.bias(*runs, expect_same=True, max_samples=500, jobs=1)
        mass = result.regions and result.regions[0].reference - result.regions[0].approximation
        return {
            "shown": result.verdict == "fail" and bool(result.regions),
            "missing": " misses " in headline(result) and abs(mass / 0.05 - 1) < 1 / 3,
        }

    def summarise(self, rows):
        missing = share(rows, "missing") if "mode" in self.name else "-"
        return {"a region shows it": share(rows, "shown"), "called missing, and sized": missing}


class Exact(NamedTuple):
    """Two runs of one law, or a law and an exact sampler of it."""

    name: str
    runs: Callable
    table, replicates = "exact", 100

    def labels(self):
        return {"runs": self.name}

    def replicate(self, rng):
        result = wassdiag.bias(*self.runs(rng), expect_same=True, jobs=1)
        found = [" ".join(one.split()[:2]) for one in result.differences[:1]]
        row = {"verdict": result.verdict, "region": bool(result.regions)}
        return row | {"warnings": [*codes(result), *found]}

    def summarise(self, rows):
        passes = share(rows, "verdict", "pass")
        return {
            "any region": share(rows, "region"),
            "false alarm": share(rows, "verdict", "fail"),
            "an exact sampler passes": passes if "its law" in self.name else f"({passes:.0%})",
        }


def funnel(n, rng):
    draws = rng.normal(size=(n, 10))
    return np.c_[3 * draws[:, :1], np.exp(1.5 * draws[:, :1]) * draws[:, 1:]]


def against(law, *shape):
    return lambda rng: (law, law.rvs((SIZE, *shape), random_state=rng))


def sticky_modes(rng, mixing):
    """Chains that cross between modes of 90% and 10% as often as their autocorrelation allows."""
    draws = autoregressive(rng, 4, 1000, 3, mixing)
    return rng.normal(size=draws.shape) + 8 * (draws > 1.28)


REGION_CELLS = [
    *(
        Misplaced(name, runs, d, is_turned)
        for name, runs in (
            ("a bridge of 4%", bridge),
            ("a leak of 1%", leak),
            ("a mode of 5%, 6 sd away", missing_mode),
        )
        for d, is_turned in ((1, False), (10, False), (2, True), (10, True))
    ),
    Misplaced("a mode of 5%, 4.5 sd away", lambda rng, d: missing_mode(rng, d, 4.5), 10, True),
    Misplaced("a mode of 5%, 30 sd away", lambda rng, d: missing_mode(rng, d, 30), 10, True),
    Exact("lognormal, and its law", against(stats.lognorm(1.5))),
    Exact("half-Cauchy, and its law", against(stats.halfcauchy())),
    Exact("5 of t(4), and its law", against(stats.t(np.full(5, 4)), 5)),
    Exact("5 of Cauchy, and its law", against(stats.cauchy(np.zeros(5)), 5)),
    Exact("Neal's funnel, and its law", lambda rng: (funnel, funnel(SIZE, rng))),
    Exact("Neal's funnel", lambda rng: (funnel(SIZE, rng), funnel(SIZE, rng))),
    Exact(
        "two modes, lag-one 0 and 0.9", lambda rng: (sticky_modes(rng, 0), sticky_modes(rng, 0.9))
    ),
    Exact(
        "Metropolis, normal",
        lambda rng: (stats.norm(np.zeros(5)), walk(rng, 5, 2000, None, normal)),
    ),
    Exact("Metropolis, t(5)", lambda rng: (stats.t(np.full(2, 5)), walk(rng, 2, 2000, 2, student))),
]
