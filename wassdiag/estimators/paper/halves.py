"""The four clouds of a comparison."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Values, cached_parts, variances
from wassdiag.workers import in_threads


class Halves(NamedTuple):
    """x and x' from the reference, y and y' from the approximation, each shaped (n, d)."""

    x: Values
    x_other: Values
    y: Values
    y_other: Values

    def parts(self) -> list[slice]:
        """Groups of variables that are small enough to work on in the cache."""
        return cached_parts(self.x.shape[1], len(self.x))

    def reference_variances(self) -> Floats:
        def of(part: slice) -> Floats:
            return variances(np.vstack([self.x[:, part], self.x_other[:, part]]))

        return np.concatenate(in_threads(of, self.parts()))
