"""Four approximations to the posterior of a logistic regression on tall data."""

import numpy as np
import pandas as pd
from scipy.special import expit

import wassdiag
from examples.paper.outcome import COLOURS, DISTANCE, Finding, Outcome, panels, span
from examples.paper.samplers.chains import Noise, record
from examples.paper.samplers.laplace import laplace
from examples.paper.samplers.mala import mala
from examples.paper.samplers.sgld import sgld
from examples.paper.samplers.variational import full_rank
from examples.paper.targets import Logistic, Preconditioned

SIZES = {
    "tiny": {"observations": 200, "covariates": 2, "draws": 4, "thin": 2},
    "default": {"observations": 768, "covariates": 8, "draws": 100, "thin": 5},
    "full": {"observations": 26_733, "covariates": 10, "draws": 200, "thin": 10},
}
CHAINS, BURN_IN = 32, 100
BOUNDS = ("coupling", "V", "tractable", "L_max")
SHOWN = (*BOUNDS, "estimate")


def posterior(data):
    covariates, response = data[:, :-1], data[:, -1]
    if not np.isin(response, (0, 1)).all():
        raise SystemExit("The last column must hold the response, as 0 or 1.")
    scaled = 0.5 * (covariates - covariates.mean(axis=0)) / covariates.std(axis=0, ddof=1)
    return Logistic(np.c_[np.ones(len(data)), scaled], response)


def run(rng, observations, covariates, draws, thin, data=None):
    if data is None:
        design = rng.normal(size=(observations, covariates))
        chance = expit(design @ rng.normal(0, 0.5, covariates) - 1)
        data = np.c_[design, rng.random(observations) < chance]
    target = posterior(data)
    dimension = target.design.shape[1]
    fit = laplace(target, np.zeros(dimension))
    start, step = np.zeros((CHAINS, dimension)), dimension ** (-1 / 6)

    def sample(sampler, law, *settings):
        shaped = Preconditioned(law, fit)
        chains = sampler(shaped, start, Noise(1), step, *settings)
        return shaped.original(record(chains, draws, thin, BURN_IN))

    exact = sample(mala, target)
    runs = {
        "SGLD": sample(sgld, target, max(len(data) // 10, 1)),
        "SGLD-cv": sample(sgld, target, max(len(data) // 100, 1), start[0]),
        "Laplace": sample(mala, fit),
        "VI": sample(mala, full_rank(target, fit, rng)),
    }
    results = {name: wassdiag.bias(exact, one, coupled=True, thin=1) for name, one in runs.items()}
    found = {name: {**one.estimates, "estimate": one.distance} for name, one in results.items()}
    table = pd.DataFrame(
        {"method": name}
        | {key: found[name][key].value for key in SHOWN}
        | {"se of V": result.estimates["V"].se, "variance reduction": result.variance_reduction}
        for name, result in results.items()
    )

    figure, (axes,) = panels(["Approximations to a logistic regression"], "", DISTANCE)
    for shift, (bound, colour) in enumerate(zip(SHOWN, COLOURS, strict=True)):
        at = np.arange(len(runs)) + (shift - 2) / 7
        axes.vlines(at, *np.array([one[bound].ci for one in found.values()]).T, colour)
        axes.plot(at, table[bound], "os^Dv"[shift], color=colour, label=bound)
    axes.set_xticks(range(len(runs)), list(runs))
    axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(table["se of V"].min())))
    axes.autoscale_view()
    figure.legend(loc="outside right center", frameon=False)

    ranked = table.sort_values("V")
    ratios = ", ".join(f"{row.method} {row.tractable:.2g}" for row in ranked.itertuples())
    limit = table.V + 2 * table["se of V"]
    near = (table.V - table.tractable < 2 * table["se of V"]) | (2 * table.tractable > table.V)
    return Outcome(
        table,
        [
            Finding(
                "SGLD-cv and Laplace have the least bias",
                "V: " + ", ".join(f"{row.method} {row.V:.2g}" for row in ranked.itertuples()),
                set(ranked.method[:2]) == {"SGLD-cv", "Laplace"},
            ),
            Finding(
                "V is often close to the tractable bound",
                f"tractable: {ratios}; within a factor of 2 or two errors for {near.sum()} of 4",
                near.sum() >= 2,
            ),
            Finding(
                "The coupling bound is looser",
                f"{span(table.coupling / limit, '.1f')} times V's upper limit",
                (table.coupling > table.V).all(),
            ),
            Finding(
                "Not in the paper: the estimate lies below the coupling bound",
                ", ".join(f"{row.method} {row.estimate:.2g}" for row in ranked.itertuples()),
                (table.estimate <= table.coupling).all(),
            ),
        ],
        figure,
    )
