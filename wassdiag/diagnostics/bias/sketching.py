"""Which variables a comparison's figure shows, as summaries of their draws."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.estimators.densities import enclosed_mass, line_density
from wassdiag.results.bias import BiasResult
from wassdiag.results.sketch import Curve, Overlay, PairOverlay, Sketch, Surface

_VARIABLES = 3
# A run with no more values than this is drawn value by value.
_MOST_LEVELS = 40


def sketch(result: BiasResult, runs: Sequence[Floats]) -> Sketch:
    """`runs` are the draws of the reference and the approximation."""

    def draws_of(name: str) -> list[Floats]:
        return [run[:, result.variables.index(name)].copy() for run in runs]

    worst = [one.variable for one in result.marginals[:_VARIABLES]]
    overlays = tuple(_overlay(name, draws_of(name)) for name in worst)
    varying = [one.variable for one in result.marginals if one.sd_ratio and one.variance > 0]
    # Contours of discrete values are worth their room only for a correlation that differs.
    if len(varying) < 2 or (not result.pairs and any(one.is_discrete for one in overlays[:2])):
        return Sketch(overlays)
    first, second = result.pairs[0].variables if result.pairs else varying[:2]
    surfaces = map(_surface, draws_of(first), draws_of(second))
    return Sketch(overlays, PairOverlay((first, second), *surfaces))


def _overlay(name: str, runs: Sequence[Floats]) -> Overlay:
    levels = [np.unique(run, return_counts=True) for run in runs]
    is_discrete = all(len(at) <= min(_MOST_LEVELS, counts.sum() / 2) for at, counts in levels)
    curves = [
        (at, counts / len(run)) if is_discrete or len(at) == 1 else line_density(run)
        for run, (at, counts) in zip(runs, levels, strict=True)
    ]
    reference, approximation = (Curve(_plain(at), _plain(heights)) for at, heights in curves)
    return Overlay(name, is_discrete, reference, approximation)


def _surface(x: Floats, y: Floats) -> Surface:
    x, y, enclosed = enclosed_mass(x, y)
    return Surface(_plain(x), _plain(y), tuple(map(_plain, enclosed)))


def _plain(values: Floats) -> tuple[float, ...]:
    return tuple(values.tolist())
