"""The costs of all pairs in single precision, a block of rows at a time, with an error bound."""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from wassdiag.arrays import LARGE_RUN, Floats, Indices, Singles, Values, cut, slabs, squared_norms
from wassdiag.transport.problem import Problem
from wassdiag.workers import in_threads

Blocks = Iterator[tuple[slice, Singles]]

_SINGLE = float(np.finfo(np.float32).eps)
_BLOCK_VALUES = 1 << 17
# Above this dimension a product costs more than reading it back, so products are kept if they fit.
_KEEP_ABOVE_DIMENSION, _KEEP_VALUES = 96, 1 << 27
# Kept products are summed over groups of variables, so that no cloud is copied whole.
_DEPTH, _TILE = 1024, 2560
# OpenBLAS is twice as fast on products of up to this many multiplications, which it does not pack.
_SMALL_PRODUCT, _NARROWEST_TILE = 1_000_000, 512


def is_large(cloud: Values) -> bool:
    """Whether its solves are nearly all matrix product, and so can use every thread."""
    return cloud.size > LARGE_RUN and len(cloud) ** 2 <= _KEEP_VALUES


def keeps_products(problem: Problem) -> bool:
    return problem.x.shape[1] > _KEEP_ABOVE_DIMENSION and math.prod(problem.shape) <= _KEEP_VALUES


def screen_of(problem: Problem) -> "Repeated | Kept":
    return Kept.of(problem) if keeps_products(problem) else Repeated(problem)


