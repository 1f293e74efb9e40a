"""The cells of the calibration study. Each runs one replicate and summarises many."""

from typing import NamedTuple

import numpy as np

import wassdiag
from tests import processes

Z = 1.959964


def root(value):
    return np.sign(value) * np.abs(value) ** 0.5


def interval(estimate, transform=float):
    return [transform(value) for value in (estimate.value, *estimate.ci)]


def coverage(intervals):
    """The share of intervals that hold the mean of the estimates, which is their expectation."""
    value, low, high = np.moveaxis(np.array(intervals), -1, 0)
    return np.mean((low <= value.mean(axis=0)) & (value.mean(axis=0) <= high), axis=0)


def width(intervals):
    """The mean width, over that of a normal interval with the true standard deviation."""
    value, low, high = np.array(intervals).T
    return np.mean(high - low) / (2 * Z * value.std(ddof=1))


def share(rows, key, value=True):
    return np.mean([row[key] == value for row in rows])


class Bias(NamedTuple):
    """Two runs of one law. With `apart`, the second is shifted and rescaled by `spread`."""

    law: str
    chains: int
    draws: int
    d: int
    mixing: tuple
    spread: float | None = None

    @property
    def table(self):
        return "apart" if self.spread else "null"

    def labels(self):
        shape = f"{self.chains} × {self.draws}"
        return {"law": self.law, "run": shape, "d": self.d, "mixing": "{}, {}".format(*self.mixing)}

    def _run(self, rng, mixing):
        if mixing == "walk":
            return processes.random_walk(rng, self.chains, self.draws, self.d), None
        if mixing == "weights":
            return processes.importance_sample(rng, self.chains * self.draws, self.d)
        normal = processes.autoregressive(rng, self.chains, self.draws, self.d, mixing)
        return processes.LAWS[self.law](normal, rng), None

    def replicate(self, rng):
        (x, _), (y, log_weights) = (self._run(rng, mixing) for mixing in self.mixing)
        gate = {"expect_same": True}
        if self.spread:
            y = self.spread * y + 0.5
            gate = {"tolerance": self.d * (0.25 + (self.spread - 1) ** 2) / 1.2}
        weights = {} if log_weights is None else {".log_weight": log_weights}
        result = wassdiag.bias({"x": x}, {"x": y, **weights}, jobs=1, **gate)
        return {
            "U": interval(result.estimates["U"]),
            "L": interval(result.estimates["L"], root),
            "n": result.n,
            "verdict": result.verdict,
            "warnings": [notice.code for notice in result.warnings],
        }

    def summarise(self, rows):
        upper, lower = ([row[key] for row in rows] for key in "UL")
        figures = {
            "n": int(np.median([row["n"] for row in rows])),
            "U covers": coverage(upper),
            "L covers": coverage(lower),
        }
        if self.spread:
            figures |= {"U width": width(upper), "L width": width(lower)}
            return figures | {"wrong pass": share(rows, "verdict", "pass")}
        figures["false alarm"] = share(rows, "verdict", "fail")
        return figures | {"inconclusive": share(rows, "verdict", "inconclusive")}


def shifted(rng):
    x, y = rng.normal(size=(2, 4, 1000, 50))
    y[..., 17] += 0.25
    return x, y


def scaled(rng):
    x, y = rng.normal(size=(2, 4, 1000, 10))
    return x, 1.1 * y


def correlated(rng):
    x, y = rng.normal(size=(2, 4, 1000, 10))
    y[..., 1] = 0.3 * y[..., 0] + (1 - 0.3**2) ** 0.5 * y[..., 1]
    return x, y


def patterned(rng):
    return rng.random((4, 1000, 2)), processes.chequered(rng, 4, 1000)


class Power(NamedTuple):
    difference: str
    simulate: object
    table, replicates = "power", 100

    def labels(self):
        return {"difference": self.difference}

    def replicate(self, rng):
        return {"verdict": wassdiag.bias(*self.simulate(rng), expect_same=True, jobs=1).verdict}

    def summarise(self, rows):
        return {"caught": share(rows, "verdict", "fail")}


STARTS = {"overdispersed": (0.0, 6.0), "one point": (3.0, 0.0)}


