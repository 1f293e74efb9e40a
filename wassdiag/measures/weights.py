"""Weighted draws as plain ones, by systematic resampling."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.errors import InputError
from wassdiag.measures.run import Kept, picked
from wassdiag.readers import Recording
from wassdiag.readers.convention import Weights

# Resampling stops where a draw would appear this many times on average, so that the resampled
# draws are nearly as informative as independent ones.
_MEAN_COPIES = 1.1
_STRETCHES = 10
_NEGLIGIBLE_SHARE = 1e-15


class Weighted(NamedTuple):
    """Iterations, with each one's share of the weight, chain after chain."""

    kept: Kept
    shares: Floats

    def without_negligible(self) -> "Weighted":
        """Samplers give no weight to draws that failed, so those need not hold valid values."""
        picks = np.flatnonzero(self.shares > _NEGLIGIBLE_SHARE)
        # Rounded, so that weights and their logarithms give the same digits.
        shares = self.shares[picks].astype(np.float32).astype(np.float64)
        return Weighted(picked(self.kept, picks), shares)


def require_trace(recording: Recording) -> None:
    if recording.weights:
        raise InputError(
            f"{recording.source} holds weighted draws, which have no trace. "
            f"Drop the column {recording.weights.column}, or use `wassdiag bias`."
        )
    if recording.is_sorted:
        raise InputError(
            f"The rows of {recording.source} are sorted, not in order of time, so they have no "
            "trace. Use `wassdiag bias`, or give --convention plain if they are one chain."
        )


def resample(weighted: Weighted) -> tuple[Kept, bool]:
    """Iterations repeated in proportion to their weights, and whether their order is arbitrary.

    Copies of a draw stay side by side, so that splitting leaves the two halves independent.
    """
    kept, shares = weighted
    size = _largest_size(shares)
    picks = np.searchsorted(np.cumsum(shares), (np.arange(size) + 0.5) / size)
    by_chain = np.split(shares, np.cumsum([len(chain) for chain in kept])[:-1])
    return picked(kept, np.minimum(picks, len(shares) - 1)), any(map(_is_sorted_by_fit, by_chain))


def weigh(recording: Recording, kept: Kept, weights: Weights) -> Weighted:
    column = np.array([recording.column_of(weights.column)])
    parts = []
    for chain, iterations in enumerate(kept):
        if len(iterations):
            part = recording.store.read(range(chain, chain + 1), iterations, column).ravel()
            valid = (part < np.inf) & (weights.is_log | (part >= 0))
            if not valid.all():
                draw = iterations[valid.argmin()] - recording.warmup_draws + 1
                raise InputError(
                    f"In {recording.source}, the weight {weights.column} is "
                    f"{part[valid.argmin()]:g} at chain {chain + 1}, draw {draw}. Weights are "
                    "finite and not negative; for logarithms use --log-weights."
                )
            parts.append(part)
    values = np.concatenate(parts)
    if values.max() == (-np.inf if weights.is_log else 0):
        raise InputError(f"Every weight in {recording.source} is zero. Check {weights.column}.")
    values = np.exp(values - values.max()) if weights.is_log else values / values.max()
    return Weighted(kept, values / values.sum())


def _largest_size(shares: Floats) -> int:
    low, high = 1, len(shares)
    while low < high:
        size = (low + high + 1) // 2
        expected = size * shares
        fraction = expected % 1
        copies = (expected @ expected + fraction @ (1 - fraction)) / size
        low, high = (size, high) if copies <= _MEAN_COPIES else (low, size - 1)
    return low


def _is_sorted_by_fit(shares: Floats) -> bool:
    """Whether weight gathers in one part of the chain, as it does in nested sampling."""
    if len(shares) < _STRETCHES or not shares.any():
        return False
    totals = [float(part.sum()) for part in np.array_split(shares, _STRETCHES)]
    expected, noise = shares.sum() / _STRETCHES, np.sqrt(shares @ shares / _STRETCHES)
    return bool(min(totals) < expected / 10 and expected > 2 * noise)


def shuffled(iterations: Indices) -> Indices:
    """A fixed random order for draws that are sorted, which keeps copies side by side."""
    _, draw = np.unique(iterations, return_inverse=True)
    return np.argsort(np.random.default_rng(0).permutation(len(iterations))[draw], kind="stable")
