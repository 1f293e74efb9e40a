"""Cells for `verify`: a sampler in C, with and without bugs, and chains with a planted error."""

import functools
import hashlib
import os
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import signal, stats

import wassdiag

SOURCE = Path(__file__).with_name("samplers.c")
# Each law's name in SciPy, and its parameters before the location.
LAWS = {
    "normal": ("norm", ""),
    "t3": ("t", "3, "),
    "cauchy": ("cauchy", ""),
    "gamma": ("gamma", "3, "),
    "log-gamma": ("gamma", "3, "),
    "lognormal": ("lognorm", "1, "),
    "beta": ("beta", "2, 5, "),
    "poisson": ("poisson", "4, "),
    "geometric": ("nbinom", "1, 0.3, "),
}
DETECT = 0.1


@functools.cache
def program():
    digest = hashlib.sha1(SOURCE.read_bytes()).hexdigest()[:12]
    path = Path(tempfile.gettempdir(), f"wassdiag-samplers-{digest}")
    if not path.exists():
        draft = path.with_suffix(f".{os.getpid()}")
        subprocess.run(["cc", "-O2", SOURCE, "-lm", "-o", draft], check=True)
        draft.replace(path)
    return path


def row_of(result):
    return {
        "verdict": result.verdict,
        "draws": sum(one.draws for one in result.stages),
        "stages": len(result.stages),
    }


def share(rows, verdict):
    return float(np.mean([row["verdict"] == verdict for row in rows]))


def mean_draws(rows):
    return f"{np.mean([row['draws'] for row in rows]):,.0f}"


class InC(NamedTuple):
    algorithm: str
    law: str
    dimension: int
    step: float
    bug: str = "none"
    replicates: int = 100

    @property
    def table(self):
        return "verify correct" if self.bug == "none" else "verify bugs"

    def labels(self):
        bug = {} if self.bug == "none" else {"bug": self.bug}
        return {"sampler": self.algorithm, "law": self.law, "d": self.dimension, **bug}

    def verified(self, seed):
        name, shapes = LAWS[self.law]
        law = f"scipy:{name}({shapes}loc={[0] * self.dimension})"
        return wassdiag.verify(law, [program(), *self[:5], "{draws}", "{seed}"], seed=seed)

    def replicate(self, rng):
        return row_of(self.verified(int(rng.integers(2**30))))

    def summarise(self, rows):
        fail = "verify fails wrongly" if self.bug == "none" else "bug found"
        figures = {fail: share(rows, "fail"), "verify passes": share(rows, "pass")}
        return figures | {"mean draws": mean_draws(rows)}


MARGINS = {"normal": stats.norm(), "exponential": stats.expon(), "t3": stats.t(3)}


def chains(law, dimension, correlation, *, shift=0.0, ratio=1.0, count=4):
    """Return a sampler of stationary AR(1) chains, whose last variable is off as is asked."""

    def sampler(draws, seed):
        noise = np.random.default_rng(seed).normal(size=(count, draws, dimension))
        noise[:, 1:] *= (1 - correlation**2) ** 0.5
        values = signal.lfilter([1], [1, -correlation], noise, axis=1)
        values = values if law.dist.name == "norm" else law.ppf(stats.norm.cdf(values))
        values[..., -1] = law.mean() + ratio * (values[..., -1] - law.mean()) + shift * law.std()
        return values

    return sampler


def copies_of(law, dimension):
    return law.dist(*law.args, loc=np.zeros(dimension))


class Planted(NamedTuple):
    law: str
    dimension: int
    correlation: float
    error: str
    replicates: int = 100

    @property
    def table(self):
        return "verify cost" if self.error == "none" else "verify power"

    def labels(self):
        names = "law", "d", "lag-one", "error"
        return dict(zip(names, self, strict=False))

    def replicate(self, rng):
        law, size = MARGINS[self.law], DETECT * rng.choice([-1, 1])
        error = {"none": {}, "mean": {"shift": size}, "sd": {"ratio": 1 + size}}[self.error]
        sampler = chains(law, self.dimension, self.correlation, **error, count=1)
        seed = int(rng.integers(2**30))
        return row_of(wassdiag.verify(copies_of(law, self.dimension), sampler, seed=seed))

    def needed(self):
        """The draws with which one test of each mean and sd, at 5% in all, has a power of 90%."""
        errors = stats.norm.isf(0.05 / 4 / self.dimension) + stats.norm.isf(0.1)
        return (errors / DETECT) ** 2 * (1 + self.correlation) / (1 - self.correlation)

    def summarise(self, rows):
        if self.error != "none":
            return {"caught": share(rows, "fail"), "verify passes": share(rows, "pass")}
        cost = np.mean([row["draws"] for row in rows]) / self.needed()
        return {"a correct sampler passes": share(rows, "pass"), "ratio of draws to need": cost}


VERIFY_CELLS = [
    InC("HMC", "normal", 1, 0.6),
    InC("HMC", "normal", 20, 0.4),
    InC("HMC", "t3", 3, 0.6),
    InC("HMC", "cauchy", 1, 0.6),
    InC("HMC", "gamma", 2, 0.4),
    InC("HMC", "log-gamma", 5, 0.25),
    InC("MALA", "normal", 5, 1.2),
    InC("MALA", "t3", 1, 1.5),
    InC("MALA", "gamma", 1, 1.2),
    InC("MALA", "log-gamma", 2, 0.6),
    InC("slice", "normal", 3, 2),
    InC("slice", "cauchy", 1, 5),
    InC("slice", "lognormal", 2, 2),
    InC("slice", "beta", 1, 0.5),
    InC("slice", "poisson", 2, 4),
    InC("walk", "normal", 5, 1),
    InC("walk", "t3", 1, 3),
    InC("walk", "cauchy", 1, 4),
    InC("walk", "lognormal", 1, 2),
    InC("walk", "geometric", 1, 6),
    InC("HMC", "log-gamma", 2, 0.25, "jacobian", 20),
    InC("MALA", "normal", 2, 1.2, "ratio", 20),
    InC("walk", "normal", 1, 2.4, "key", 20),
    InC("HMC", "normal", 5, 0.6, "key", 20),
    InC("walk", "normal", 2, 1.7, "one seed", 20),
    InC("walk", "normal", 1, 2.4, "adaptation", 20),
    InC("MALA", "log-gamma", 2, 0.6, "adaptation", 20),
    InC("HMC", "normal", 10, 0.3, "half-step", 20),
    *(
        Planted(law, dimension, correlation, error, 50)
        for law, dimension, correlation in [
            ("normal", 1, 0),
            ("normal", 20, 0.5),
            ("exponential", 5, 0.8),
            ("t3", 3, 0.5),
        ]
        for error in ("mean", "sd")
    ),
    *(Planted("normal", d, lag, "none") for d, lag in [(1, 0), (5, 0.8), (20, 0), (20, 0.5)]),
]
