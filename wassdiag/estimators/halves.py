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

    def parts(self) -> list[slice]:
        """Groups of variables that are small enough to work on in the cache."""
        n, dimension = self.x.shape
        step = max(_VALUES_PER_PART // n, 1)
        return [slice(start, start + step) for start in range(0, dimension, step)]

    def rows(self, part: slice) -> "Halves":
        """Some variables, each as a row."""
        return Halves(*(np.ascontiguousarray(cloud[:, part].T) for cloud in self))

    def reference_variances(self) -> Floats:
        parts = (np.vstack([self.x[:, part], self.x_other[:, part]]) for part in self.parts())
        return np.concatenate([variances(part) for part in parts])
