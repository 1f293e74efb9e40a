"""Which variables a comparison's figure shows, as summaries of their draws."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats, Values
from wassdiag.diagnostics.bias.combination import FoundCombination
from wassdiag.estimators.densities import enclosed_mass, line_density
from wassdiag.results.bias import BiasResult
from wassdiag.results.sketch import Curve, Overlay, PairOverlay, Sketch, Surface

_VARIABLES = 3
# A run with no more values than this is drawn value by value.
_MOST_LEVELS = 40


def sketch(result: BiasResult, runs: Sequence[Values], searched: FoundCombination | None) -> Sketch:
    """Return what the figure shows, from the draws of the reference and of the approximation."""

    def draws_of(name: str) -> list[Floats]:
        return [run[:, result.variables.index(name)].astype(np.float64) for run in runs]

    worst = [one.variable for one in result._leading(_VARIABLES)[:_VARIABLES]]
    drawn = Sketch(tuple(_overlay(name, draws_of(name)) for name in worst))
    if searched and (found := searched.combination).formula and found._terms > 1:
        drawn = drawn._replace(combination=_overlay(found.formula, searched.along))
    smooth = [
        one.variable
        for one in result.marginals
        if one.sd_ratio and one.variance > 0 and not one.probabilities
    ]
    is_smooth = set(smooth).issuperset
    pairs = [pair.variables for pair in result.pairs if is_smooth(pair.variables)]
    if len(smooth) < 2 or (
        not pairs and (result.pairs or any(one.is_discrete for one in drawn.variables[:2]))
    ):
        return drawn
    first, second = pairs[0] if pairs else smooth[:2]
    surfaces = map(_surface, draws_of(first), draws_of(second))
    return drawn._replace(pair=PairOverlay((first, second), *surfaces))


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
