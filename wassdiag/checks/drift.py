"""Whether chains still move in one direction."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.estimators.chains.ranks import double_ranks
from wassdiag.estimators.intervals import t_quantile
from wassdiag.measures.mixing import SHORTEST_STRETCH, TIME_MARGIN, autocorrelation_times

# Smaller shifts, in standard deviations, hardly move the distance.
_NOTABLE = 0.1
# A trend that is already established needs only this level to show that it goes on.
_GOING_ON = 0.01
# From this many chains on, their scatter is a usable standard error.
_CHAINS_FOR_AN_ERROR = 8
# With this many blocks, Student's t is as good as normal.
_NORMAL = 1000


def drift(features: Floats, labels: Sequence[str], level: float) -> str | None:
    """The start of the chains against their second half."""
    chains, length, count = features.shape
    late = features[:, length // 2 :]
    spread = late.std(axis=(0, 1)) + 1e-9
    tail = level / (4 * count)
    for stop in dict.fromkeys((max(length // 10, 1), length // 2)):
        changes = (features[:, :stop].mean(axis=1) - late.mean(axis=1)) / spread
        shifts = np.abs(changes.mean(axis=0))
        clear = np.zeros(count, bool)
        if chains >= _CHAINS_FOR_AN_ERROR:
            # Chains are independent however short they are, so they calibrate the test.
            clear = shifts > t_quantile(chains, tail) * changes.std(axis=0, ddof=1) / chains**0.5
        worst = int(shifts.argmax())
        if length >= 4 * SHORTEST_STRETCH and not clear.any():
            ranks = _ranks(features[..., worst])
            is_half = stop == length // 2
            clear[worst] = _trends(ranks, tail) if is_half else _start_differs(ranks, stop, tail)
        if (shifts * clear).max() > _NOTABLE:
            worst = int((shifts * clear).argmax())
            size = f"{shifts[worst]:.2g}" if shifts[worst] < 100 else "over 100"
            return f"{labels[worst]} moves by {size} standard deviations after their start"
    return None


def lingering_drift(draws: Floats, names: Sequence[str], level: float) -> str | None:
    """For the last three quarters of a run: a clear trend that goes on through its second half.

    With few chains, the second half alone can be too short to show a steady drift beyond doubt.
    """
    length = draws.shape[1]
    if length < 6 * SHORTEST_STRETCH:
        return None
    centred = draws - np.median(draws[:, -SHORTEST_STRETCH:], axis=(0, 1))
    for kind, values in (("mean", centred), ("spread", np.abs(centred))):
        first, middle, last = (part.mean(axis=(0, 1)) for part in np.array_split(values, 3, axis=1))
        spreads = values[:, length // 3 :].std(axis=(0, 1))
        shifts = np.abs(last - first) / np.where(spreads > 0, spreads, np.inf)
        shifts[np.sign(last - middle) != np.sign(last - first)] = 0
        worst = int(shifts.argmax())
        if shifts[worst] > _NOTABLE and _trends(
            _ranks(values[..., worst]), level / (4 * len(names))
        ):
            late = _ranks(values[:, length // 3 :, worst])
            if _trends(late, _GOING_ON):
                return f"the {kind} of {names[worst]} keeps moving one way to the end"
    return None


def _ranks(values: Floats) -> Floats:
    """The tests go by ranks, so that a heavy tail cannot trigger them."""
    return double_ranks(values.reshape(1, -1)).reshape(values.shape).astype(np.float64)


def _trends(ranks: Floats, tail: float) -> bool:
    """A slope that all chains share, against the autocorrelation that remains without it."""
    chains, length = ranks.shape
    line = np.linspace(-1, 1, length)
    line /= np.linalg.norm(line)
    slope = float(ranks.mean(axis=0) @ line)
    rest = ranks - slope * line
    limit = t_quantile(_NORMAL, tail) ** 2 * rest.var() * TIME_MARGIN / chains
    return bool(slope**2 > limit and slope**2 > limit * autocorrelation_times(rest[..., None])[0])


def _start_differs(ranks: Floats, stop: int, tail: float) -> bool:
    """Geweke's comparison of the first draws with the second half."""
    chains, length = ranks.shape
    early, late = ranks[:, :stop], ranks[:, length // 2 :]
    unit = max(late.var(), ranks.var()) * TIME_MARGIN / chains
    excess = (early.mean() - late.mean()) ** 2 / t_quantile(_NORMAL, tail) ** 2
    if excess <= unit * (1 / stop + 1 / late.shape[1]):
        return False  # it would be noise even for independent draws
    time = autocorrelation_times(late[..., None])[0]
    return bool(excess > unit * (min(time / stop, 1) + min(time / late.shape[1], 1)))
