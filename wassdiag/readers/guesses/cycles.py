"""Rows that cycle through several chains, as an ensemble writes its walkers."""

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.readers.guesses.dependence import ranks

# These only bound the time taken.
SAMPLED_ROWS, SAMPLED_VARIABLES = 1 << 15, 12
# Fewer cycles show no pattern beyond chance.
_FEWEST_STEPS = 8
# A row must be nearer to one a cycle later than to any before that, by this share at least.
_NEARER = 0.1
# Some variables of one NUTS chain are nearer after two draws than after one.
_NEARER_IN_TWO = 0.4
# Rare events coincide by chance.
_MOST_KURTOSIS = 10
# Quasi-random points have every power of two for a period.
_MOST_PERIODS = 3
# A ratio of mean squared steps has an error near 1 / √rows. Thousands of lags are tried, so one
# must stand out by this many errors.
_ERRORS = 7
# This share of each tail is pulled in, so that a few far rows cannot decide.
_TAIL = 0.02
# One of so many runs of separate chains has a negative correlation beyond the limit, by chance.
_ONE_IN = 50
# A column with a smaller sd within its chains is constant there.
_CONSTANT = 1e-6


def cycle_of(rows: Floats) -> int | None:
    """Return the number of chains through which consecutive rows cycle, or None."""
    scaled = _standardised(rows)
    count = len(scaled)
    if not scaled.size or count < 2 * _FEWEST_STEPS:
        return None
    steps = _squared_steps(scaled, count // _FEWEST_STEPS + 1)
    with np.errstate(all="ignore"):
        ratios = np.nan_to_num(steps[1:-1] / np.minimum.accumulate(steps)[:-2], nan=1, posinf=1)
    shows = ratios < 1 - _margin(count)
    shows[:1] &= ratios[:1] < 1 - _NEARER_IN_TWO
    periods = [int(lag) + 2 for lag in np.flatnonzero(shows.any(axis=1))]
    if len(periods) > _MOST_PERIODS:
        return None
    # In separate chains, the next row is no nearer than the one a cycle after that.
    periods = [n for n in periods if (steps[0] > (1 - 2 * _margin(count)) * steps[n]).all()]
    # Walkers in two modes may repeat a shorter pattern as well.
    return next((n for n in periods[::-1] if not _swings(scaled[:, shows[n - 2]], n)), None)


def contradicts(rows: Floats, chains: int) -> bool:
    """Return whether neighbouring rows are clearly nearer than rows that are a cycle apart."""
    scaled = _standardised(rows)
    if not scaled.size or len(scaled) < _FEWEST_STEPS * chains:
        return False
    steps = _squared_steps(scaled, chains).mean(axis=1)
    return bool(steps[0] < (1 - _margin(len(scaled))) * steps[-1])


def _margin(count: int) -> float:
    return max(_NEARER, _ERRORS / np.sqrt(count))


def _standardised(rows: Floats) -> Floats:
    """Return each variable standardised twice: as ranks, and as winsorised values.

    Ranks cope with heavy tails, and values keep the gaps between modes. Columns that are constant,
    not finite or of very high kurtosis are dropped.
    """
    rows = rows[:, np.isfinite(rows).all(axis=0)]
    if not rows.size:
        return rows
    scaled = np.c_[ranks(rows), rows.clip(*np.quantile(rows, [_TAIL, 1 - _TAIL], axis=0))]
    scaled = scaled[:, np.ptp(scaled, axis=0) > 0]
    scaled = (scaled - scaled.min(axis=0)) / np.ptp(scaled, axis=0)
    scaled = (scaled - scaled.mean(axis=0)) / scaled.std(axis=0)
    return np.asarray(scaled[:, np.mean((scaled * scaled) ** 2, axis=0) < _MOST_KURTOSIS])


def _products(scaled: Floats, longest: int) -> Floats:
    """Return each column's sums of lagged products, at lags 0 to `longest`."""
    size = 1 << (len(scaled) + longest).bit_length()
    spectrum = np.fft.rfft(scaled, size, axis=0)
    return np.fft.irfft(spectrum.real**2 + spectrum.imag**2, size, axis=0)[: longest + 1]


def _squared_steps(scaled: Floats, longest: int) -> Floats:
    """Return each column's mean squared differences, at lags 1 to `longest`."""
    lags, sums = np.arange(1, longest + 1), np.cumsum(scaled**2, axis=0)
    squares = sums[-1] - sums[lags - 1] + sums[-1 - lags]
    steps = (squares - 2 * _products(scaled, longest)[1:]) / (len(scaled) - lags)[:, None]
    return np.asarray(steps.clip(1e-9))


def _swings(scaled: Floats, period: int) -> bool:
    """Return whether the rows are one chain that oscillates, as Hamiltonian chains can.

    Once each has its own mean removed, separate chains are not negatively correlated.
    """
    cycles = scaled[: len(scaled) // period * period].reshape(-1, period, scaled.shape[1])
    centred = (cycles - cycles.mean(axis=0)).reshape(-1, scaled.shape[1])
    products = _products(centred, period)[:, centred.std(axis=0) > _CONSTANT]
    alike = products[1:] / products[0]
    allowed = np.maximum(
        alike[-1] / 2, np.sqrt(2 * np.log(_ONE_IN * alike.size + 1) / len(centred))
    )
    return bool((alike[:-1].min(axis=0) < -allowed).any())
