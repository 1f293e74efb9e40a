"""U and V between N(0, diag(1, 4) ⊗ I) and N(0, σ²I), of which neither is the wider throughout."""

import itertools

import numpy as np
import pandas as pd

import wassdiag
from examples.paper.measuring import solves, summary, upper_and_lower
from examples.paper.outcome import DISTANCE, Finding, Outcome, against_exact, lines, panels

# For each n, the replicates of the bounds, and those of our estimate.
SIZES = {
    "tiny": {"dimensions": (4,), "replicates": {20: (2, 2)}},
    "default": {"dimensions": (10, 100), "replicates": {10: (200, 0), 100: (50, 0), 1000: (8, 2)}},
    "full": {
        "dimensions": (10, 100),
        "replicates": {10: (2000, 0), 100: (500, 0), 1000: (100, 4)},
    },
}
# The second law is the wider on average from 2.5, and in the paper's PCA order from 2.87.
VARIANCES = (1.0, 1.5, 2.0, 2.25, 2.5, 2.87, 3.0, 3.5, 4.0)


def clouds(rng, n, dimension, variance):
    x, y = rng.normal(size=(2, 2 * n, dimension))
    return np.repeat([1, 2], dimension // 2) * x, variance**0.5 * y


def bounds(rng, n, *settings):
    x, y = clouds(rng, n, *settings)
    upper, swapped = (upper_and_lower(*solves(a[n:], a[:n], b[:n]))[0] for a, b in ((x, y), (y, x)))
    return upper, max(upper, swapped)


def estimate(rng, *settings):
    x, y = clouds(rng, *settings)
    return wassdiag.bias(x[:, None], y[:, None], jobs=1).distance.value


def run(rng, work, dimensions, replicates):
    rows, sizes = [], list(replicates)
    for dimension, n, variance in itertools.product(dimensions, sizes, VARIANCES):
        settings, (bounded, estimated) = (n, dimension, variance), replicates[n]
        upper, hedged = work.replicated(bounds, settings, bounded, 50_000 // n).T
        exact = dimension / 2 * sum((spread - variance**0.5) ** 2 for spread in (1, 2))
        row = {"d": dimension, "n": n, "σ²": variance, "exact": exact}
        if estimated:
            row |= summary("estimate", work.replicated(estimate, settings, estimated))
        rows.append(row | summary("U", upper) | summary("V", hedged))
    table = pd.DataFrame(rows)

    figure, row = panels([f"d = {d}" for d in dimensions], "σ²", DISTANCE)
    for axes, dimension in zip(row, dimensions, strict=True):
        part = table[table.d == dimension]
        wide = part[part.n == sizes[-1]].set_index("σ²")
        for n in sizes:
            wide[f"V, n = {n}"] = part[part.n == n].V.to_numpy()
        wide[f"U, n = {sizes[-1]}"] = wide.U.clip(0)
        columns = [*wide.columns[-len(sizes) - 1 :], "estimate"]
        lines(axes, wide.reset_index(), "σ²", columns, "exact")
    row[0].legend(frameon=False)

    def conservative(claim, bound, part):
        short = part[bound] + 3 * part[f"se of {bound}"] < part.exact
        ratios = (part[bound] / part.exact).groupby(part.d).min()
        least = ", ".join(f"{ratio:.2f} at d = {d}" for d, ratio in ratios.items())
        return Finding(
            claim,
            f"the mean of {bound} is nowhere three errors below the exact value",
            f"below in {short.sum()} of {len(short)} settings; least ratio {least}",
            not short.any(),
        )

    largest, wider = table[table.n == sizes[-1]], table[table["σ²"] > 2.5]
    findings = [
        conservative("U is conservative where ν is the wider on average", "U", wider),
        conservative("V is sensible throughout, at the largest n", "V", largest),
        against_exact(largest),
    ]
    return Outcome(table, findings, figure)