class Repeated:
    """Multiplies the clouds anew for each pass, which takes memory linear in n."""

    def __init__(self, problem: Problem) -> None:
        centre, dimension = _centre(problem), problem.x.shape[1]
        self._points = [np.ones((side, dimension + 2), np.float32) for side in problem.shape]
        self.norms = [
            _centred(problem.points(side, slice(None)), centre, points[:, :dimension])
            for side, points in enumerate(self._points)
        ]
        self._points[0][:, :dimension] *= -2

    def errors(self, side: int, potential: Floats) -> Floats:
        """Each row's or column's share of the most that rounding can do to a reduced cost."""
        error = (self._points[0].shape[1] + 6) * _SINGLE
        return np.asarray(error * (2 * self.norms[side] + np.abs(potential)) + 1e-35)

    def blocks(
        self, side: int, own: Singles, other: Singles, rows: Indices | None, subset: Indices | None
    ) -> Blocks:
        """-2 x·y + own + other, for some rows of `side` and a subset of the other side."""
        left = self._points[side][slice(None) if rows is None else rows]
        right = self._points[1 - side][slice(None) if subset is None else subset]
        right = np.ascontiguousarray(right.T)
        left[:, -2], left[:, -1], right[-2], right[-1] = own, 1, 1, other
        height = max(2 * _BLOCK_VALUES // len(other), 16, min(len(right), 256))
        tiles = _tiles(right, height)
        for part, block in _buffered(len(own), height, len(other)):
            for columns, tile in tiles:
                np.matmul(left[part], tile, out=block[:, columns])
            yield part, block


class Kept:
    """Holds -2 x·y for all pairs, which is the dearest part of a wide problem."""

    def __init__(self, products: Singles, norms: list[Floats], roundings: int) -> None:
        self._products, self.norms, self._roundings = products, norms, roundings

    @classmethod
    def of(cls, problem: Problem) -> "Kept":
        centre, (height, width) = _centre(problem), problem.shape
        parts = cut(slice(0, len(centre)), _DEPTH)
        depth = max(part.stop - part.start for part in parts)
        rooms = [np.empty((side, depth), np.float32) for side in problem.shape]
        products, norms = np.empty(problem.shape, np.float32), [np.zeros(height), np.zeros(width)]
        # A large problem has the threads to itself, and is cut so that they can share it.
        side = min(_TILE, -(-max(problem.shape) // 4)) if is_large(problem.x) else _TILE
        tiles = list(itertools.product(*(cut(slice(0, count), side) for count in problem.shape)))
        for part in parts:
            x, y = (room[:, : part.stop - part.start] for room in rooms)
            norms[0] += _centred(problem.points(0, slice(None), part), centre[part], x)
            norms[1] += _centred(problem.points(1, slice(None), part), centre[part], y)
            x *= -2
            in_threads(partial(_multiply, x, y, products, is_first=not part.start), tiles)
        return cls(products, norms, depth + len(parts))

    def restricted(self, rows: Indices, columns: Indices) -> "Kept":
        products = np.concatenate([self._products[some].take(columns, 1) for some in _few(rows)])
        return Kept(products, [self.norms[0][rows], self.norms[1][columns]], self._roundings)

    def errors(self, side: int, potential: Floats) -> Floats:
        """Each rounding in 2 x·y moves it by at most half an epsilon of |x|² + |y|²."""
        in_product = (self._roundings / 2 + 8) * self.norms[side]
        return np.asarray(1.01 * _SINGLE * (in_product + 2 * np.abs(potential)) + 1e-35)

    def costs(self) -> Floats:
        return np.asarray(self._products + self.norms[1] + self.norms[0][:, None])

    def least_costs(self, rows: Indices, columns: Indices) -> Floats:
        """Lower bounds on the costs of these arcs."""
        x, y = (norms - self.errors(side, norms * 0) for side, norms in enumerate(self.norms))
        return np.asarray(self._products[rows, columns] + x.take(rows) + y.take(columns))

    def blocks(
        self, side: int, own: Singles, other: Singles, rows: Indices | None, subset: Indices | None
    ) -> Blocks:
        for part, block in _buffered(len(own), max(_BLOCK_VALUES // len(other), 16), len(other)):
            some = part if rows is None else rows[part]
            # Copying the columns first lets the transposition run inside the cache.
            kept = self._products[:, some].copy().T if side else self._products[some]
            np.add(kept if subset is None else kept.take(subset, axis=1), other, out=block)
            block += own[part, None]
            yield part, block


def _multiply(
    x: Singles, y: Singles, products: Singles, tile: tuple[slice, ...], *, is_first: bool
) -> None:
    rows, columns = tile
    if is_first:
        np.matmul(x[rows], y[columns].T, out=products[tile])
    else:
        products[tile] += x[rows] @ y[columns].T


def _centre(problem: Problem) -> Floats:
    """A median, because one outlier would drag a mean away from all the other points."""
    sample = np.sort(problem.points(0, slice(None, None, max(problem.shape[0] // 32, 1))).T)
    return sample[:, sample.shape[1] // 2].astype(np.float64)


def _centred(cloud: Values, centre: Floats, out: Singles) -> Floats:
    """Fills `out`, and returns the squared lengths."""

    def fill(pair: tuple[Values, Singles]) -> Floats:
        pair[1][:] = centred = pair[0] - centre
        return squared_norms(centred)

    return np.concatenate(in_threads(fill, list(zip(slabs(cloud), slabs(out), strict=True))))


def _few(rows: Indices) -> list[Indices]:
    return np.array_split(rows, len(rows) // 32 + 1)


def _buffered(count: int, height: int, width: int) -> Blocks:
    buffer = np.empty((min(height, count), width), np.float32)
    for start in range(0, count, height):
        part = slice(start, min(start + height, count))
        yield part, buffer[: part.stop - start]


def _tiles(right: Singles, height: int) -> list[tuple[slice, Singles]]:
    depth, width = right.shape
    step = _SMALL_PRODUCT // (height * depth) // 64 * 64
    if step * height < 64 * _NARROWEST_TILE:
        return [(slice(None), right)]
    parts = (slice(start, start + step) for start in range(0, width, step))
    return [(part, np.ascontiguousarray(right[:, part])) for part in parts]
