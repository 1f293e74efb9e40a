"""The study's cells for what `converge` says of a run's health, and of its thin directions."""

from typing import NamedTuple

import numpy as np

import wassdiag
from tests.calibration.cells import share
from tests.calibration.distance_cells import DATA
from tests.calibration.transient_cells import MARGINS
from tests.calibration.unit_free_cells import HIERARCHICAL, PIMA, along_thinnest, conditioned
from tests.helpers import codes
from tests.processes import autoregressive

NEW_WARNINGS = {"poor-mixing", "divergences", "short-warmup", "label-switching"}


class Sound(NamedTuple):
    """Stationary chains. With 4 × 1000, 0.65 gives an ESS of 850."""

    law: str
    chains: int
    draws: int
    d: int
    mixing: float
    replicates: int = 100
    table = "sound"

    def labels(self):
        run = f"{self.chains} × {self.draws} × {self.d}"
        return {"law": self.law, "run": run, "mixing": self.mixing}

    def replicate(self, rng):
        law = MARGINS.get(self.law) or conditioned(self.d, 1e6).of
        chains = law(autoregressive(rng, self.chains, self.draws, self.d, self.mixing))
        # A sampler that records divergences has left its warm-up behind.
        run = {"x": chains, "divergent__": np.zeros(chains.shape[:2])}
        result = wassdiag.converge(run, jobs=1)
        return {
            "warned": bool(codes(result) & (NEW_WARNINGS | {"low-ess", "chains-disagree"})),
            "transient": result.transient,
            "warnings": codes(result),
        }

    def summarise(self, rows):
        return {
            "any such warning": share(rows, "warned"),
            "a transient": f"{share(rows, 'transient'):.1%}",
        }


class Thin(NamedTuple):
    """Four chains of a law of the unit-free cells, with a flaw along its thinnest direction."""

    law: object
    flaw: str
    mixing: float = 0
    table, replicates = "thin", 50

    def labels(self):
        return {"law": self.law.name, "d": self.law.d, "mixing": self.mixing, "flaw": self.flaw}

    def replicate(self, rng):
        runs = [run["x"] for run in self.law.runs((self.mixing,) * 2, rng)]
        chains = runs[0] if runs[0].shape[1] >= 1000 else np.hstack(runs)
        if self.flaw == ASTRAY:
            offset = np.array([0, 0, 1, 0])[:, None]
        else:
            offset = 5 * self.flaw_decay ** np.arange(chains.shape[1])
        result = wassdiag.converge(along_thinnest(chains, chains, lambda z: z + offset), jobs=1)
        if self.flaw != ASTRAY:
            return {"named": bool(result.transient and result.slowest), "warnings": codes(result)}
        worst = result.by_chain[0]
        named = worst.chain == 3 and worst.differs and "chains-disagree" in codes(result)
        return {"named": bool(named), "warnings": codes(result)}

    @property
    def flaw_decay(self):
        return {FAST: 0.8, SLOW: 0.97}[self.flaw]

    def summarise(self, rows):
        return {"thin flaw named": share(rows, "named")}


ASTRAY = "one chain is 1 sd off"
FAST, SLOW = (f"the start is 5 sd off, and decays by {rate} a step" for rate in ("20%", "3%"))
HEALTH_CELLS = [
    Sound("Gaussian", 4, 1000, 1, 0.65),
    Sound("exponential", 4, 1000, 10, 0.65),
    Sound("Gaussian, condition 1e6", 4, 1000, 10, 0.65),
    Sound("Gaussian, condition 1e6", 4, 1000, 50, 0.3, 60),
    Sound("Gaussian", 4, 1000, 100, 0.65, 60),
    Sound("Gaussian", 4, 1000, 1000, 0.65, 30),
    Sound("Gaussian, condition 1e6", 1024, 20, 5, 0.5, 60),
    Sound("Gaussian", 1024, 20, 5, 0.9, 60),
    Thin(conditioned(2, 1e8), ASTRAY, 0.65),
    Thin(conditioned(10, 1e6), ASTRAY, 0.65),
    Thin(conditioned(50, 1e6), ASTRAY),
    Thin(conditioned(50, 1e6), ASTRAY, 0.5),
    Thin(conditioned(2, 1e8), FAST, 0.65),
    Thin(conditioned(10, 1e6), SLOW, 0.65),
    Thin(conditioned(50, 1e6), FAST, 0.3),
    Thin(conditioned(50, 1e6), SLOW, 0.5),
]
if DATA.is_dir():
    HEALTH_CELLS += [Thin(law, flaw) for law in (PIMA, HIERARCHICAL) for flaw in (ASTRAY, FAST)]
