"""Four approximations to the posterior of a logistic regression on tall data."""

import math

import numpy as np
import pandas as pd
from scipy.special import expit

import wassdiag
from examples.paper.measuring import Measured, bootstrapped, variance_reduction
from examples.paper.outcome import COLOURS, DISTANCE, Finding, Outcome, listed, panels, span
from examples.paper.samplers.advi import advi
from examples.paper.samplers.chains import Noise, record
from examples.paper.samplers.laplace import laplace
from examples.paper.samplers.mala import mala
from examples.paper.samplers.sgld import sgld
from examples.paper.samplers.variational import full_rank
from examples.paper.targets import Logistic, Preconditioned

# The paper ran Pima at the default size and DS1 at the full one.
# `fits` counts further variational fits, and the steps of each. The authors take 50,000.
SIZES = {
    "tiny": {"shape": (200, 2), "draws": 4, "thin": 2, "fits": (2, 200)},
    "default": {"shape": (768, 8), "draws": 100, "thin": 5, "fits": (10, 50_000)},
    "full": {"shape": (26_733, 10), "draws": 200, "thin": 10, "fits": (2, 50_000)},
}
# By the number of observations: Pima's and DS1's.
PAPER_REDUCTIONS = {768: (1.1, 1.5, 1.6, 1.5), 26_733: (1.0, 2.2, 1.6, 1.2)}
CHAINS, BURN_IN = 32, 100
METHODS = ("SGLD", "SGLD-cv", "Laplace", "VI")
SHOWN = ("coupling", "V", "tractable", "L_max", "estimate")


def posterior(data):
    covariates, response = data[:, :-1], data[:, -1]
    if not np.isin(response, (0, 1)).all():
        raise SystemExit("The last column must hold the response, as 0 or 1.")
    scaled = 0.5 * (covariates - covariates.mean(axis=0)) / covariates.std(axis=0, ddof=1)
    return Logistic(np.c_[np.ones(len(data)), scaled], response)


def sample(method, data, draws, thin, steps):
    """Every method runs on the same random numbers."""
    target, rng = posterior(data), np.random.default_rng(0)
    dimension = target.design.shape[1]
    fit, start = laplace(target, np.zeros(dimension)), np.zeros((CHAINS, dimension))
    sampler, law, *settings = {
        "exact": lambda: (mala, target),
        "SGLD": lambda: (sgld, target, math.ceil(len(data) / 10)),
        "SGLD-cv": lambda: (sgld, target, math.ceil(len(data) / 100), start[0]),
        "Laplace": lambda: (mala, fit),
        "VI": lambda: (mala, advi(target, dimension, rng, steps)),
        "VI at its optimum": lambda: (mala, full_rank(target, fit, rng)),
    }[method]()
    shaped = Preconditioned(law, fit)
    chains = sampler(shaped, start, Noise(1), dimension ** (-1 / 6), *settings)
    return shaped.original(record(chains, draws, thin, BURN_IN))


def other_fits(data, count, steps):
    """For ADVI from other seeds: W2² from the best Gaussian, and the ratio of total variances."""
    target, rng = posterior(data), np.random.default_rng(1)
    dimension = target.design.shape[1]
    best = full_rank(target, laplace(target, np.zeros(dimension)), rng)
    return np.array(
        [
            (
                best.distance(fit.covariance) + np.square(fit.mean - best.mean).sum(),
                np.trace(fit.covariance) / np.trace(best.covariance),
            )
            for fit in (advi(target, dimension, rng, steps) for _ in range(count))
        ]
    )


