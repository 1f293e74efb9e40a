"""Lower bounds on the shape that need only sorting, and so lose nothing in high dimension.

W2² is at least the sum of the one-dimensional distances along any orthogonal axes. It is also at
least the distance between the radii, which are the draws' distances from their mean.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, cut, squared_norms
from wassdiag.estimators.axes import independent_axes
from wassdiag.estimators.distance.lines import column_shapes
from wassdiag.estimators.distance.moment_parts import Balance, balance
from wassdiag.estimators.pair import RunPair
from wassdiag.estimators.terms import Term
from wassdiag.measures.moments import Moments
from wassdiag.measures.summary import RunSummary
from wassdiag.workers import in_threads

# Beyond this many principal axes, either the differences hardly count or no axis stands out.
PRINCIPAL_AXES = 32
# Enough rows for a fast matrix product, and few enough to take little memory.
_STRIP_ROWS = 1024


class _Balanced(NamedTuple):
    """One run's draws of a block of variables, once both runs have the same covariance."""

    along_widest_axes: Floats
    squared_radii: Floats


def along_principal_axes_and_radii(pair: RunPair, blocks: Sequence[slice]) -> list[Term]:
    """Return those two bounds. The first sees modes along a wide axis, and the second tails."""
    count = max(PRINCIPAL_AXES // len(blocks), 1)

    def measure(block: slice) -> list[_Balanced]:
        def of_run(own: tuple[RunSummary, Moments, Floats]) -> _Balanced:
            run, moments, matrix = own
            # A strip at a time, so that no balanced copy of the run is held.
            strips = cut(slice(0, len(run.draws)), _STRIP_ROWS)
            found = ((run.draws[rows, block] - moments.mean[block]) @ matrix for rows in strips)
            parts = [(one[:, :count].copy(), squared_norms(one)) for one in found]
            return _Balanced(*map(np.concatenate, zip(*parts, strict=True)))

        maps = _maps(pair, block)
        return in_threads(of_run, list(zip(pair.runs, pair.moments, maps, strict=True)))

    by_run = list(zip(*in_threads(measure, blocks), strict=True))
    x, y = (np.hstack([one.along_widest_axes for one in run]) for run in by_run)
    axes = column_shapes(x, y, pair.groups, coupled=pair.coupled)
    x, y = (np.sqrt(sum(one.squared_radii for one in run))[:, None] for run in by_run)
    radii = column_shapes(x, y, pair.groups, coupled=pair.coupled, centre=False)
    return [axes.total(), radii.total()]


def along_independent_axes(pair: RunPair, blocks: Sequence[slice]) -> list[Term]:
    """Return the bound along each run's least Gaussian axes, if there are the draws to find them.

    The search takes longer than all the other bounds together, and needs d² effective draws.
    """
    dimension, effective = pair.x.dimension, pair.effective_count
    if len(blocks) > 1 or dimension**2 > min(effective, len(pair.x.draws), len(pair.y.draws)):
        return []
    x, y = map(np.matmul, pair.centred(), _maps(pair, blocks[0]))
    # The axes are fitted to the draws that they measure: d²/2 angles, each worth 1/n at most.
    overfit = float(x.var(axis=0).sum()) * dimension / (2 * effective)
    shapes = (
        column_shapes(x @ axes, y @ axes, pair.groups, coupled=pair.coupled)
        for axes in map(independent_axes, (x, y))
    )
    return [one.total().allowing(below=overfit) for one in shapes]


def _maps(pair: RunPair, block: slice) -> Balance:
    """Return the matrices that turn one block of both runs' variables into X̃ and Ỹ."""
    return balance(*(moments.covariance(block) for moments in pair.moments))
