"""The asymptotic bias of ULA and OBABO on a Gaussian, as the dimension grows."""

from functools import cache

import numpy as np
import pandas as pd

import wassdiag
from examples.paper.measuring import (
    Measured,
    bootstrapped,
    solves,
    summary,
    upper_and_lower,
)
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
from examples.paper.samplers.chains import Noise, record
from examples.paper.samplers.horowitz import horowitz
from examples.paper.samplers.mala import mala
from examples.paper.samplers.obabo import obabo
from examples.paper.samplers.ula import ula
from examples.paper.targets import banded_gaussian

DIMENSIONS = (128, 256, 512, 1024)
# The replicates are of the bounds, and of our estimate.
SIZES = {
    "tiny": {"dimensions": (4, 8), "n": 20, "replicates": (12, 2), "iterations": 100},
    "default": {"dimensions": DIMENSIONS, "n": 1024, "replicates": (16, 2), "iterations": 2000},
    "full": {"dimensions": DIMENSIONS, "n": 1024, "replicates": (256, 8), "iterations": 2000},
}
PAIRS = 10
COUPLINGS = {"ULA": (mala, ula), "OBABO": (horowitz, obabo)}
PAPER_REDUCTIONS = {"ULA": 2, "OBABO": 1.1}


@cache
def laws(dimension):
    """Both samplers have the second as their law, so independent draws from it serve for both."""
    target, step, _ = banded_gaussian(dimension)
    return target, target.unadjusted(step)


def bounds(rng, n, dimension, correlations):
    """U and L, then U where each biased draw is so correlated with an exact one."""
    target, biased = laws(dimension)
    other, own, apart = rng.normal(size=(3, n, dimension))
    x_other = other @ target.root.T
    plugin, baseline = solves(x_other, own @ target.root.T, apart @ biased.root.T)
    clouds = ((r * own + (1 - r**2) ** 0.5 * apart) @ biased.root.T for r in correlations)
    tied = [wassdiag.w2_squared(x_other, cloud).cost - baseline.cost for cloud in clouds]
    return *upper_and_lower(plugin, baseline), *tied


def estimate(rng, n, dimension):
    runs = (law.sample(rng, 2 * n, 1) for law in laws(dimension))
    return wassdiag.bias(*runs, jobs=1).distance.value


def coupled(rng, name, dimension, iterations):
    """A Metropolised sampler and its unadjusted form, on common random numbers.

    Gives the coupling bound, its interval, the chains' correlation and the acceptance rate.
    """
    target, *settings = banded_gaussian(dimension)
    settings = settings if name == "OBABO" else settings[:1]
    start, seed = target.sample(rng, PAIRS), rng.integers(2**32)
    exact, biased = (
        record(sampler(target, start, Noise(seed), *settings), iterations, 1, iterations // 2)
        for sampler in COUPLINGS[name]
    )
    accepted = np.diff(exact, axis=1).any(axis=2).mean()
    bound = bootstrapped(np.mean, np.square(exact - biased).sum(axis=2).mean(axis=1))
    return bound.value, *bound.ci, np.corrcoef(exact.ravel(), biased.ravel())[0, 1], accepted


def run(rng, work, dimensions, n, replicates, iterations):
    rows, looser, uppers = [], {name: [] for name in COUPLINGS}, []
    for dimension in dimensions:
        target, biased = laws(dimension)
        pairs = {
            name: work.replicated(coupled, (name, dimension, iterations), 1)[0]
            for name in COUPLINGS
        }
        correlations = tuple(round(float(pair[3]), 2) for pair in pairs.values())
        found = work.replicated(bounds, (n, dimension, correlations), replicates[0])
        uppers.append(np.delete(found, 1, axis=1))
        row = {"d": dimension, "exact": target.distance(biased.covariance)}
        row |= summary("U", found[:, 0]) | summary("L", found[:, 1])
        row |= summary("estimate", work.replicated(estimate, (n, dimension), replicates[1]))
        for name, (bound, low, high, *rest) in pairs.items():
            kinds = (f"{kind}, {name}" for kind in ("coupling", "correlation", "accepted"))
            row |= dict(zip(kinds, (bound, *rest), strict=True))
            least, most = row["U"] + np.array([-2, 2]) * row["se of U"]
            ends = low / most, high / least if least > 0 else np.inf
            looser[name].append(Measured(bound / row["U"], ends))
        rows.append(row)
    table = pd.DataFrame(rows)

    figure, (axes,) = panels(["Bias of unadjusted Langevin samplers"], "dimension", DISTANCE)
    lines(axes, table, "d", ["U", "L", "estimate", "coupling, ULA", "coupling, OBABO"], "exact")
    axes.set(xscale="log", yscale="log")
    axes.set_xticks(dimensions, map(str, dimensions))
    axes.set_xticks([], minor=True)
    figure.set_figwidth(7)
    figure.legend(loc="outside right center", frameon=False)
    return Outcome(table, findings(table, looser, uppers), figure)


def reduction(uppers, column):
    """The variance of U over that with a coupling, averaged over the dimensions."""
    return bootstrapped(
        lambda *each: np.mean([rows[:, 0].var() / rows[:, column].var() for rows in each]),
        *uppers,
    )


def findings(table, looser, uppers):
    reductions = {name: reduction(uppers, k) for k, name in enumerate(COUPLINGS, 1)}
    accepted = table[[f"accepted, {name}" for name in COUPLINGS]].to_numpy()
    return [
        Finding(
            "L and U bracket the exact value",
            "their means do, in each dimension",
            f"L is {span(table.L / table.exact)} times it, U {span(table.U / table.exact)} times",
            table.exact.between(table.L, table.U).all(),
        ),
        *(
            Finding(
                f"{name}'s coupling bound is at least 10 times U",
                "each ratio's interval reaches 10",
                listed(ratios, ".1f"),
                all(ratio.ci[1] >= 10 for ratio in ratios),
            )
            for name, ratios in looser.items()
        ),
        Finding(
            "It is worse for OBABO",
            "the intervals are apart in each dimension",
            f"{span(table['coupling, OBABO'] / table['coupling, ULA'], '.1f')} times ULA's",
            all(one.ci[1] < other.ci[0] for one, other in zip(*looser.values(), strict=True)),
        ),
        Finding(
            "Coupling could cut U's variance by 2 (ULA) and 1.1 (OBABO)",
            "each lies in the interval of our mean over the dimensions",
            listed(reductions.values(), ".2f"),
            all(reductions[name].holds(factor) for name, factor in PAPER_REDUCTIONS.items()),
        ),
        Finding(
            "About 70% of moves are accepted",
            "60% to 80%",
            span(accepted, ".0%"),
            ((accepted >= 0.6) & (accepted <= 0.8)).all(),
        ),
        against_exact(table),
    ]
