"""Four samplers on a stochastic volatility model, started from its prior."""

import numpy as np
import pandas as pd

import wassdiag
from examples.paper.measuring import Measured, mixing_time
from examples.paper.outcome import DISTANCE, Finding, Outcome, band, listed, panels
from examples.paper.samplers.chains import Noise, record
from examples.paper.samplers.fisher_mala import fisher_mala
from examples.paper.samplers.mala import mala
from examples.paper.samplers.random_walk import random_walk
from examples.paper.targets import StochasticVolatility
from examples.paper.work import shares

# For Fisher-MALA, MALA and the random walks: (chains, iterations, thinning, stationary stretch).
# Without a stretch, a run is measured against a long one of MALA, and need not converge.
# The paper has 1024 chains of each.
SIZES = {
    "tiny": {"dimension": 8, "schedules": [(8, 100, 10, None)] * 3},
    "default": {
        "dimension": 360,
        "schedules": [(48, 3000, 50, None), (48, 10_000, 100, None), (48, 120_000, 2000, None)],
    },
    "full": {
        "dimension": 360,
        "schedules": [
            (256, 12_500, 5, (7500, 9000)),
            (1024, 30_000, 15, (10_000, 25_000)),
            (128, 1_500_000, 500, (500_000, 1_250_000)),
        ],
    },
}
# The acceptance rate, the schedule, and as many chains as the cache holds.
SAMPLERS = {
    "Fisher-MALA": (fisher_mala, 0.574, 0, 16),
    "MALA": (mala, 0.574, 1, 128),
    "random walk, 24% accepted": (random_walk, 0.24, 2, 128),
    "random walk, 64% accepted": (random_walk, 0.64, 2, 128),
}
# The mixing time is when U reaches this share of the posterior's total variance.
TOLERANCE, POINTS = 0.25, 300


def sample(sampler, target, step, seed, chains, schedule):
    noise = Noise(seed)
    start = target.prior(noise.batches, chains).astype(np.float32)
    return record(sampler(target, start, noise, step), *schedule, dtype=np.float32)


def tune(sampler, target, x, acceptance):
    """The step size at which this share of moves from `x` is accepted."""
    low, high = 1e-4, 1.0
    for _ in range(14):
        step = (low * high) ** 0.5
        moved = np.diff(record(sampler(target, x, Noise(0), step), 40), axis=1).any(axis=2)
        low, high = (step, high) if moved.mean() > acceptance else (low, step)
    return float(f"{step:.3g}")


def run(rng, work, dimension, schedules):
    target = StochasticVolatility(rng, dimension)

    def sampled(number, sampler, step, chains, together, *schedule):
        parts = [((number, part), count) for part, count in shares(chains, together)]
        return work.joined(sample, [(sampler, target, step, *part, schedule) for part in parts])

    most, length = schedules[1][:2]
    step = 0.03 * (360 / dimension) ** (1 / 6)
    reference = sampled(0, mala, step, most, 128, 1, 1, max(length, 30_000 * dimension // 360))
    fewest = min(schedule[0] for schedule in schedules)
    tolerance, curves, times = TOLERANCE * reference[:, 0].var(axis=0).sum(), {}, {}
    for number, (name, (sampler, acceptance, kind, together)) in enumerate(SAMPLERS.items(), 1):
        chains, iterations, thin, stretch = schedules[kind]
        tuned = mala if sampler is fisher_mala else sampler
        step = tune(tuned, target, reference[:128, 0], acceptance)
        draws = sampled(number, sampler, step, chains, together, iterations // thin + 1, thin)
        curves[name] = upper_curve(draws, thin, stretch, reference)
        # U is looser for fewer chains, so the samplers are compared with equally many.
        even = upper_curve(draws[:fewest], thin, stretch, reference) if chains > fewest else None
        times[name] = mixing_time(*(even or curves[name]), tolerance)
    table = pd.DataFrame(
        [
            (name, iteration, upper.value, *upper.ci)
            for name, curve in curves.items()
            for iteration, upper in zip(*curve, strict=True)
        ],
        columns=["sampler", "iteration", "U", "U from", "U to"],
    )
    return Outcome(table, findings(times, curves["Fisher-MALA"][1]), draw(curves))


def upper_curve(draws, thin, stretch, reference):
    """The iterations, and U at each."""
    if stretch:
        options = {"stationary": (stretch[0] // thin, stretch[1] // thin)}
    else:
        options = {"method": "split", "reference": reference}
    every = max(draws.shape[1] // POINTS, 1)
    trace = wassdiag.converge(draws, every=every, window=1, **options).trace
    return [point.iteration * thin for point in trace], [point.U for point in trace]


def draw(curves):
    figure, (axes,) = panels(["Stochastic volatility"], "iteration", f"{DISTANCE}: U")
    for name, (at, upper) in curves.items():
        band(axes, at[1:], upper[1:], name)
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=10)
    axes.autoscale_view()
    axes.legend(frameon=False, fontsize=8)
    figure.set_figwidth(7)
    return figure


def findings(times, adaptive):
    def faster(one, other, claim="faster", factor=1):
        ours, theirs = times[one], times[other]
        ends = theirs.ci[0] / max(ours.ci[1], 1), theirs.ci[1] / max(ours.ci[0], 1)
        ratio = Measured(theirs.value / max(ours.value, 1), ends)
        return Finding(
            f"{one} is {claim} than the {other}".replace("the MALA", "MALA"),
            f"the ratio of the mixing times is clearly above {factor}",
            f"{listed([ours], ',.0f')} against {listed([theirs], ',.0f')} iterations",
            ratio.ci[0] > factor,
        )

    fisher, plain, bold, timid = times
    lows, highs = np.transpose([upper.ci for upper in adaptive])
    rise = (lows - np.minimum.accumulate(highs)).max()
    return [
        faster(fisher, plain),
        faster(plain, bold, "an order of magnitude faster", 10),
        faster(bold, timid),
        Finding(
            "Fisher-MALA does not converge monotonically",
            "some interval of U lies above an earlier one",
            f"by {rise:.1f} at most",
            rise > 0,
        ),
    ]
