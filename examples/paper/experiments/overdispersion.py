"""U and V between N(0, diag(1, 4) ⊗ I) and N(0, σ²I), of which neither is the wider throughout."""

import itertools

import numpy as np
import pandas as pd

import wassdiag
from examples.paper.outcome import DISTANCE, Finding, Outcome, against_exact, lines, panels

SIZES = {
    "tiny": {"sizes": (12,), "dimensions": (4,), "replicates": 2},
    "default": {"sizes": (10, 100, 1000), "dimensions": (10, 100), "replicates": 8},
    "full": {"sizes": (10, 100, 1000), "dimensions": (2, 10, 100), "replicates": 500},
}
VARIANCES = (1.0, 1.5, 2.0, 2.25, 2.5, 2.87, 3.5, 4.0)


def run(rng, sizes, dimensions, replicates):
    rows = []
    for dimension, n, variance in itertools.product(dimensions, sizes, VARIANCES):
        spreads, found = np.repeat([1, 2], dimension // 2), []
        for _ in range(replicates):
            x, y = rng.normal(size=(2, 2 * n, 1, dimension))
            result = wassdiag.bias(spreads * x, variance**0.5 * y)
            estimate = result.distance.value if result.distance else np.nan  # withheld at n = 10
            found.append([*(result.estimates[name].value for name in "UV"), estimate])
        upper, hedged, estimated = np.transpose(found)
        rows.append(
            {
                "d": dimension,
                "n": n,
                "σ²": variance,
                "exact": np.sum((spreads - variance**0.5) ** 2),
                "U": upper.mean(),
                "V": hedged.mean(),
                "estimate": estimated.mean(),
                "se of V": hedged.std(ddof=1) / replicates**0.5,
            }
        )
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

    largest = table[table.n == sizes[-1]]
    short = largest.V + 2 * largest["se of V"] < largest.exact
    ratios = (largest.V / largest.exact).groupby(largest.d).min()
    measured = ", ".join(f"{ratio:.2f} at d = {d}" for d, ratio in ratios.items())
    return Outcome(
        table,
        [
            Finding(
                "V is conservative across the range at the largest n",
                f"least V over exact: {measured}; "
                f"clearly short in {short.sum()} of {len(short)} settings",
                not short.any(),
            ),
            against_exact(largest),
        ],
        figure,
    )
