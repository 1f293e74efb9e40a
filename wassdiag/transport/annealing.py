"""A guess at the potentials of a small problem, from Sinkhorn sweeps at falling temperatures."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Singles

_LEVELS, _SWEEPS, _BALANCED = 10, 48, 0.012
# The mean cost over the first temperature.
_FIRST = 12
# Cooling stops when a row's mass is spread over about this many arcs.
_SPREAD = 3.0
# Or when a level hardly narrows it, because a few arcs tie.
_STALLED, _TIED = 1.15, 16
# The fourth power of a smaller mass would come close to underflow, which is slow.
_FLOOR = 1e-7
# An arc with this share of a point's mass is likely enough to be shown to the simplex.
LIKELY = 5e-3


class Annealed(NamedTuple):
    phi: Floats
    psi: Floats
    # The mass on each arc is exp((phi + psi - cost) / temperature).
    temperature: float
    masses: Singles


@np.errstate(all="ignore")
def anneal(reduced: Floats, supply: Floats, demand: Floats) -> Annealed | None:
    """For costs with a zero in every row and column. None if they nearly tie, or overflow."""
    sample = np.sort(reduced[::16, ::3], axis=None)
    # An outlier must not set the temperature, but the gap between two modes must.
    temperature = float(sample[: len(sample) * 31 // 32].mean()) / _FIRST
    if not temperature > 0:
        return None
    phi, psi = np.zeros(len(supply)), np.zeros(len(demand))
    unit, last = supply.mean(), np.inf
    out, into = (supply / unit).astype(np.float32), (demand / unit).astype(np.float32)
    masses = np.empty(reduced.shape, np.float32)
    np.multiply(reduced, -1 / temperature, out=masses, casting="same_kind")
    np.exp(masses.clip(-40, 0, out=masses), out=masses)
    for _ in range(_LEVELS):
        up, across = _balanced(masses, out, into)
        masses *= up[:, None]
        masses *= across
        phi += temperature * np.log(up, dtype=np.float64)
        psi += temperature * np.log(across, dtype=np.float64)
        spread = float(np.mean(out[::4] ** 2 / np.vecdot(masses[::4], masses[::4])))
        if not np.isfinite(spread + phi.sum() + psi.sum()):
            return None
        if spread < _SPREAD or last / _STALLED < spread < _TIED:
            return Annealed(phi, psi, temperature, masses)
        last = spread
        # Squaring the masses halves the temperature.
        masses.clip(_FLOOR, np.inf, out=masses)
        for _ in range(1 if spread < 1.8 * _SPREAD else 2):
            masses *= masses
            temperature /= 2
    return None


def _balanced(kernel: Singles, supply: Singles, demand: Singles) -> tuple[Singles, Singles]:
    """Factors for the rows and columns that give the kernel these sums, by overrelaxed steps."""
    up = supply / (kernel @ demand)
    across = demand / (up @ kernel)
    for sweep in range(_SWEEPS):
        step = supply / (up * (kernel @ across))
        if sweep % 2 and np.abs(step - 1).sum() < _BALANCED * len(step):
            break
        up *= step * np.sqrt(np.minimum(step, 4))
        step = demand / (across * (up @ kernel))
        across *= step * np.sqrt(np.minimum(step, 4))
    return np.divide(supply, kernel @ across, dtype=np.float32), across.astype(np.float32)
