"""Smoothed histograms of one and two variables, for pictures. No verdict rests on them."""

import numpy as np

from wassdiag.arrays import Floats

_LINE_CELLS, _PLANE_CELLS = 64, 32
# A grid spans these quantiles, but no more than this many central ranges around the median.
_TAIL, _FURTHEST = 0.003, 3


def line_density(values: Floats) -> tuple[Floats, Floats]:
    """Return the centres of a grid, and the density there."""
    edges = _edges(values, _LINE_CELLS)
    counts = np.histogram(values, edges)[0]
    smooth = _smoother(edges, _bandwidth(values, 1)) @ counts
    return _centres(edges), smooth / (len(values) * (edges[1] - edges[0]))


def enclosed_mass(x: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
    """Return a grid, and the mass at higher densities than each point's, with a row for each y."""
    x_edges, y_edges = _edges(x, _PLANE_CELLS), _edges(y, _PLANE_CELLS)
    counts = np.histogram2d(y, x, [y_edges, x_edges])[0]
    smooth = _smoother(y_edges, _bandwidth(y, 2)) @ counts @ _smoother(x_edges, _bandwidth(x, 2)).T
    order = np.argsort(-smooth, axis=None, kind="stable")
    enclosed = np.empty(smooth.size)
    enclosed[order] = np.cumsum(counts.ravel()[order]) / len(x)
    # A rim that encloses everything closes the contours at a bound.
    x_at, y_at = (np.r_[edges[0], _centres(edges), edges[-1]] for edges in (x_edges, y_edges))
    return x_at, y_at, np.pad(enclosed.reshape(smooth.shape), 1, constant_values=1)


def _edges(values: Floats, cells: int) -> Floats:
    low, lower, median, upper, high = np.quantile(values, [_TAIL, 0.1, 0.5, 0.9, 1 - _TAIL])
    reach = _FURTHEST * (upper - lower) or np.inf
    low, high = max(low, median - reach), min(high, median + reach)
    # Wide enough for its cells to differ in double precision, even for a constant.
    margin = max((high - low) / 12, 1e-12 * abs(median)) or 1.0
    # A variable that ends at a bound must not be drawn beyond it.
    if high - low > margin:
        return np.linspace(
            max(low - margin, values.min()), min(high + margin, values.max()), cells + 1
        )
    return np.linspace(low - margin, high + margin, cells + 1)


def _centres(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2


def _bandwidth(values: Floats, dimension: int) -> float:
    """Return Silverman's bandwidth, made a little narrower so as not to widen what is compared."""
    lower, upper = np.quantile(values, [0.25, 0.75])
    spread = min(float(values.std()), (upper - lower) / 1.349 or np.inf)
    # The steps of a discrete variable would show as ripples.
    steps = np.diff(np.unique(values))
    ripple = 0.6 * float(np.median(steps)) if len(steps) > 2 else 0.0
    return max(float(0.9 * spread * len(values) ** (-1 / (dimension + 4))), ripple)


def _smoother(edges: Floats, bandwidth: float) -> Floats:
    """Return weights that average each cell with those near it, keeping the height at a bound."""
    cells = np.arange(len(edges) - 1)
    width = max(bandwidth / (edges[1] - edges[0]), 0.5)
    weights = np.exp(-0.5 * ((cells[:, None] - cells) / width) ** 2)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
