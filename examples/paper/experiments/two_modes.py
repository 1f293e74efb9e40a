"""A random walk on two modes from three starts, with V at the hardest sample size: one."""

import numpy as np
import pandas as pd

import wassdiag
from examples.paper.outcome import DISTANCE, Finding, Outcome, panels, span
from examples.paper.samplers.chains import Noise, record
from examples.paper.samplers.random_walk import random_walk
from examples.paper.targets import TwoModes

SIZES = {
    "tiny": {"chains": 500, "iterations": 10},
    "default": {"chains": 200_000, "iterations": 100},
    "full": {"chains": 1_000_000, "iterations": 100},
}
# Below this distance, the exact value is lost in the noise of the modes' weights.
RESOLVED = 0.5


def run(rng, work, chains, iterations):
    target, wide = TwoModes(5), TwoModes(10)
    settings = {
        "overdispersed, step 2": (wide.sample(rng, chains), 2),
        "overdispersed, step 6": (wide.sample(rng, chains), 6),
        "one mode, step 4": (5 + 2**0.5 * rng.normal(size=(chains, 1)), 4),
    }
    exact_draws = target.sample(rng, chains)
    figure, row = panels(list(settings), "iteration", DISTANCE)
    tables, findings = [], []
    for axes, (name, (start, step)) in zip(row, settings.items(), strict=True):
        draws = record(random_walk(target, start, Noise(rng.integers(2**32)), step), iterations)
        clouds = draws[..., 0].T
        # With one point a side, U expects the squared gap in means plus the gap in variances.
        gaps = (clouds.mean(axis=1) - exact_draws.mean()) ** 2
        table = pd.DataFrame(
            {
                "start": name,
                "iteration": range(iterations),
                "exact": [wassdiag.w2_squared(exact_draws[:, 0], cloud).cost for cloud in clouds],
                "V": gaps + np.abs(clouds.var(axis=1) - exact_draws.var()),
            }
        )
        axes.plot(table.iteration, table.V, label="V at n = 1")
        axes.plot(table.iteration, table.exact, "k:", label="exact")
        axes.set_yscale("symlog", linthresh=RESOLVED)
        ratios = (table.V / table.exact)[table.exact > RESOLVED]
        expected = name.startswith("overdispersed")
        claim = f"V is {'' if expected else 'not '}conservative: {name}"
        rule = f"V is {'never' if expected else 'somewhere'} below an exact value over {RESOLVED}"
        measured = f"{span(ratios, '.2f')} times it"
        findings.append(Finding(claim, rule, measured, (ratios >= 1).all() == expected))
        tables.append(table)
    row[0].legend(frameon=False)
    return Outcome(pd.concat(tables), findings, figure)