def run(rng, work, shape, draws, thin, fits, data=None):
    if data is None:
        design = rng.normal(size=shape)
        chance = expit(design @ rng.normal(0, 0.5, shape[1]) - 1)
        data = np.c_[design, rng.random(len(design)) < chance]
    posterior(data)  # refuses bad data in this process
    names = (*METHODS, "VI at its optimum")
    tasks = [(name, data, draws, thin, fits[1]) for name in ("exact", *names)]
    exact, *runs = np.split(work.joined(sample, tasks), len(tasks))
    found = {}
    for name, approximate in zip(names, runs, strict=True):
        result = wassdiag.bias(exact, approximate, coupled=True, thin=1)
        found[name] = {**result.estimates, "estimate": result.distance}
        is_forward = result.estimates["V"] == result.estimates["U"]
        pair = (exact, approximate) if is_forward else (approximate, exact)
        found[name]["variance reduction"] = variance_reduction(*pair)
        pairs = np.stack([run.var(axis=1).sum(axis=1) for run in (approximate, exact)], axis=1)
        found[name]["variance ratio"] = bootstrapped(
            lambda rows: np.divide(*rows.sum(axis=0)), pairs
        )
    table = pd.DataFrame(
        {"method": name, "se of V": one["V"].se}
        | {key: one[key].value for key in (*SHOWN, "variance reduction", "variance ratio")}
        for name, one in found.items()
    )
    others = work.joined(other_fits, [(data, *fits)])
    return Outcome(table, findings(found, others, PAPER_REDUCTIONS.get(len(data))), draw(found))


def draw(found):
    figure, (axes,) = panels(["Approximations to a logistic regression"], "", DISTANCE)
    for shift, (bound, colour) in enumerate(zip(SHOWN, COLOURS, strict=True)):
        at, shown = np.arange(len(found)) + (shift - 2) / 7, [one[bound] for one in found.values()]
        axes.vlines(at, *np.transpose([one.ci for one in shown]), colour)
        axes.plot(at, [one.value for one in shown], "os^Dv"[shift], color=colour, label=bound)
    axes.set_xticks(range(len(found)), [name.replace(" at ", " at\n") for name in found])
    least = min(one["V"].se for one in found.values())
    axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(least)))
    axes.autoscale_view()
    figure.legend(loc="outside right center", frameon=False)
    figure.set_figwidth(7)
    return figure


def findings(found, others, paper):
    def each(key, names=METHODS):
        return [found[name][key] for name in names]

    hedged, tractable, coupling = each("V"), each("tractable"), each("coupling")
    least = max(one.ci[1] for one in each("V", ["SGLD-cv", "Laplace"]))
    is_near = [v.ci[0] <= 2 * bound.value for v, bound in zip(hedged, tractable, strict=True)]
    wide, narrow = each("variance ratio", ["SGLD", "VI"])
    ratios = [bound.value / v.value for bound, v in zip(coupling, hedged, strict=True)]
    distances, variances = others.T
    judged = [
        Finding(
            "SGLD-cv and Laplace have the least bias",
            "their intervals for V lie below the other two",
            "; ".join(f"{name} {listed([one['V']])}" for name, one in found.items())
            + f"; {len(others)} other VI fits are {span(distances)} from the optimum",
            least < min(one.ci[0] for one in each("V", ["SGLD", "VI"])),
        ),
        Finding(
            "SGLD overstates the variance",
            "the ratio of total variances is clearly above 1",
            listed([wide], ".2f"),
            wide.ci[0] > 1,
        ),
        Finding(
            "VI understates it",
            "the ratio is clearly below 1",
            f"{listed([narrow], '.2f')}; the other fits {span(variances, '.2f')}; "
            f"the optimum {listed(each('variance ratio', ['VI at its optimum']), '.2f')}",
            narrow.ci[1] < 1,
        ),
        Finding(
            "V is often close to the tractable bound",
            "its interval reaches down to twice that, for two methods or more",
            f"for {sum(is_near)} of 4; tractable: {listed(tractable)}",
            sum(is_near) >= 2,
        ),
        Finding(
            "The coupling bound is uniformly looser",
            "it is above V for each method",
            f"{span(ratios, '.1f')} times V",
            all(bound.value > v.value for bound, v in zip(coupling, hedged, strict=True)),
        ),
    ]
    if paper:
        reductions = each("variance reduction")
        judged.append(
            Finding(
                f"Coupling cuts the variance by {', '.join(map(str, paper))}",
                "each lies in our interval",
                listed(reductions, ".1f"),
                all(map(Measured.holds, reductions, paper)),
            )
        )
    return judged
