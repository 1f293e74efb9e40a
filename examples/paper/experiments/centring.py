"""The plug-in cost against U and L between N(0, I) and N(0, σ²I), and three variance estimators."""

import itertools

import numpy as np
import pandas as pd

import wassdiag
from examples.paper.outcome import DISTANCE, Finding, Outcome, against_exact, lines, panels, span
from examples.paper.samplers.chains import squared

SIZES = {
    "tiny": {"n": 20, "dimensions": (10,), "replicates": 4},
    "default": {"n": 100, "dimensions": (10, 100), "replicates": 300},
    "full": {"n": 1000, "dimensions": (1, 10, 100), "replicates": 5000},
}
VARIANCES = (1.1, 2.0, 10.0)


def replicate(rng, n, dimension, variance):
    # Each draw is a chain of its own, which says that the draws are independent.
    x, y = rng.normal(size=(2, 2 * n, 1, dimension))
    y *= variance**0.5
    result = wassdiag.bias(x, y, variance="jackknife", jobs=1)
    estimates = result.estimates
    shared, own, other = x[n:, 0], x[:n, 0], y[:n, 0]
    plugin, baseline = wassdiag.w2_squared(shared, other), wassdiag.w2_squared(shared, own)
    naive = squared(shared - other[plugin.assignment]) - squared(shared - own[baseline.assignment])
    return {
        "plug-in": plugin.cost,
        "U": estimates["U"].value,
        "L": estimates["L"].value,
        "estimate": result.distance.value,
        "potentials": np.var(plugin.phi + plugin.psi - baseline.phi - baseline.psi, ddof=1) / n,
        "jackknife": estimates["U"].se ** 2,
        "naive": np.var(naive, ddof=1) / n,
    }


def run(rng, n, dimensions, replicates):
    rows = []
    for dimension, variance in itertools.product(dimensions, VARIANCES):
        found = pd.DataFrame(replicate(rng, n, dimension, variance) for _ in range(replicates))
        row = {"d": dimension, "σ²": variance, "exact": dimension * (variance**0.5 - 1) ** 2}
        row |= found[["plug-in", "U", "L", "estimate"]].mean().to_dict()
        row["sd of U over plug-in"] = found["U"].std() / found["plug-in"].std()
        # Each estimate of U's variance, over its variance across the replicates.
        rows.append(
            row | (found[["potentials", "jackknife", "naive"]].mean() / found["U"].var()).to_dict()
        )
    table = pd.DataFrame(rows)

    figure, row = panels(
        [f"d = {d}" for d in dimensions] + [f"variance of U, d = {dimensions[0]}"], "σ²", DISTANCE
    )
    for axes, dimension in zip(row, dimensions, strict=False):
        lines(axes, table[table.d == dimension], "σ²", ["plug-in", "U", "L", "estimate"], "exact")
        axes.set(yscale="log")
    lines(row[-1], table[table.d == dimensions[0]], "σ²", ["potentials", "jackknife", "naive"])
    row[-1].axhline(1, color="black", linestyle=":")
    row[-1].set(ylabel="estimate over true variance")
    row[0].legend(frameon=False)
    row[-1].legend(frameon=False)

    removed = 1 - (table.U - table.exact) / (table["plug-in"] - table.exact)
    close, spread = removed[table["σ²"] <= 2], table["sd of U over plug-in"]
    return Outcome(
        table,
        [
            Finding(
                "Centring removes most of the bias",
                f"U removes {span(close, '.0%')} of it for σ² ≤ 2, and "
                f"{span(removed[table['σ²'] > 2], '.0%')} at σ² = 10",
                (close > 0.5).all(),
            ),
            Finding(
                "It costs no variance",
                f"the sd of U is {span(spread, '.2f')} times the plug-in's",
                (spread < 1.25).all(),
            ),
            Finding(
                "Potentials are slightly conservative, the jackknife more so",
                f"estimate over true variance: potentials {span(table.potentials, '.2f')}, "
                f"jackknife {span(table.jackknife, '.2f')}, naive {span(table.naive, '.2f')}",
                1 < table.potentials.mean() < table.jackknife.mean(),
            ),
            against_exact(table),
        ],
        figure,
    )
