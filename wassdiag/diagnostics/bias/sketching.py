"""Which variables a comparison's figure shows, as summaries of their draws."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.diagnostics.bias.combination import FoundCombination
from wassdiag.diagnostics.overlays import overlay
from wassdiag.estimators.densities import enclosed_mass
from wassdiag.estimators.pair import RunPair
from wassdiag.results.bias import (
    Marginal,
    Pair,
    Parameter,
    Region,
    explaining_region,
    leading_marginals,
)
from wassdiag.results.sketch import Overlay, PairOverlay, Sketch, Surface

_VARIABLES = 3


def sketch(
    runs: RunPair,
    marginals: Sequence[Marginal],
    parameters: Sequence[Parameter],
    differing_pairs: Sequence[Pair],
    regions: Sequence[Region],
    searched: FoundCombination | None,
) -> Sketch:
    """Return what the figure shows, from the draws of the reference and of the approximation."""
    names = runs.x.run.names

    def draws_of(name: str) -> list[Floats]:
        return [run.draws[:, names.index(name)].astype(np.float64) for run in runs.runs]

    def shaded(name: str, draws: Sequence[Floats]) -> Overlay:
        ends = (one._as_drawn for one in regions if one.variable == name)
        return overlay(name, draws)._replace(shaded=next(ends, None))

    worst = [one.variable for one in leading_marginals(marginals, parameters, _VARIABLES)]
    if (region := explaining_region(regions)) and region.variable in names:
        worst = list(dict.fromkeys([region.variable, *worst]))
    drawn = Sketch(tuple(shaded(name, draws_of(name)) for name in worst[:_VARIABLES]))
    if searched and (found := searched.combination).formula and found._terms > 1:
        drawn = drawn._replace(combination=shaded(found.formula, searched.along))
    smooth = [
        one.variable
        for one in marginals
        if one.sd_ratio and one.variance > 0 and not one.probabilities
    ]
    is_smooth = set(smooth).issuperset
    pairs = [pair.variables for pair in differing_pairs if is_smooth(pair.variables)]
    if len(smooth) < 2 or (
        not pairs and (differing_pairs or any(one.is_discrete for one in drawn.variables[:2]))
    ):
        return drawn
    first, second = pairs[0] if pairs else smooth[:2]
    surfaces = map(_surface, draws_of(first), draws_of(second))
    return drawn._replace(pair=PairOverlay((first, second), *surfaces))


def _surface(x: Floats, y: Floats) -> Surface:
    x, y, enclosed = enclosed_mass(x, y)
    return Surface(_plain(x), _plain(y), tuple(map(_plain, enclosed)))


def _plain(values: Floats) -> tuple[float, ...]:
    return tuple(values.tolist())
