"""What many variables' correlations mostly are: a few shared factors, and near neighbours.

Both are found in the runs' draws together, each weighted by its precision. Where the runs are
alike, that sum is independent of their difference, so the choice adds nothing to a distance.
A short run counts for more only where it differs beyond all chance.
Nothing here depends on the order in which the variables come.
"""

import math
from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats, Indices, Singles, Values, doubled

_MOST_FACTORS, _ITERATIONS = 8, 4
# A factor has this many times the mean variance, beside twice what chance gives the widest axis.
_STRONG = 12
_CLIPPED = 5
# The next variable is the most like those before it, whose weights fall by this factor.
_MEMORY = 0.9
# A run with less than this share of the precision is drowned by the others.
_DROWNED, _SLAB = 1 / 3, 512


def stacked_draws(
    runs: Sequence[Values], effective: Sequence[float], most: int, *, standardize: bool
) -> Singles:
    """Up to `most` centred rows whose scatter is the runs' weighted covariance, or correlation."""
    parts, shares = [], np.array(effective) / sum(effective)
    for draws, share in zip(runs, shares, strict=True):
        count = _rows_of(draws, most // len(runs))
        own = doubled(draws[np.arange(count) * len(draws) // count])
        own -= own.mean(axis=0)
        if standardize:
            size = np.abs(own).mean(axis=0)
            own = (own / np.where(size > 0, size, 1)).clip(-_CLIPPED, _CLIPPED)
        parts.append(own * math.sqrt(share / count))
    whole = np.concatenate(parts)
    size = np.linalg.norm(whole, axis=0) if standardize else np.abs(whole).max()
    return np.asarray(whole / np.where(size > 0, size, 1), np.float32)


def _rows_of(draws: Values, most: int) -> int:
    return min(len(draws), max(most, 2))


def shared_factors(rows: Singles, effective: float) -> Floats:
    """Orthonormal columns for the axes that are far wider than the rest."""
    width = rows.shape[1]
    # A start that is made of draws does not depend on the order of the columns.
    axes = rows[:: max(len(rows) // (2 * _MOST_FACTORS), 1)][: 2 * _MOST_FACTORS].T
    for _ in range(_ITERATIONS):
        axes = np.linalg.qr(rows.T @ (rows @ axes))[0]
    _, sizes, turn = np.linalg.svd(rows @ axes, full_matrices=False)
    by_chance = (1 + math.sqrt(width / min(effective, len(rows)))) ** 2
    least = max(_STRONG, 2 * by_chance) * float(np.vdot(rows, rows)) / width
    found = (axes @ turn.T)[:, sizes**2 > least][:, :_MOST_FACTORS]
    return np.asarray(np.linalg.qr(found.astype(np.float64))[0])


def neighbouring_order(runs: Sequence[Values], effective: Sequence[float], most: int) -> Indices:
    """An order of the variables in which each is near those that it depends on, in any run."""
    rows = stacked_draws(runs, effective, most, standardize=True)
    factors = shared_factors(rows, sum(effective)).astype(np.float32)
    rows -= rows @ factors @ factors.T
    rows /= np.linalg.norm(rows, axis=0).clip(1e-3)
    likeness = rows.T @ rows
    ends = np.cumsum([_rows_of(draws, most // len(runs)) for draws in runs])
    for own, size in zip(np.split(rows, ends[:-1]), effective, strict=True):
        if size < _DROWNED * sum(effective):
            _take_clear_correlations(likeness, own, min(size, len(own)))
    likeness *= likeness
    order, pull = np.empty(len(likeness), np.intp), np.zeros(len(likeness), np.float32)
    current = int(likeness.sum(axis=1).argmax())
    for place in range(len(order)):
        order[place], pull[current] = current, -np.inf
        pull *= _MEMORY
        pull += likeness[current]
        current = int(pull.argmax())
    return order


def _take_clear_correlations(pooled: Singles, rows: Singles, effective: float) -> None:
    """Puts in one run's own correlations, where they are stronger by more than chance allows."""
    rows = rows / np.linalg.norm(rows, axis=0).clip(1e-6)
    # The largest of all the pairs' errors, in a run that is like the others.
    chance = math.sqrt(4 * math.log(len(pooled)) / effective)
    for start in range(0, len(pooled), _SLAB):
        own, part = rows[:, start : start + _SLAB].T @ rows, pooled[start : start + _SLAB]
        np.copyto(part, own, where=np.abs(own) > np.abs(part) + chance)
