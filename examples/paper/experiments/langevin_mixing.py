"""The time that four Langevin samplers take to come within W2² = 6 of their stationary laws."""

import numpy as np
import pandas as pd

import wassdiag
from examples.paper.outcome import Finding, Outcome, as_given, panels
from examples.paper.samplers.chains import Noise, record
from examples.paper.samplers.horowitz import horowitz
from examples.paper.samplers.mala import mala
from examples.paper.samplers.obabo import obabo
from examples.paper.samplers.ula import ula
from examples.paper.targets import banded_gaussian

SIZES = {
    "tiny": {"dimensions": (20,), "chains": 64, "stationary": (20, 30)},
    "default": {"dimensions": (50, 150, 400), "chains": 512, "stationary": (150, 250)},
    "full": {"dimensions": (50, 100, 250, 500, 1000), "chains": 1024, "stationary": (300, 1000)},
}
TOLERANCE = 6


def first_crossing(trace, bound):
    """The paper's mixing time: when the bound first reaches the tolerance, by interpolation."""
    values = np.array([getattr(point, bound).value for point in trace])
    after = int(np.argmax(values <= TOLERANCE))
    ends = [after, max(after - 1, 0)]
    return np.ceil(np.interp(TOLERANCE, values[ends], [trace[k].cost for k in ends]))


def gaussian_mixing_time(draws, law):
    """The exact time if every marginal is Gaussian, up to the noise in its variances."""
    variances, directions = np.linalg.eigh(law.covariance)
    for t in range(draws.shape[1]):
        spreads = np.sqrt(np.mean((draws[:, t] @ directions) ** 2, axis=0))
        if np.sum((spreads - np.sqrt(variances)) ** 2) <= TOLERANCE:
            return t
    return np.nan


def run(rng, dimensions, chains, stationary):
    rows = []
    for dimension in dimensions:
        target, step, persistence = banded_gaussian(dimension)
        biased = target.unadjusted(step)
        # A race has one target, so the unadjusted samplers, which share a law, run apart.
        for law, samplers in (
            (biased, {"ULA": (ula, step), "OBABO": (obabo, step, persistence)}),
            (target, {"MALA": (mala, step), "Horowitz": (horowitz, step, persistence)}),
        ):
            runs = []
            for sampler, *settings in samplers.values():
                start = 3**0.5 * rng.normal(size=(chains, dimension))
                running = sampler(target, start, Noise(rng.integers(2**32)), *settings)
                runs.append(record(running, stationary[1] + 1, dtype=np.float32))
            options = {"by": "mixing", "tolerance": TOLERANCE, "stationary": stationary}
            race = wassdiag.race(law.sample(rng, chains, 1), *runs, **options)
            for name, draws, found in zip(samplers, runs, as_given(race), strict=True):
                rows.append(
                    {
                        "d": dimension,
                        "sampler": name,
                        "lower": first_crossing(found.curve, "L"),
                        "Gaussian": gaussian_mixing_time(draws, law),
                        "upper": first_crossing(found.curve, "U"),
                    }
                )
    table = pd.DataFrame(rows)

    titles = {"lower": "from L", "Gaussian": "exact, if Gaussian", "upper": "from U"}
    figure, row = panels(list(titles.values()), "dimension", "mixing time")
    for axes, column in zip(row, titles, strict=True):
        for marker, (name, part) in zip("os^D", table.groupby("sampler", sort=False), strict=True):
            axes.plot(part.d, part[column], marker=marker, label=name)
        axes.set_ylim(0, 1.05 * table[list(titles)].max(axis=None))
    row[0].legend(frameon=False)

    times = table.pivot(index="d", columns="sampler", values="upper")

    def faster(claim, *pairs):
        listed = {name: ", ".join(f"{t:.0f}" for t in times[name]) for name in times}
        measured = "; ".join(
            f"{one} {listed[one]} against {other} {listed[other]}" for one, other in pairs
        )
        return Finding(
            claim, measured, all((times[one] < times[other]).all() for one, other in pairs)
        )

    inside = (table.lower <= table.Gaussian) & (table.Gaussian <= table.upper)
    findings = [
        faster("Underdamped is faster", ("OBABO", "ULA"), ("Horowitz", "MALA")),
        faster("The Metropolis step slows each", ("ULA", "MALA"), ("OBABO", "Horowitz")),
        Finding(
            "L and U bracket the exact time",
            f"in {inside.sum()} of {len(inside)} runs",
            inside.all(),
        ),
    ]
    return Outcome(table, findings, figure)
