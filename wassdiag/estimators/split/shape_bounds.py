"""Lower bounds on the shape that need only sorting, and so lose nothing in high dimension.

W2² is at least the sum of the distances along any orthogonal axes, and at least that of the radii.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.estimators.split.funnel import funnel_planes
from wassdiag.estimators.split.gaussian import balance, moment_parts
from wassdiag.estimators.split.independent_axes import independent_axes
from wassdiag.estimators.split.lines import LineShapes, line_shapes, stacked
from wassdiag.estimators.split.moments import Moments, cut
from wassdiag.estimators.split.term import Term

_VALUES_PER_PART = 1 << 16
# Differences along narrower principal axes hardly count, or else no axis stands out.
_PRINCIPAL_AXES = 32


class Pooled(NamedTuple):
    """A run's moments, and its draws in order: all of them, or an even sample of very many."""

    moments: Moments
    draws: Floats


def variable_shapes(x: Pooled, y: Pooled, *, coupled: bool) -> LineShapes:
    return shapes_by_row(x.draws.T, y.draws.T, x.moments.groups, coupled)


def balanced_shapes(x: Pooled, y: Pooled, blocks: Sequence[slice], *, coupled: bool) -> list[Term]:
    """For X̃ and Ỹ: along the variables, along the principal axes, of the radii, as a funnel."""
    along_variables, along_axes, groups = [], [], x.moments.groups
    x_radii, y_radii = np.zeros(len(x.draws)), np.zeros(len(y.draws))
    covariances = x.moments.whole_covariances(blocks), y.moments.whole_covariances(blocks)
    for block, *pair in zip(blocks, *covariances, strict=True):
        x_rows, y_rows = ((run.draws[:, block] - run.moments.mean[block]).T for run in (x, y))
        principal = balance(*pair)
        x_axes, y_axes = (
            matrix.T[: max(_PRINCIPAL_AXES // len(blocks), 1)] for matrix in principal
        )
        along_axes.append(shapes_by_row(x_axes @ x_rows, y_axes @ y_rows, groups, coupled))
        upright = principal.along_variables()
        x_rows, y_rows = upright.x.T @ x_rows, upright.y.T @ y_rows
        along_variables.append(shapes_by_row(x_rows, y_rows, groups, coupled))
        x_radii += np.einsum("ij,ij->j", x_rows, x_rows)
        y_radii += np.einsum("ij,ij->j", y_rows, y_rows)
    radii = line_shapes(
        np.sqrt(x_radii)[None], np.sqrt(y_radii)[None], groups, coupled=coupled, centre=False
    )
    found = stacked(along_variables), stacked(along_axes), radii
    terms = [shapes.total().term(coupled=coupled) for shapes in found]
    if len(blocks) == 1:
        terms.append(_plane_bound(*funnel_planes(x_rows.T, y_rows.T), groups, coupled))
    return terms


def _plane_bound(x: Floats, y: Floats, groups: int, coupled: bool) -> Term:
    """The split once more, for draws of two variables."""
    plane = [slice(0, 2)]
    first, second = (Moments.of(run, groups, plane) for run in (x, y))
    maps = balance(
        *(next(run.whole_covariances(plane)) for run in (first, second))
    ).along_variables()
    shapes = line_shapes(maps.x.T @ x.T, maps.y.T @ y.T, groups, coupled=coupled)
    return moment_parts(first, second, plane, 0).total() + shapes.total().term(coupled=coupled)


def searched_shapes(
    x: Pooled, y: Pooled, blocks: Sequence[slice], effective: float, *, coupled: bool
) -> list[Term]:
    """The same along each run's independent axes, if `effective` draws are enough to find them."""
    dimension = len(x.moments.centre)
    if len(blocks) > 1 or dimension**2 > min(effective, len(x.draws), len(y.draws)):
        return []
    maps = balance(*(next(run.moments.whole_covariances(blocks)) for run in (x, y)))
    clouds = [(run.draws - run.moments.mean) @ m for run, m in zip((x, y), maps, strict=True)]
    # The axes are fitted to the draws that they measure: d²/2 angles, each worth 1/n at most.
    overfit = float(clouds[0].var(axis=0).sum()) * dimension / (2 * effective)
    terms = []
    for axes in map(independent_axes, clouds):
        shapes = shapes_by_row(
            (clouds[0] @ axes).T, (clouds[1] @ axes).T, x.moments.groups, coupled
        )
        terms.append(shapes.total().term(coupled=coupled).allowing(below=overfit))
    return terms


def shapes_by_row(x: Floats, y: Floats, groups: int, coupled: bool) -> LineShapes:
    """A few rows at a time, which keeps the work in the cache."""
    parts = cut(slice(0, len(x)), max(_VALUES_PER_PART // max(x.shape[1], y.shape[1]), 1))
    rows = ((np.ascontiguousarray(x[part]), np.ascontiguousarray(y[part])) for part in parts)
    return stacked([line_shapes(*pair, groups, coupled=coupled) for pair in rows])
