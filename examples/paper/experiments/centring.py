"""The plug-in cost against U and L between N(0, I) and N(0, σ²I), and three variance estimators."""

import itertools

import numpy as np
import pandas as pd

import wassdiag
from examples.paper.measuring import bootstrapped, solves, summary, upper_and_lower
from examples.paper.outcome import (
    DISTANCE,
    Finding,
    Outcome,
    against_exact,
    lines,
    listed,
    panels,
    span,
)
from examples.paper.samplers.chains import squared

# For each n, the replicates of the bounds, and those of the whole analysis with the jackknife.
SIZES = {
    "tiny": {"dimensions": (10,), "replicates": {20: (20, 2)}},
    "default": {"dimensions": (10, 100), "replicates": {100: (300, 30)}},
    "full": {
        "dimensions": (10, 100),
        "replicates": {10: (5000, 100), 100: (5000, 100), 1000: (200, 10)},
    },
}
VARIANCES = (1.1, 2.0, 10.0)


def bounds(rng, n, dimension, variance):
    shared, own, other = rng.normal(size=(3, n, dimension))
    other *= variance**0.5
    plugin, baseline = solves(shared, own, other)
    potentials = plugin.phi + plugin.psi - baseline.phi - baseline.psi
    naive = squared(shared - other[plugin.assignment]) - squared(shared - own[baseline.assignment])
    variances = np.var([potentials, naive], axis=1, ddof=1) / n
    return plugin.cost, *upper_and_lower(plugin, baseline), *variances


def analysis(rng, n, dimension, variance):
    # Each draw is a chain of its own, which says that the draws are independent.
    x, y = rng.normal(size=(2, 2 * n, 1, dimension))
    result = wassdiag.bias(x, variance**0.5 * y, variance="jackknife", jobs=1)
    return result.estimates["U"].se ** 2, result.distance.value if result.distance else np.nan


def run(rng, work, dimensions, replicates):
    rows, spreads = [], []
    for n, dimension, variance in itertools.product(replicates, dimensions, VARIANCES):
        found, analysed = (
            work.replicated(function, (n, dimension, variance), count, 50_000 // n)
            for function, count in zip((bounds, analysis), replicates[n], strict=True)
        )
        (plugin, upper, lower, potentials, naive), (jackknife, estimate) = found.T, analysed.T
        row = {"n": n, "d": dimension, "σ²": variance}
        row["exact"] = dimension * (variance**0.5 - 1) ** 2
        for name, values in {"plug-in": plugin, "U": upper, "L": lower}.items():
            row |= summary(name, values)
        # Each estimate of U's variance, over its variance across the replicates.
        estimators = {"potentials": potentials, "jackknife": jackknife, "naive": naive}
        row |= {name: values.mean() / upper.var(ddof=1) for name, values in estimators.items()}
        rows.append(row | summary("estimate", estimate))
        spreads.append(bootstrapped(lambda some: some[:, 1].std() / some[:, 0].std(), found[:, :2]))
    table = pd.DataFrame(rows)
    # Only many replicates give a variance well.
    most = table[table.n == max(replicates, key=lambda n: (replicates[n], n))]
    return Outcome(table, findings(table, most, spreads), draw(most, dimensions))


def draw(table, dimensions):
    titles = [f"d = {d}" for d in dimensions] + [f"variance of U, d = {dimensions[-1]}"]
    figure, row = panels(titles, "σ²", DISTANCE)
    for axes, dimension in zip(row, dimensions, strict=False):
        lines(axes, table[table.d == dimension], "σ²", ["plug-in", "U", "L", "estimate"], "exact")
        axes.set(yscale="log")
    lines(row[-1], table[table.d == dimensions[-1]], "σ²", ["potentials", "jackknife", "naive"])
    row[-1].axhline(1, color="black", linestyle=":")
    row[-1].set(ylabel="estimate over true variance")
    row[0].legend(frameon=False)
    row[-1].legend(frameon=False)
    return figure


def findings(table, most, spreads):
    left = (table.U - table.exact) / (table["plug-in"] - table.exact)
    is_close = table["σ²"] <= 2
    lowest, highest = table.L - 3 * table["se of L"], table.U + 3 * table["se of U"]
    bracketed = table.exact.between(lowest, highest)
    widest = max(spreads, key=lambda spread: spread.ci[0])
    return [
        Finding(
            "Centring reduces the bias",
            "U keeps less than all of the plug-in's, and under half for σ² ≤ 2",
            f"{span(left[is_close], '.0%')} for σ² ≤ 2, and "
            f"{span(left[~is_close], '.0%')} at σ² = 10",
            (left < np.where(is_close, 0.5, 1)).all(),
        ),
        Finding(
            "L and U are bounds",
            "their means bracket the exact value, within three errors",
            f"in {bracketed.sum()} of {len(table)} settings",
            bracketed.all(),
        ),
        Finding(
            "Centring does not increase the variance",
            "U's sd is nowhere clearly above 1.25 times the plug-in's",
            f"{span([spread.value for spread in spreads], '.2f')} times; "
            f"clearest {listed([widest], '.2f')}",
            widest.ci[0] <= 1.25,
        ),
        Finding(
            "Potentials overstate the variance less than the jackknife",
            "over the true variance, on average: 1 < potentials < jackknife",
            ", ".join(
                f"{name} {most[name].mean():.2f} ({span(most[name], '.2f')} by setting)"
                for name in ("potentials", "jackknife", "naive")
            ),
            1 < most.potentials.mean() < most.jackknife.mean(),
        ),
        against_exact(table[table.n == table.n.max()]),
    ]
