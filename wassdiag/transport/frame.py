"""The change of coordinates that gives the solver well-scaled clouds."""

import math

import numpy as np

from wassdiag.arrays import Floats, Values, squared_norms
from wassdiag.transport.overlap import look_orthogonal, shared_part

# Clouds whose means and spreads explain less than this share of their size are nearly aligned.
_ALIGNED = 0.01
# Copying wider clouds takes more time and memory than it saves, unless more than this is explained.
_WIDE, _ROUGHLY_ALIGNED, _SAFE_SIZE, _SAMPLED = 96, 0.4, 1e9, 96


class Frame:
    """Shifting or rescaling either cloud leaves the best assignment as it is.

    Clouds that differ in place or size are standardised, which makes the problem easier. Nearly
    aligned clouds keep every digit, since their cost may be tiny against their extent.
    """

    def __init__(self, x: Values, y: Values) -> None:
        self._phi_offset: Floats | float = 0.0
        self._psi_offset: Floats | float = 0.0
        self._unit, self.removed_cost, self.size = 1.0, 0.0, 1.0
        if x.shape[1] > _WIDE and (size := _size_if_alike(x, y)):
            self.x, self.y, self.size = x, y, size
        else:
            self._standardise(*(np.asarray(cloud, np.float64) for cloud in (x, y)))

    def _standardise(self, x: Floats, y: Floats) -> None:
        n = len(x)
        x_mean, y_mean = x.sum(axis=0) / n, y.sum(axis=0) / n
        self.x, self.y = x - x_mean, y - y_mean
        x_norms, y_norms = squared_norms(self.x), squared_norms(self.y)
        x_size, y_size = math.sqrt(x_norms.sum() / n), math.sqrt(y_norms.sum() / n)
        shift = x_mean - y_mean
        explained = float(shift @ shift) + (x_size - y_size) ** 2
        shared = shared_part(self.x, self.y, x_size, y_size) if x_size * y_size else None
        is_aligned = not shared and explained <= _ALIGNED * (x_size**2 + y_size**2)
        if is_aligned or not x_size * y_size:
            # A power of two changes no digit, and keeps single precision in range.
            size = 2.0 ** math.frexp(max(x_size, y_size))[1]
            self.x, self.y = x / size, y / size
            self._unit = size**2
            return
        self._unit = x_size * y_size
        self.removed_cost = min(explained / self._unit, 1.0)
        self._phi_offset = x_norms * (1 - y_size / x_size) + 2 * (self.x @ shift) + shift @ shift
        self._psi_offset = y_norms * (1 - x_size / y_size) - 2 * (self.y @ shift)
        self.x /= x_size
        self.y /= y_size
        if shared:
            self._shrink_to(*shared)

    def _shrink_to(self, x: Floats, y: Floats) -> None:
        """Smaller clouds with the same inner products: only the squared lengths change."""
        x_norms, y_norms = squared_norms(x), squared_norms(y)
        x_lost, y_lost = squared_norms(self.x) - x_norms, squared_norms(self.y) - y_norms
        self._phi_offset = self._phi_offset + self._unit * x_lost
        self._psi_offset = self._psi_offset + self._unit * y_lost
        size = math.sqrt(x_norms.mean()) or 1.0
        self.x, self.y, self.removed_cost = x / size, y / size, 1.0
        self._unit *= size**2

    def psi_outside(self, psi: Floats) -> Floats:
        """Column potentials in the caller's coordinates."""
        return psi * self._unit + self._psi_offset

    def phi_inside(self, phi: Floats) -> Floats:
        """The caller's row potentials in these coordinates."""
        return (phi - self._phi_offset) / self._unit


def _size_if_alike(x: Values, y: Values) -> float | None:
    """From a sample. None for clouds that cannot be solved well as they are."""
    x, y = (cloud[:: max(len(x) // _SAMPLED, 1)].astype(np.float64) for cloud in (x, y))
    x_mean, y_mean = x.mean(axis=0), y.mean(axis=0)
    x, y = x - x_mean, y - y_mean
    sizes = [math.sqrt(squared_norms(cloud).mean()) for cloud in (x, y)]
    explained = squared_norms(x_mean - y_mean) + (sizes[0] - sizes[1]) ** 2
    is_safe = min(sizes) > 1 / _SAFE_SIZE and max(sizes) < _SAFE_SIZE
    is_alike = is_safe and explained <= _ROUGHLY_ALIGNED * (sizes[0] ** 2 + sizes[1] ** 2)
    return max(sizes) if is_alike and not look_orthogonal(x, y, *sizes) else None
