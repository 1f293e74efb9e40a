"""Four samplers on a stochastic volatility model, started from its prior."""

import itertools

import numpy as np
import pandas as pd

import wassdiag
from examples.paper.outcome import DISTANCE, Finding, Outcome, as_given, band, panels
from examples.paper.samplers.chains import Noise, record
from examples.paper.samplers.fisher_mala import fisher_mala
from examples.paper.samplers.mala import mala
from examples.paper.samplers.random_walk import random_walk
from examples.paper.targets import StochasticVolatility

# A schedule is (iterations, thinning, stationary stretch), for Fisher-MALA, MALA and the random
# walk. All are measured against a long MALA run, so without a stretch they need not converge.
SIZES = {
    "tiny": {"dimension": 8, "chains": 8, "schedules": [(100, 10, None)] * 3},
    "default": {
        "dimension": 360,
        "chains": 48,
        "schedules": [(3000, 50, None), (10_000, 100, None), (120_000, 2000, None)],
    },
    "full": {
        "dimension": 360,
        "chains": 1024,
        "schedules": [
            (12_500, 5, (7500, 9000)),
            (30_000, 15, (10_000, 25_000)),
            (1_500_000, 500, (500_000, 1_250_000)),
        ],
    },
}


def tune(sampler, target, x, acceptance):
    """The step size at which this share of moves from `x` is accepted."""
    low, high = 1e-4, 1.0
    for _ in range(14):
        step = (low * high) ** 0.5
        moved = np.diff(record(sampler(target, x, Noise(0), step), 40), axis=1).any(axis=2)
        low, high = (step, high) if moved.mean() > acceptance else (low, step)
    return step


def run(rng, dimension, chains, schedules):
    target = StochasticVolatility(rng, dimension)
    pilot = mala(target, target.prior(rng, chains), Noise(1), 0.03 * (360 / dimension) ** (1 / 6))
    reference = record(pilot, 1, burn_in=3 * schedules[1][0])
    samplers = {
        "Fisher-MALA": (fisher_mala, 0.574, schedules[0]),
        "MALA": (mala, 0.574, schedules[1]),
        "random walk, 24% accepted": (random_walk, 0.24, schedules[2]),
        "random walk, 64% accepted": (random_walk, 0.64, schedules[2]),
    }
    figure, (axes,) = panels(["Stochastic volatility"], "iteration", f"U, bounding the {DISTANCE}")
    # One start for all, so that its noise does not blur the comparison.
    start, traces = target.prior(rng, chains), {}
    for schedule, group in itertools.groupby(samplers, lambda name: samplers[name][2]):
        (iterations, thin, stretch), names, runs = schedule, list(group), []
        for sampler, acceptance, _ in map(samplers.get, names):
            tuned = mala if sampler is fisher_mala else sampler
            step = tune(tuned, target, reference[:, 0], acceptance)
            running = sampler(target, start, Noise(rng.integers(2**32)), step)
            runs.append(record(running, iterations // thin + 1, thin, dtype=np.float32))
        options = {"by": "mixing", "cost": thin, "every": 1, "window": 1}
        if stretch:
            options["stationary"] = stretch[0] // thin, stretch[1] // thin
        else:
            options["method"] = "split"
        race = wassdiag.race(reference, *runs, **options)
        for name, found in zip(names, as_given(race), strict=True):
            at = [int(point.cost) for point in found.curve]
            band(axes, at[1:], [point.U for point in found.curve[1:]], name)
            traces[name] = pd.Series([point.U.value for point in found.curve], at)
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=10)
    axes.autoscale_view()
    axes.legend(frameon=False, fontsize=8)
    figure.set_figwidth(7)

    findings = []
    for one, other in itertools.pairwise(traces):
        # The later half of the iterations that both runs have.
        both = pd.concat([traces[one], traces[other]], axis=1, join="inner")
        first, second = both.iloc[len(both) // 2 :].mean()
        measured = (
            f"mean U over iterations {both.index[len(both) // 2]:,} to {both.index[-1]:,}: "
            f"{first:.1f} against {second:.1f}"
        )
        findings.append(Finding(f"{one} is faster than {other}", measured, first < second))
    table = pd.concat(traces, names=["sampler", "iteration"]).rename("U").reset_index()
    return Outcome(table, findings, figure)
