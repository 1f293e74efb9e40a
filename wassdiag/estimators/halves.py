"""The four clouds of a comparison."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, variances

_VALUES_PER_PART = 1 << 19


class Halves(NamedTuple):
    """x and x' from the reference, y and y' from the approximation, each shaped (n, d)."""

    x: Floats
    x_other: Floats
    y: Floats
    y_other: Floats

    def pairs(self) -> list[tuple[Floats, Floats]]:
        """The problems behind `Solves`, in its order."""
        x, x_other, y, y_other = self
        return [(x_other, y), (x_other, x), (y_other, x), (y_other, y)]

    def parts(self) -> list[slice]:
        """Groups of variables that are small enough to work on in the cache."""
        n, dimension = self.x.shape
        step = max(_VALUES_PER_PART // n, 1)
        return [slice(start, start + step) for start in range(0, dimension, step)]

    def rows(self, part: slice) -> "Halves":
        """Some variables, each as a row."""
        return Halves(*(np.ascontiguousarray(cloud[:, part].T) for cloud in self))

    def variances(self) -> tuple[Floats, Floats]:
        """Each variable's variance in the reference and in the approximation."""
        x, x_other, y, y_other = self
        reference = [variances(np.vstack([x[:, k], x_other[:, k]])) for k in self.parts()]
        approximation = [variances(np.vstack([y[:, k], y_other[:, k]])) for k in self.parts()]
        return np.concatenate(reference), np.concatenate(approximation)
