"""Lower bounds on the shape that need only sorting, and so lose nothing in high dimension.

W2² is at least the sum of the distances along any orthogonal axes, and at least that of the radii.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import LARGE_RUN, Floats, Values, as_rows, cached_parts, squared_norms
from wassdiag.estimators.split.funnel import funnel_planes
from wassdiag.estimators.split.gaussian import balance, moment_parts
from wassdiag.estimators.split.independent_axes import independent_axes
from wassdiag.estimators.split.lines import LineShapes, line_shapes, stacked
from wassdiag.estimators.split.moments import Moments
from wassdiag.estimators.split.term import Term
from wassdiag.workers import in_threads

# Differences along narrower principal axes hardly count, or else no axis stands out.
_PRINCIPAL_AXES = 32
# With more variables the blocks are so narrow that balancing them adds little to `variable_shapes`.
_MOST_SORTED_TWICE = 4096


class Pooled(NamedTuple):
    """A run's moments, and its draws in order: all of them, or an even sample of very many."""

    moments: Moments
    draws: Values
    # The independent draws that a typical variable's are worth.
    effective: float


class _BlockShapes(NamedTuple):
    lines: list[LineShapes]
    # Each draw's squared radius within the block.
    x_squares: Floats
    y_squares: Floats
    planes: tuple[Floats, Floats] | None


def variable_shapes(x: Pooled, y: Pooled, *, coupled: bool) -> LineShapes:
    return shapes_by_row(x.draws.T, y.draws.T, x.moments.groups, coupled)


def balanced_shapes(
    x: Pooled, y: Pooled, blocks: Sequence[slice], *, coupled: bool, in_full: bool
) -> list[Term]:
    """For X̃ and Ỹ: along the principal axes, of the radii, as a funnel, and `in_full` along the
    variables too.
    """
    groups, is_wide = x.moments.groups, len(x.moments.centre) > _MOST_SORTED_TWICE
    sorts_again = in_full and not is_wide and (len(blocks) == 1 or x.draws.size <= LARGE_RUN)

    def measure(block: slice) -> _BlockShapes:
        x_rows, y_rows = ((run.draws[:, block] - run.moments.mean[block]).T for run in (x, y))
        principal = balance(*(next(run.moments.whole_covariances([block])) for run in (x, y)))
        x_axes, y_axes = (
            matrix.T[: max(_PRINCIPAL_AXES // len(blocks), 1)] for matrix in principal
        )
        lines = [shapes_by_row(x_axes @ x_rows, y_axes @ y_rows, groups, coupled)]
        # No radius depends on the axes.
        maps = principal.along_variables() if sorts_again else principal
        x_rows, y_rows = maps.x.T @ x_rows, maps.y.T @ y_rows
        if sorts_again:
            lines.insert(0, shapes_by_row(x_rows, y_rows, groups, coupled))
        planes = funnel_planes(x_rows.T, y_rows.T) if len(blocks) == 1 else None
        return _BlockShapes(lines, squared_norms(x_rows.T), squared_norms(y_rows.T), planes)

    lines, x_squares, y_squares, planes = zip(*in_threads(measure, blocks), strict=True)
    x_radii, y_radii = (np.sqrt(sum(squares))[None] for squares in (x_squares, y_squares))
    found = [stacked(list(kind)) for kind in zip(*lines, strict=True)]
    found.append(line_shapes(x_radii, y_radii, groups, coupled=coupled, centre=False))
    terms = [shapes.total().term(coupled=coupled) for shapes in found]
    if planes[0] is not None:
        terms.append(_plane_bound(planes[0][0], planes[0][1], groups, coupled))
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


def shapes_by_row(x: Values, y: Values, groups: int, coupled: bool) -> LineShapes:
    """A few rows at a time, which keeps the work in the cache."""
    parts = cached_parts(len(x), max(x.shape[1], y.shape[1]))

    def measure(part: slice) -> LineShapes:
        return line_shapes(as_rows(x[part].T), as_rows(y[part].T), groups, coupled=coupled)

    return stacked(in_threads(measure, parts))
