"""Whether chains start somewhere other than where they settle, variable by variable."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags, Floats
from wassdiag.estimators.chains.ranks import double_ranks, double_ranks_among
from wassdiag.estimators.intervals import t_quantile


class Start(NamedTuple):
    variables: Flags
    # Whether the variables together start too wide or too narrow.
    overall: bool


def differing_start(
    early: Floats, late: Floats, effective: float, stride: int, level: float
) -> Start:
    """The first 1, 2, 4... draws against stretches of that length late in the run.

    Both are shaped (chain, draw, variable), and `late` is worth `effective` independent draws,
    taken every `stride` iterations. Normal scores make the test hold for any tails.
    """
    middle = np.median(late, axis=(0, 1))
    location = _normal_scores(early, late)
    spread = _normal_scores(np.abs(early - middle), np.abs(late - middle))
    first, settled = (
        np.dstack([where, wide, wide.mean(axis=2)])
        for where, wide in zip(location, spread, strict=True)
    )
    # Ties shrink the scores' variance, and a rare value would then look like a shift.
    tied = np.r_[(1 - settled[..., :-1].var(axis=(0, 1))).clip(0), 0]
    lengths = [1 << power for power in range(early.shape[1].bit_length())]
    tail = level / (2 * len(lengths) * first.shape[2])
    differs = np.zeros(first.shape[2], bool)
    for length in lengths:
        step = max(length // stride, 1)
        means = (
            settled[:, : late.shape[1] // step * step]
            .reshape(-1, step, first.shape[2])
            .mean(axis=1)
        )
        count = min(len(means), max(int(effective), len(late)))
        if count > 1:
            variance = (means.var(axis=0, ddof=1) + tied / length) * (1 / len(early) + 1 / count)
            shift = first[:, :length].mean(axis=(0, 1)) - means.mean(axis=0)
            differs |= np.abs(shift) > t_quantile(count, tail) * np.sqrt(variance) + 1e-9
    return Start(np.logical_or(*np.split(differs[:-1], 2)), bool(differs[-1]))


def _normal_scores(early: Floats, late: Floats) -> tuple[Floats, Floats]:
    """Of both, by their ranks among the late draws."""
    from scipy.special import ndtri

    count = late.shape[0] * late.shape[1]
    table = ndtri((np.arange(2 * count + 1) + 1) / (2 * count + 2))
    first, settled = (
        np.ascontiguousarray(one.reshape(-1, one.shape[2]).T) for one in (early, late)
    )
    first_scores, settled_scores = (
        table[double_ranks_among(first, settled)],
        table[double_ranks(settled)],
    )
    return first_scores.T.reshape(early.shape), settled_scores.T.reshape(late.shape)
