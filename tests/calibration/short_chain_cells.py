"""The cells for many short chains: wrong passes, earned passes, and the advice on warm-up."""

from typing import NamedTuple

import numpy as np

import wassdiag
from tests import short_chains
from tests.calibration.cells import share


def check(setting, values):
    return wassdiag.check(values, axes="chain,draw", superchains=setting.superchains, jobs=1).runs[
        0
    ]


def follow(setting, run):
    """The setting with the warm-up and the draws that a run was advised to take."""
    facts = run._cause.facts
    if run.cause == "short-warmup":
        return setting._replace(warmup=setting.warmup + facts["burn_in"])
    if "warmup" in facts:
        draws = max(facts["keep"] or 0, setting.draws)
        return setting._replace(warmup=setting.warmup + facts["warmup"], draws=draws)
    return setting._replace(draws=run.draws_needed or setting.draws)


class Unconverged(NamedTuple):
    """Some mean or sd is over 0.4 sd off."""

    start: str
    draws: int | None = None
    table, replicates = "short unconverged", 200

    def labels(self):
        return {"start": self.start, "draws": self.draws or "2 to 200"}

    def replicate(self, rng):
        setting, values = short_chains.unconverged(rng, 3e5, self.draws, [self.start])
        run, traced = check(setting, values), None
        if setting.draws >= 4:
            options = {"axes": "chain,draw", "superchains": setting.superchains, "jobs": 1}
            traced = wassdiag.converge(values, tolerance="10%", max_samples=256, **options)
        # A trace may pass if the run is off only because of a start that it has left behind.
        is_off = short_chains.error_in_sd(values[:, setting.draws // 2 :]) > 0.4
        return {
            "check": run.verdict,
            "converge": traced.verdict if traced and is_off else None,
            "cause": run.cause,
        }

    def summarise(self, rows):
        return {
            "check passes": share(rows, "check", "pass"),
            "converge passes": share(rows, "converge", "pass"),
            "start-remembered": share(rows, "cause", "start-remembered"),
        }


class Converged(NamedTuple):
    """The ESS is at least 400, and first and last draws have a correlation under a half."""

    draws: int | None = None
    table, replicates = "short converged", 400

    def labels(self):
        return {"draws": self.draws or "2 to 200"}

    def replicate(self, rng):
        while True:
            setting = short_chains.converged(rng, 3e5, self.draws)
            run = check(setting, setting.simulate(rng))
            if min(run.health.ess_bulk.value, run.health.ess_tail.value) >= 400:
                return {"verdict": run.verdict}

    def summarise(self, rows):
        name = "one draw passes" if self.draws == 1 else "short chains pass"
        return {name: share(rows, "verdict", "pass"), "fails": share(rows, "verdict", "fail")}


class Advised(NamedTuple):
    """The run is made again with the warm-up that it was advised to take."""

    start: str
    table, replicates = "short advice", 100

    def labels(self):
        return {"start": self.start}

    def replicate(self, rng):
        while True:
            setting, values = short_chains.unconverged(rng, 1e5, starts=[self.start])
            run = check(setting, values)
            if "warmup" in run._cause.facts if run._cause else False:
                break
        again = follow(setting, run)
        mean, sd = short_chains.STARTS[self.start]
        kept = again.correlations.max() ** again.warmup
        return {"is_near": max(kept * mean, abs(np.sqrt(1 + kept**2 * (sd**2 - 1)) - 1)) < 0.1}

    def summarise(self, rows):
        return {"then within 0.1 sd": share(rows, "is_near")}


SHORT_CHAIN_CELLS = [
    *(Unconverged(start, draws) for draws in (None, 1) for start in short_chains.STARTS),
    Converged(),
    Converged(1),
    *map(Advised, short_chains.STARTS),
]
