"""The centred bounds for each variable on its own."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, as_rows, column_blocks, sorted_with_order, squared_norms
from wassdiag.estimate import Estimate
from wassdiag.estimators.intervals import SortedBlocks, batch_errors, signed_square, t_intervals
from wassdiag.estimators.paper.bounds import Halves
from wassdiag.transport.line import sorted_potentials
from wassdiag.workers import in_threads


class LineBounds(NamedTuple):
    """The upper and the lower bound on one variable's own distance."""

    V: Estimate
    L_max: Estimate


class _Sorted(NamedTuple):
    values: Floats
    blocks: SortedBlocks


def marginal_bounds(halves: Halves, blocks: int, ci_prob: float) -> list[LineBounds]:
    """Return each variable's bounds. On a line, sorting solves the transport problem."""
    found = in_threads(
        lambda part: _four_solves(halves, part, blocks), column_blocks(*halves.x.shape)
    )
    costs, influences = (np.concatenate(field, axis=1) for field in zip(*found, strict=True))
    roots = np.sqrt(costs)
    root_influences = influences / np.where(roots > 0, 2 * roots, np.inf)[..., None]
    upper = _larger_difference(costs, influences, ci_prob)
    lower = _larger_difference(roots, root_influences, ci_prob)
    return [LineBounds(v, signed_square(root)) for v, root in zip(upper, lower, strict=True)]


def _four_solves(halves: Halves, part: slice, blocks: int) -> tuple[Floats, Floats]:
    """Return each variable's costs and their influences, in the order of `Solves`."""
    x, x_other, y, y_other = (
        _Sorted(values, SortedBlocks(order, blocks))
        for values, order in (sorted_with_order(as_rows(cloud[:, part])) for cloud in halves)
    )
    costs, influences = [], []
    for first, second in ((x_other, y), (x_other, x), (y_other, x), (y_other, y)):
        phi, psi = sorted_potentials(first.values, second.values)
        costs.append(squared_norms(first.values - second.values) / phi.shape[1])
        influences.append(first.blocks.means(phi) + second.blocks.means(psi))
    return np.array(costs), np.array(influences)


def _larger_difference(values: Floats, influences: Floats, ci_prob: float) -> list[Estimate]:
    """Return a plug-in less its baseline, whichever way round that is larger."""
    gaps, noise = values[::2] - values[1::2], influences[::2] - influences[1::2]
    larger = gaps.argmax(axis=0), np.arange(gaps.shape[1])
    return t_intervals(gaps[larger], batch_errors(noise[larger]), noise.shape[-1], ci_prob)
