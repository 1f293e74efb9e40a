"""The asymptotic bias of ULA and OBABO on a Gaussian, as the dimension grows."""

import numpy as np
import pandas as pd

import wassdiag
from examples.paper.outcome import DISTANCE, Finding, Outcome, against_exact, lines, panels, span
from examples.paper.samplers.chains import Noise, record
from examples.paper.samplers.horowitz import horowitz
from examples.paper.samplers.mala import mala
from examples.paper.samplers.obabo import obabo
from examples.paper.samplers.ula import ula
from examples.paper.targets import banded_gaussian

SIZES = {
    "tiny": {"dimensions": (4, 8), "n": 20, "replicates": 2, "iterations": 100},
    "default": {
        "dimensions": (10, 30, 100, 300, 1000),
        "n": 1024,
        "replicates": 5,
        "iterations": 2000,
    },
    "full": {
        "dimensions": (10, 30, 100, 300, 1000),
        "n": 1024,
        "replicates": 256,
        "iterations": 2000,
    },
}
PAIRS = 10


def coupling_bound(samplers, target, rng, iterations, *settings):
    """Between a Metropolised sampler and its unadjusted form, on common random numbers."""
    start, seed = target.sample(rng, PAIRS), rng.integers(2**32)
    runs = [
        record(
            sampler(target, start, Noise(seed), *settings), iterations // 20, 20, iterations // 2
        )
        for sampler in samplers
    ]
    return wassdiag.bias(*runs, coupled=True, thin=1).estimates["coupling"].value


def run(rng, dimensions, n, replicates, iterations):
    rows = []
    for dimension in dimensions:
        target, step, persistence = banded_gaussian(dimension)
        # Both samplers have this stationary law, so independent draws from it serve for both.
        biased = target.unadjusted(step)
        results = [
            wassdiag.bias(target.sample(rng, 2 * n, 1), biased.sample(rng, 2 * n, 1))
            for _ in range(replicates)
        ]
        rows.append(
            {
                "d": dimension,
                "exact": target.distance(biased.covariance),
                **{name: np.mean([one.estimates[name].value for one in results]) for name in "UL"},
                "estimate": np.mean([one.distance.value for one in results]),
                "coupling, ULA": coupling_bound((mala, ula), target, rng, iterations, step),
                "coupling, OBABO": coupling_bound(
                    (horowitz, obabo), target, rng, iterations, step, persistence
                ),
            }
        )
    table = pd.DataFrame(rows)

    figure, (axes,) = panels(["Bias of unadjusted Langevin samplers"], "dimension", DISTANCE)
    lines(axes, table, "d", table.columns[2:], "exact")
    axes.set(xscale="log", yscale="log")
    figure.legend(loc="outside right center", frameon=False)

    looser = table[["coupling, ULA", "coupling, OBABO"]].div(table.U, axis=0)
    return Outcome(
        table,
        [
            Finding(
                "U and L bracket the exact value",
                f"L is {span(table.L / table.exact)} times it, "
                f"and U {span(table.U / table.exact)} times",
                ((table.exact >= table.L) & (table.exact <= table.U)).all(),
            ),
            Finding(
                "The coupling bound is an order of magnitude looser than U",
                f"{span(looser.iloc[:, 0], '.1f')} times for ULA, "
                f"{span(looser.iloc[:, 1], '.1f')} for OBABO",
                (looser >= 10).all(axis=None),
            ),
            against_exact(table),
        ],
        figure,
    )