class Converge(NamedTuple):
    """AR(1) chains in 5 dimensions, judged at a tolerance of half the scale."""

    chains: int
    draws: int
    correlation: float
    start: str
    table = "converge"
    d, tolerance = 5, 2.5

    def labels(self):
        run = f"{self.chains} × {self.draws}"
        return {"run": run, "correlation": self.correlation, "start": self.start}

    def replicate(self, rng):
        start = STARTS[self.start]
        chains = processes.autoregressive(
            rng, self.chains, self.draws, self.d, self.correlation, start
        )
        result = wassdiag.converge(chains, tolerance=self.tolerance, jobs=1)
        truth = processes.autoregressive_distance(self.d, self.correlation, start, self.draws)
        exact, (_, lower, upper) = (
            np.argmax(truth <= self.tolerance),
            vars(result.mixing_time).values(),
        )
        return {
            "method": (result.method, result.window),
            "U": {point.iteration: interval(point.U) for point in result.trace},
            "L": {point.iteration: interval(point.L, root) for point in result.trace},
            "contains": bool(lower <= exact and (upper is None or exact <= upper)),
            "bracket": [lower, int(exact), self.draws if upper is None else upper],
            "verdict": result.verdict,
            "warnings": [notice.code for notice in result.warnings],
        }

    def summarise(self, rows):
        figures = {}
        for key in "UL":
            # Each method and window has its own expectation. Refined iterations are left out.
            covered = []
            for method in {row["method"] for row in rows}:
                traces = [row[key] for row in rows if row["method"] == method]
                shared = sorted(set.intersection(*map(set, traces)))
                shares = coverage([[trace[t] for t in shared] for trace in traces])
                covered.append((len(traces), shares.mean(), shares.min()))
            counts, means, worst = np.array(covered).T
            figures[f"{key} covers"] = np.average(means, weights=counts)
            figures[f"{key} worst"] = worst[counts.argmax()]
        lower, exact, upper = np.median([row["bracket"] for row in rows], axis=0)
        return figures | {
            "bracket holds": share(rows, "contains"),
            "median bracket": f"{lower:.0f} ≤ {exact:.0f} ≤ {upper:.0f}",
            "pass": share(rows, "verdict", "pass"),
        }


class Broken(NamedTuple):
    """Chains that never converge, against a tolerance that any trace would meet."""

    fault: str
    chains: int
    draws: int
    table, replicates = "broken", 200

    def labels(self):
        return {"fault": self.fault, "run": f"{self.chains} × {self.draws}"}

    def replicate(self, rng):
        chains = processes.autoregressive(rng, self.chains, self.draws, 2, 0.5)
        if self.fault == "mean drifts by 3 sd":
            chains[..., 0] += np.linspace(0, 3, self.draws)
        elif self.fault == "random walk":
            chains = chains.cumsum(axis=1)
        elif self.fault == "frozen at one start":
            chains[:] = chains[0, 0]
        else:
            chains[::2, :, 0] += 8
        return {
            judge: wassdiag.converge(chains, tolerance="1000%", judge=judge, jobs=1).verdict
            for judge in ("bounds", "estimate")
        }

    def summarise(self, rows):
        return {
            "passes": share(rows, "bounds", "pass"),
            "passes by the estimate": share(rows, "estimate", "pass"),
        }


_SETTINGS = [
    ("Gaussian", 4, 200, 10, (0, 0)),
    ("Gaussian", 1, 2000, 1, (0.5, 0.5)),
    ("Gaussian", 32, 25, 100, (0.5, 0.5)),
    ("Gaussian", 4, 1000, 1, (0.9, 0.9)),
    ("Gaussian", 32, 40, 10, (0.9, 0.9)),
    ("Gaussian", 4, 1000, 10, (0, 0.9)),
    ("Gaussian", 1, 4000, 100, (0.9, 0.5)),
    ("skewed", 4, 400, 10, (0, 0.5)),
    ("skewed", 32, 100, 1, (0.9, 0)),
    ("t(5)", 1, 800, 10, (0, 0)),
    ("t(5)", 4, 1000, 1, (0.5, 0)),
    ("two-mode", 4, 1000, 10, (0.5, 0.9)),
    ("Gaussian", 4, 1000, 1, ("walk", "walk")),
    ("Gaussian", 4, 2000, 10, (0, "walk")),
    ("Gaussian", 4, 400, 10, (0, "weights")),
    ("Gaussian", 4, 1000, 1, (0.5, "weights")),
]
CELLS = [
    *(Bias(*setting) for setting in _SETTINGS),
    *(Bias(*setting, spread=(1.3, 0.75)[k % 2]) for k, setting in enumerate(_SETTINGS)),
    Converge(256, 80, 0.8, "overdispersed"),
    Converge(256, 80, 0.8, "one point"),
    Converge(4, 1000, 0.9, "overdispersed"),
    Converge(4, 1000, 0.8, "one point"),
    Converge(4, 1000, 0.7, "overdispersed"),
    *(
        Broken(fault, *shape)
        for fault in ("mean drifts by 3 sd", "random walk", "two modes", "frozen at one start")
        for shape in ((4, 400), (64, 60))
    ),
    Power("a shift of 0.25 sd in one of 50 variables", shifted),
    Power("a scale of 1.1 in all of 10", scaled),
    Power("a correlation of 0.3 between two of 10", correlated),
    Power("a 4 × 4 pattern with the square's marginals and covariance", patterned),
]
