"""The bias of the approximate Gibbs sampler for a wide regression with half-t priors."""

import numpy as np
import pandas as pd

import wassdiag
from examples.paper.outcome import DISTANCE, Finding, Outcome, band, lines, panels
from examples.paper.samplers.chains import Noise, record
from examples.paper.samplers.half_t import half_t_gibbs

SIZES = {
    "tiny": {"shape": (8, 12), "chains": 4, "draws": 6, "thin": 2, "burn_in": 5},
    "default": {"shape": (30, 150), "chains": 32, "draws": 60, "thin": 15, "burn_in": 300},
    "full": {"shape": (71, 4088), "chains": 200, "draws": 100, "thin": 50, "burn_in": 1000},
}
# The paper's values of ε for its 4088 covariates. The usual ε is the reciprocal of their number,
# so a smaller problem takes larger values in proportion.
THRESHOLDS, COVARIATES = np.array([0.0003, 0.001, 0.003, 0.01, 0.03]), 4088


def run(rng, shape, chains, draws, thin, burn_in, data=None):
    if data is None:
        design = rng.normal(size=shape)
        signal = design[:, :5] @ [2, -1.5, 1, -0.7, 0.5]
        data = np.c_[design, signal + rng.normal(size=len(design))]
    data = data - data.mean(axis=0)

    def sample(threshold):
        sampler = half_t_gibbs(data[:, :-1], data[:, -1], chains, Noise(1), threshold)
        return record(sampler, draws, thin, burn_in)

    exact, thresholds = sample(0), THRESHOLDS * COVARIATES / (data.shape[1] - 1)
    results = [
        wassdiag.bias(exact, sample(threshold), coupled=True, thin=1, max_samples=10_000)
        for threshold in thresholds
    ]
    table = pd.DataFrame(
        {"ε": threshold}
        | {name: result.estimates[name].value for name in ("U", "L", "coupling")}
        | {"se of U": result.estimates["U"].se, "variance reduction": result.variance_reduction}
        | {"estimate": result.distance.value if result.distance else np.nan}
        for threshold, result in zip(thresholds, results, strict=True)
    )

    figure, (left, right) = panels(["Bias", "Variance reduction by the coupling"], "ε", DISTANCE)
    for name in ("U", "L", "coupling"):
        band(left, thresholds, [result.estimates[name] for result in results], name)
    left.plot(thresholds, table.estimate, "kD", markersize=4, label="estimate")
    left.set_xscale("log")
    left.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(table["se of U"].median())))
    left.autoscale_view()
    left.legend(frameon=False)
    lines(right, table, "ε", ["variance reduction"])
    right.set(xscale="log", ylabel="factor")

    clear = table[2 * table["se of U"] < table.U]
    slope = np.polyfit(np.log(clear["ε"]), np.log(clear.U), 1)[0] if len(clear) > 1 else np.nan
    reduction = table["variance reduction"]
    return Outcome(
        table,
        [
            Finding(
                "The bias grows about linearly in ε",
                f"U grows as ε^{slope:.2f} over the {len(clear)} values clear of noise",
                0.7 < slope < 1.3,
            ),
            Finding(
                "Coupling cuts the variance most at small ε (22, 18, 7.0, 3.4, 1.7)",
                ", ".join(f"{factor:.2g}" for factor in reduction),
                reduction.idxmax() < 2 and reduction.iloc[0] > reduction.iloc[-1],
            ),
        ],
        figure,
    )
