"""The study's cells for the estimate along a trace, and for what `converge` concludes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special, stats

import wassdiag
from tests import oracle
from tests.calibration import known_pairs as known
from tests.calibration.cells import share
from tests.processes import autoregressive, random_walk

_NODES, _WEIGHTS = known.NODES[::200], 200 * known.WEIGHTS[::200]
MARGINS = {
    "Gaussian": known.normal,
    "log-gamma(2)": known.standardized(stats.loggamma(2)),
    "exponential": known.standardized(stats.expon()),
    "Student t(5)": known.standardized(stats.t(5)),
    "uniform": known.standardized(stats.uniform()),
}
# The mean and sd of the Gaussian chain's first draw.
STARTS = {
    "twice too wide": (0, 2),
    "shifted": (2, 1),
    "one point": (1.5, 0),
    "too narrow": (0, 0.2),
}


class Process(NamedTuple):
    """Chains whose law at each iteration is known."""

    law: str
    start: str
    d: int
    correlation: float
    simulate: Callable
    # W2² over the scale, at an iteration.
    distance: Callable


def mapped(law, start, d, correlation):
    """Gaussian AR(1) chains, each variable under one increasing map."""
    margin, (mean, sd) = MARGINS[law], STARTS[start]

    def simulate(rng, chains, draws):
        return margin(autoregressive(rng, chains, draws, d, correlation, (mean, sd)))

    def distance(t):
        decay = correlation**t
        moved = mean * decay + np.sqrt(1 + (sd**2 - 1) * decay**2) * _NODES
        return _WEIGHTS @ (margin(moved) - margin(_NODES)) ** 2

    return Process(law, start, d, correlation, simulate, distance)


def _from(first, rest, correlation):
    """Stationary AR(1) chains, given another first draw."""
    return rest + (first - rest[:, :1]) * correlation ** np.arange(rest.shape[1])[:, None]


def signs(d, correlation):
    """Each variable starts at 1 or -1, which has the target's mean and variance."""

    def simulate(rng, chains, draws):
        first = rng.choice([-1.0, 1.0], (chains, 1, d))
        return _from(first, autoregressive(rng, chains, draws, d, correlation), correlation)

    def distance(t):
        decay = correlation**t
        below = special.ndtr(np.add.outer(_NODES, [-decay, decay]) / np.sqrt(1 - decay**2 + 1e-12))
        return (
            _WEIGHTS @ (np.interp(special.ndtr(_NODES), below.mean(axis=1), _NODES) - _NODES) ** 2
        )

    return Process("Gaussian", "±1", d, correlation, simulate, distance)


def uncorrelated(d, correlation):
    """The start has the target's marginals, and none of its correlations."""
    target = known.banded(d, 0.8)

    def simulate(rng, chains, draws):
        rest = autoregressive(rng, chains, draws, d, correlation) @ np.linalg.cholesky(target).T
        return _from(rng.normal(size=(chains, 1, d)), rest, correlation)

    def distance(t):
        covariance = target + correlation ** (2 * t) * (np.eye(d) - target)
        return oracle.gaussian_distance(0, covariance, 0, target) / d

    return Process("correlations 0.8^lag", "uncorrelated", d, correlation, simulate, distance)


class Timed(NamedTuple):
    process: Process
    chains: int
    draws: int
    percent: int
    table, replicates = "mixing", 100

    def labels(self):
        law, start, d, correlation, *_ = self.process
        run = f"{self.chains} × {self.draws} × {d}"
        return {
            "law": law,
            "start": start,
            "run": run,
            "mixing": correlation,
            "tolerance": f"{self.percent}%",
        }

    def replicate(self, rng):
        chains = self.process.simulate(rng, self.chains, self.draws)
        result = wassdiag.converge(chains, tolerance=self.percent / 100 * self.process.d, jobs=1)
        found = result.estimated_mixing
        # No answer counts as a miss.
        iteration, low, high = (found.iteration, *found.ci) if found else [np.inf] * 3
        return {
            "found": [iteration, low, np.inf if high is None else high],
            "warnings": [notice.code for notice in result.warnings],
        }

    def summarise(self, rows):
        exact = next(t for t in range(self.draws) if self.process.distance(t) <= self.percent / 100)
        iteration, low, high = np.array([row["found"] for row in rows]).T
        ends = np.quantile([low, high], 0.5, axis=1, method="lower")
        return {
            "exact": exact,
            "time ratio": np.median(iteration) / exact,
            "within 30%": np.mean(np.abs(iteration / exact - 1) <= 0.3),
            "interval holds": np.mean((low <= exact) & (exact <= high)),
            "median interval": "{:.0f} to {:.0f}".format(*ends).replace("inf", "never"),
        }


