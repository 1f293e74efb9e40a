"""Clouds that lie in nearly orthogonal subspaces, between which almost all assignments tie."""

import numpy as np

from wassdiag.arrays import Floats

_SAMPLED = 48
# Inner products across the clouds count as small below this share of those within them.
_SMALL = 0.1
# Directions that together add less than this to any cost are left out. The certificate allows 1e-9.
_NEGLIGIBLE = 1e-10
_MOST_WORK = 1e10


def shared_part(x: Floats, y: Floats, x_size: float, y_size: float) -> tuple[Floats, Floats] | None:
    """Far smaller clouds with the same inner products, which alone decide the assignment.

    For centred clouds, once each is divided by its size. None unless they are nearly orthogonal.
    """
    n, dimension = x.shape
    if n < _SAMPLED or n * dimension**2 > _MOST_WORK or not look_orthogonal(x, y, x_size, y_size):
        return None
    (x_basis, x_factor), (y_basis, y_factor) = np.linalg.qr(x / x_size), np.linalg.qr(y / y_size)
    left, strengths, right = np.linalg.svd(x_factor @ y_factor.T)
    if strengths.sum() > 2 * _SMALL * n:
        return None
    roots = np.sqrt(strengths)
    x, y = x_basis @ (left * roots), y_basis @ (right.T * roots)
    counts = np.abs(x).max(axis=0) * np.abs(y).max(axis=0) > _NEGLIGIBLE / len(roots)
    return (x[:, counts], y[:, counts]) if counts.any() else (np.zeros((n, 1)), np.zeros((n, 1)))


def look_orthogonal(x: Floats, y: Floats, x_size: float, y_size: float) -> bool:
    step = max(len(x) // _SAMPLED, 2)
    x_some, x_more = x[::step] / x_size, x[1::step] / x_size
    y_some, y_more = y[::step] / y_size, y[1::step] / y_size
    across = np.abs(x_some @ y_some.T).mean()
    within = np.abs(x_some @ x_more.T).mean() * np.abs(y_some @ y_more.T).mean()
    return bool(across**2 < _SMALL**2 * within)
