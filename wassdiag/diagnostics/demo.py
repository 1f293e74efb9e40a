"""A simulated case whose true distances are known in closed form."""

from typing import Any

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.diagnostics.bias.entry import bias
from wassdiag.diagnostics.converge.entry import converge
from wassdiag.readers import Source, read_runs
from wassdiag.results.demo import Demo

DIMENSION, SHIFT, SPREAD = 3, 0.5, 1.2
CORRELATION, START_SPREAD, TOLERANCE = 0.9, 4.0, 1.0
_CHAINS, _ITERATIONS = 256, 120


def simulate() -> dict[str, Floats]:
    """Return normal draws, shifted and wider ones, and AR(1) chains that start too wide."""
    rng = np.random.default_rng(0)
    reference, approximation = rng.normal(size=(2, 4, 1000, DIMENSION))
    approximation *= SPREAD
    approximation[..., 0] += SHIFT
    chains = rng.normal(size=(_CHAINS, _ITERATIONS, DIMENSION))
    chains[:, 0] *= START_SPREAD
    for t in range(1, _ITERATIONS):
        chains[:, t] = CORRELATION * chains[:, t - 1] + np.sqrt(1 - CORRELATION**2) * chains[:, t]
    return {"reference": reference, "approximation": approximation, "chains": chains}


def demo(**options: Any) -> Demo:
    """Run `bias` and `converge` on the simulation. `options` must not change the variables."""
    draws = {
        name: read_runs([Source(f"simulated {name}", {"theta": values})])[0]
        for name, values in simulate().items()
    }
    variances = 1 + (START_SPREAD**2 - 1) * CORRELATION ** (2 * np.arange(_ITERATIONS))
    truth = DIMENSION * (np.sqrt(variances) - 1) ** 2
    distance = bias(draws["reference"], draws["approximation"], **options)
    speed = converge(draws["chains"], tolerance=TOLERANCE, **options)
    return Demo(
        bias=distance,
        true_bias=SHIFT**2 + DIMENSION * (SPREAD - 1) ** 2,
        converge=speed,
        true_trace=tuple(float(truth[point.iteration]) for point in speed.trace),
        true_mixing_time=int(np.argmax(truth <= TOLERANCE)),
        _findings=distance._findings + speed._findings,
    )