class Healthy(NamedTuple):
    """Four stationary chains of 1000. A correlation of 0.6 gives an ESS of 1000."""

    law: str
    d: int
    mixing: float | str
    table, replicates = "healthy", 200

    def labels(self):
        return {"law": self.law, "d": self.d, "mixing": self.mixing}

    def replicate(self, rng):
        if self.mixing == "walk":
            chains = random_walk(rng, 4, 1000, self.d)
        else:
            law = known.funnel(self.d).reference if self.law == "a funnel" else MARGINS[self.law]
            chains = law(autoregressive(rng, 4, 1000, self.d, self.mixing))
        result = wassdiag.converge(chains, tolerance="10%", judge="estimate", jobs=1)
        codes = [notice.code for notice in result.warnings]
        return {
            "transient": result.transient,
            "visible": result.least_visible / result.scale,
            "verdict": result.verdict,
            "disagree": "chains-disagree" in codes,
            "warnings": codes,
        }

    def summarise(self, rows):
        passes = share(rows, "verdict", "pass")
        has_target = self.mixing != "walk" and self.mixing <= 0.6
        return {
            "no transient": share(rows, "transient", False),
            "least visible": f"{np.median([row['visible'] for row in rows]):.1%}",
            "passes 10%": passes if has_target else f"({passes:.1%})",
            "said to disagree": share(rows, "disagree"),
        }


class Flawed(NamedTuple):
    """Four chains of 1000 with one flaw, which must be found and named."""

    flaw: str
    d: int
    mixing: float
    replicates = 200

    @property
    def table(self):
        return "odd chain" if self.flaw == ODD_CHAIN else "flawed"

    def labels(self):
        return {"flaw": self.flaw, "d": self.d, "mixing": self.mixing}

    def replicate(self, rng):
        chains = autoregressive(rng, 4, 1000, self.d, self.mixing)
        if self.flaw == ODD_CHAIN:
            chains[2, :, 1] = 0.6 * chains[2, :, 0] + 0.8 * chains[2, :, 1]
            result = wassdiag.converge(chains, jobs=1)
            worst, codes = result.by_chain[0], [notice.code for notice in result.warnings]
            named = worst.chain == 3 and "the correlation of x[1] and x[2]" in worst.differs
            return {"named": named and "chains-disagree" in codes, "warnings": codes}
        if self.flaw == SLOW_VARIABLE:
            chains[..., 1:2] = autoregressive(rng, 4, 1000, 1, 0.955, (5, 0))
        else:
            chains[..., 1] += 5 * 0.955 ** np.arange(1000)
        result = wassdiag.converge(chains, jobs=1)
        named = result.transient and [one.variable for one in result.slowest[:1]] == ["x[2]"]
        return {"named": bool(named), "warnings": [notice.code for notice in result.warnings]}

    def summarise(self, rows):
        return {
            "chain named" if self.flaw == ODD_CHAIN else "found and named": share(rows, "named")
        }


# 0.955 to the power of 100 is 1%.
DECAY = "one variable starts 5 sd off, and that decays over 100 iterations"
SLOW_VARIABLE = "the same, because that variable mixes so slowly"
ODD_CHAIN = "one chain has a correlation of 0.6"
TRANSIENT_CELLS = [
    Timed(mapped("Gaussian", "twice too wide", 50, 0.95), 256, 300, 5),
    Timed(mapped("Gaussian", "twice too wide", 50, 0.95), 256, 300, 1),
    Timed(mapped("Gaussian", "twice too wide", 20, 0.95), 1024, 200, 1),
    Timed(mapped("Gaussian", "one point", 20, 0.9), 256, 150, 1),
    Timed(mapped("Gaussian", "shifted", 1, 0.9), 256, 150, 5),
    Timed(mapped("Gaussian", "too narrow", 5, 0.95), 256, 300, 5),
    Timed(mapped("log-gamma(2)", "twice too wide", 10, 0.95), 256, 300, 1),
    Timed(mapped("exponential", "shifted", 5, 0.9), 256, 150, 5),
    Timed(mapped("exponential", "too narrow", 20, 0.95), 256, 300, 5),
    Timed(mapped("Student t(5)", "one point", 10, 0.9), 512, 150, 1),
    Timed(mapped("Student t(5)", "twice too wide", 20, 0.9), 256, 150, 5),
    Timed(mapped("uniform", "shifted", 50, 0.9), 256, 150, 1),
    Timed(signs(20, 0.99), 256, 600, 5),
    Timed(uncorrelated(10, 0.95), 256, 300, 1),
    Healthy("Gaussian", 1, 0.6),
    Healthy("Gaussian", 10, 0),
    Healthy("Gaussian", 50, 0.6),
    Healthy("Gaussian", 5, 0.8),
    Healthy("Gaussian", 2, "walk"),
    Healthy("exponential", 2, 0.6),
    Healthy("Student t(5)", 10, 0.6),
    Healthy("a funnel", 10, 0.6),
    Flawed(DECAY, 10, 0.6),
    Flawed(DECAY, 50, 0),
    Flawed(SLOW_VARIABLE, 10, 0.6),
    Flawed(ODD_CHAIN, 10, 0),
    Flawed(ODD_CHAIN, 10, 0.6),
]
