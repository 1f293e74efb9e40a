"""A named array with chain and draw axes, in memory or on disk, read only as far as needed."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from wassdiag.arrays import Floats, Indices, Values, as_slice
from wassdiag.readers.variables import Variable, array_elements

Key = tuple[slice | Indices, ...]

CHAIN_AXES = ("chain", "chains", "walker")
DRAW_AXES = ("draw", "draws", "iteration", "iter", "sample", "step")
_CACHED_VALUES = 1 << 22
_VALUES_PER_READ = 1 << 22


@dataclass(eq=False)
class NamedArray:
    """One array. `fetch` takes a slice or sorted indices for each axis."""

    name: str
    axes: tuple[str, ...]
    shape: tuple[int, ...]
    kind: str
    fetch: Callable[[Key], Any]
    labels: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # What the container leaves in a cell that was never written, where that is not NaN.
    unwritten: float = math.nan
    # Lets many fetches share one opening of their file.
    held_open: Callable[[], AbstractContextManager[object]] = nullcontext
    # The step between the numbers of its draws.
    thin: int | None = None
    # The number of draws in each chain, if some chains are known to be shorter than the draw axis.
    lengths: Sequence[int] | None = None
    # Whether it labels the values of other arrays.
    is_coordinate: bool = False
    # The array itself, if it is a plain one in memory.
    in_memory: Values | None = None
    _whole: Floats | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self.chain_axis = _first_of(self.axes, CHAIN_AXES)
        self.draw_axis = _first_of(self.axes, DRAW_AXES)
        self.chains = 1 if self.chain_axis is None else self.shape[self.chain_axis]
        self.draws = 0 if self.draw_axis is None else self.shape[self.draw_axis]
        leading = (self.chain_axis, self.draw_axis)
        self.inner = [axis for axis in range(len(self.axes)) if axis not in leading]
        self.width = math.prod(self.shape[axis] for axis in self.inner)

    def variables(self) -> list[Variable]:
        axes = [(self.axes[axis], self.shape[axis]) for axis in self.inner]
        return array_elements(
            self.name,
            [(name, self.labels.get(name) or list(map(str, range(size)))) for name, size in axes],
        )

    def some_draws(self, start: int, stop: int) -> "NamedArray":
        """Return the array with only the draws from `start` up to `stop`."""
        axis = self.draw_axis
        assert axis is not None

        def fetch(key: Key) -> Any:
            draws = as_slice(np.arange(start, stop)[key[axis]])
            return self.fetch((*key[:axis], draws, *key[axis + 1 :]))

        shape = (*self.shape[:axis], stop - start, *self.shape[axis + 1 :])
        return replace(self, shape=shape, fetch=fetch, in_memory=None)

    def read(self, chains: range, iterations: Indices, columns: Indices) -> Floats:
        if self.chains * self.draws * self.width <= _CACHED_VALUES:
            if self._whole is None:
                self._whole = self._block(slice(None), slice(None))
            # Slices copy many times faster than lists of indices do.
            some_draws = self._whole[chains.start : chains.stop][:, as_slice(iterations)]
            return np.array(some_draws[..., as_slice(columns)], order="C")
        values = np.empty((len(chains), len(iterations), len(columns)))
        wanted = as_slice(columns)
        span = min(len(iterations), max(_VALUES_PER_READ // self.width, 1))
        height = max(_VALUES_PER_READ // (span * self.width), 1)
        for top in range(0, len(chains), height):
            some = chains[top : top + height]
            for left in range(0, len(iterations), span):
                draws = as_slice(iterations[left : left + span])
                block = self._block(slice(some.start, some.stop), draws)
                values[top : top + height, left : left + span] = block[..., wanted]
        return values

    def _block(self, chains: slice, draws: slice | Indices) -> Floats:
        choice = {self.chain_axis: chains, self.draw_axis: draws}
        fetched = self.fetch(tuple(choice.get(axis, slice(None)) for axis in range(len(self.axes))))
        values = np.ma.filled(np.ma.asarray(fetched, dtype=np.float64), np.nan)
        order = [axis for axis in (self.chain_axis, self.draw_axis) if axis is not None]
        values = values.transpose(order + self.inner)
        if self.chain_axis is None:
            values = values[None]
        return np.asarray(values.reshape(*values.shape[:2], self.width))


def _first_of(axes: Sequence[str], names: Sequence[str]) -> int | None:
    lowered = [axis.lower() for axis in axes]
    return next((lowered.index(name) for name in names if name in lowered), None)
