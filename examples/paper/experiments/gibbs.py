"""A Gibbs sampler on a periodic AR(1) process, whose convergence is known exactly."""

import numpy as np
import pandas as pd

import wassdiag
from examples.paper.outcome import DISTANCE, Finding, Outcome, band, panels
from examples.paper.samplers.chains import Noise, record
from examples.paper.samplers.gibbs import gibbs, sweep_matrices
from examples.paper.targets import Gaussian

SIZES = {
    "tiny": {"dimension": 6, "chains": 32, "thin": 250},
    "default": {"dimension": 50, "chains": 1024, "thin": 50},
    "full": {"dimension": 50, "chains": 1024, "thin": 5},
}
CORRELATION, STATIONARY = 0.95, (2000, 5000)


def run(rng, work, dimension, chains, thin):
    neighbours = np.roll(np.eye(dimension), 1, axis=0)
    precision = (1 + CORRELATION**2) * np.eye(dimension) - CORRELATION * (neighbours + neighbours.T)
    target = Gaussian(np.linalg.inv(precision))
    starts = {
        "overdispersed": 4 * target.covariance,
        "mean-field": np.diag(np.diag(target.covariance)),
    }
    figure, row = panels([f"{name} start" for name in starts], "iteration", DISTANCE)
    rows, findings = [], []
    for axes, (name, covariance) in zip(row, starts.items(), strict=True):
        sampler = gibbs(
            target, Gaussian(covariance).sample(rng, chains), Noise(rng.integers(2**32))
        )
        result = wassdiag.converge(
            record(sampler, STATIONARY[1] // thin + 1, thin),
            reference=target.sample(rng, chains, 1),
            stationary=tuple(iteration // thin for iteration in STATIONARY),
            every=1,
            window=1,
        )
        points = result.trace[: STATIONARY[0] // thin]
        at, exact = [point.iteration * thin for point in points], []
        for t in at:
            carry = np.linalg.matrix_power(sweep_matrices(precision)[0], t)
            excess = carry @ (covariance - target.covariance) @ carry.T
            exact.append(target.distance(target.covariance + excess))
        rows += [
            {"start": name, "iteration": t, "exact": truth, "L": point.L.value, "U": point.U.value}
            | dict(zip(("U low", "U high"), point.U.ci, strict=True))
            for t, truth, point in zip(at, exact, points, strict=True)
        ]
        band(axes, at, [point.U for point in points], "U")
        band(axes, at, [point.L for point in points], "L")
        axes.plot(at, exact, "k:", label="exact")
        axes.set_yscale("symlog", linthresh=10)
        below = sum(truth < point.U.ci[0] for truth, point in zip(exact, points, strict=True))
        above = sum(truth > point.U.ci[1] for truth, point in zip(exact, points, strict=True))
        under = sum(truth < point.L.ci[0] for truth, point in zip(exact, points, strict=True))
        findings.append(
            Finding(
                f"The exact curve lies within U's band, from the {name} start",
                "at 90% of iterations or more, and as often above L's lower limit",
                f"inside at {len(at) - below - above} of {len(at)}, below at {below}, above at "
                f"{above}; under L at {under}",
                max(below + above, under) <= 0.1 * len(at),
            )
        )
    row[0].legend(frameon=False)
    return Outcome(pd.DataFrame(rows), findings, figure)
