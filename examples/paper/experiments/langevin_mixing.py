"""The time that four Langevin samplers take to come within W2² = 6 of their stationary laws."""

import itertools

import numpy as np
import pandas as pd

import wassdiag
from examples.paper.measuring import Measured, mixing_time
from examples.paper.outcome import Finding, Outcome, listed, panels
from examples.paper.samplers.chains import Noise, record
from examples.paper.samplers.horowitz import horowitz
from examples.paper.samplers.mala import mala
from examples.paper.samplers.obabo import obabo
from examples.paper.samplers.ula import ula
from examples.paper.targets import banded_gaussian

# Every iteration is measured until `watched`, and every tenth of the stationary stretch.
SIZES = {
    "tiny": {"dimensions": (20,), "chains": 64, "watched": 15, "stationary": (20, 60)},
    "default": {
        "dimensions": (50, 150, 400),
        "chains": 512,
        "watched": 60,
        "stationary": (150, 350),
    },
    "full": {
        "dimensions": (128, 256, 512, 1024),
        "chains": 1024,
        "watched": 100,
        "stationary": (300, 1000),
    },
}
TOLERANCE, THIN = 6, 10
SAMPLERS = {"ULA": ula, "OBABO": obabo, "MALA": mala, "Horowitz": horowitz}


def gaussian_mixing_time(draws, law):
    """The exact time if every marginal is Gaussian, up to the noise in its variances."""
    variances, directions = np.linalg.eigh(law.covariance)
    for t in range(draws.shape[1]):
        spreads = np.sqrt(np.mean((draws[:, t] @ directions) ** 2, axis=0))
        if np.sum((spreads - np.sqrt(variances)) ** 2) <= TOLERANCE:
            return t
    return np.nan


def times(rng, name, dimension, chains, watched, stationary):
    """The mixing time from L, the exact one if Gaussian, and that from U with its interval."""
    target, step, persistence = banded_gaussian(dimension)
    law = target.unadjusted(step) if name in ("ULA", "OBABO") else target
    settings = (step, persistence) if name in ("OBABO", "Horowitz") else (step,)
    start = 3**0.5 * rng.normal(size=(chains, dimension))
    running = SAMPLERS[name](target, start, Noise(rng.integers(2**32)), *settings)
    early = record(running, watched, dtype=np.float32)
    count = (stationary[1] - stationary[0]) // THIN + 1
    late = record(running, count, THIN, stationary[0] - watched, dtype=np.float32)
    trace = wassdiag.converge(
        np.concatenate([early, late], axis=1),
        reference=law.sample(rng, chains, 1),
        stationary=(watched, watched + count - 1),
        every=1,
        window=1,
        jobs=1,
    ).trace[:watched]
    at = [point.iteration for point in trace]
    lower, upper = (
        mixing_time(at, [getattr(point, bound) for point in trace], TOLERANCE) for bound in "LU"
    )
    return np.ceil([lower.value, gaussian_mixing_time(early, law), upper.value, *upper.ci])


def run(rng, work, dimensions, **size):
    cases = list(itertools.product(SAMPLERS, dimensions))
    found = [work.replicated(times, (*case, *size.values()), 1)[0] for case in cases]
    table = pd.DataFrame(
        [(*case, *row) for case, row in zip(cases, found, strict=True)],
        columns=["sampler", "d", "lower", "Gaussian", "upper", "upper from", "upper to"],
    )

    titles = {"lower": "from L", "Gaussian": "exact, if Gaussian", "upper": "from U"}
    figure, row = panels(list(titles.values()), "dimension", "mixing time")
    for axes, column in zip(row, titles, strict=True):
        for marker, (name, part) in zip("os^D", table.groupby("sampler", sort=False), strict=True):
            axes.plot(part.d, part[column], marker=marker, label=name)
        axes.sharey(row[0])
    row[0].legend(frameon=False)

    from_upper = {
        name: [Measured(value, ends) for value, *ends in part.iloc[:, -3:].to_numpy()]
        for name, part in table.groupby("sampler")
    }

    def faster(one, other):
        ours, theirs = from_upper[one], from_upper[other]
        return Finding(
            f"{one} mixes before {other}",
            "by U it is never later, and the intervals are apart in the highest dimension",
            f"{listed(ours, '.0f')} against {listed(theirs, '.0f')}",
            all(a.value <= b.value for a, b in zip(ours, theirs, strict=True))
            and ours[-1].ci[1] < theirs[-1].ci[0],
        )

    inside = table.Gaussian.between(table.lower, table.upper)
    pairs = ("OBABO", "ULA"), ("Horowitz", "MALA"), ("ULA", "MALA"), ("OBABO", "Horowitz")
    bracket = Finding(
        "L and U bracket the exact time",
        "in every run",
        f"in {inside.sum()} of {len(inside)}",
        inside.all(),
    )
    return Outcome(table, [*itertools.starmap(faster, pairs), bracket], figure)
