"""The centred bounds for each variable on its own."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, as_rows, sorted_with_order, squared_norms
from wassdiag.estimate import Estimate
from wassdiag.estimators.intervals import SortedBlocks, batch_errors, t_quantile
from wassdiag.estimators.paper.centered import signed_square
from wassdiag.estimators.paper.halves import Halves
from wassdiag.transport.line import sorted_potentials
from wassdiag.workers import in_threads


class LineBounds(NamedTuple):
    V: Estimate
    L_max: Estimate


class _Sorted(NamedTuple):
    values: Floats
    blocks: SortedBlocks


def marginal_bounds(halves: Halves, blocks: int, ci_prob: float) -> list[LineBounds]:
    found = in_threads(lambda part: _four_solves(halves, part, blocks), halves.parts())
    costs, influences = (np.concatenate(field, axis=1) for field in zip(*found, strict=True))
    roots = np.sqrt(costs)
    root_influences = influences / np.where(roots > 0, 2 * roots, np.inf)[..., None]
    upper = _larger_difference(costs, influences, ci_prob)
    lower = _larger_difference(roots, root_influences, ci_prob)
    return [LineBounds(v, signed_square(root)) for v, root in zip(upper, lower, strict=True)]


def _four_solves(halves: Halves, part: slice, blocks: int) -> tuple[Floats, Floats]:
    """Each variable's costs and their influences, with the solves in the order of `Solves`."""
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
    """A plug-in less its baseline, whichever way round that is larger."""
    gaps, noise = values[::2] - values[1::2], influences[::2] - influences[1::2]
    larger = gaps.argmax(axis=0), np.arange(gaps.shape[1])
    errors = batch_errors(noise[larger])
    reach = t_quantile(noise.shape[-1], (1 - ci_prob) / 2)
    return [
        Estimate(gap, se, (gap - reach * se, gap + reach * se))
        for gap, se in zip(gaps[larger].tolist(), errors.tolist(), strict=True)
    ]
