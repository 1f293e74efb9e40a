"""The regions in which two runs differ, in the names and the units of their model."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats, as_double
from wassdiag.diagnostics.bias.combination import FoundCombination
from wassdiag.estimators.pair import RunPair
from wassdiag.estimators.regions import FoundRegion, explains, find_regions
from wassdiag.results.bias import Marginal, Region

# A region counts as reaching the end of the line if under this share of its own mass lies beyond
# it.
_STRAGGLERS = 0.1
# This only bounds the time that it takes to see what a region explains.
_MOST_PARAMETERS = 16


def name_regions(
    pair: RunPair,
    found: Sequence[FoundRegion],
    searched: FoundCombination | None,
    marginals: Sequence[Marginal],
    level: float,
) -> tuple[Region, ...]:
    """Return the variables' regions and any of the worst combination, the clearest first.

    A region explains the difference only if it also explains those of the worst parameters, and of
    the combination.
    """
    run = pair.x.run

    def draws_of(column: int) -> Sequence[Floats]:
        return [as_double(one.draws[:, column]) for one in pair.runs]

    worst = [one.variable for one in marginals if one.differs and not one._is_derived]
    others = [draws_of(run.names.index(name)) for name in worst[:_MOST_PARAMETERS]]
    named = [(one, run.names[one.column], draws_of(one.column), False) for one in found]
    if searched and searched.combination.formula and searched.combination._terms > 1:
        others.append(searched.along)
        # It is already known to differ, so this scan cannot raise a false alarm of its own.
        along = find_regions(pair.derived(*(one[:, None] for one in searched.along)), level)
        named += [(one, searched.combination.formula, searched.along, True) for one in along]

    regions = []
    for one, name, draws, is_combination in sorted(named, key=lambda each: -each[0].clarity):
        is_logged = not is_combination and one.column in run.logged
        low, high = np.exp([one.low, one.high]).tolist() if is_logged else (one.low, one.high)
        few = _STRAGGLERS * max(one.shares)
        regions.append(
            Region(
                variable=name,
                low=low,
                high=high,
                reference=one.shares[0],
                approximation=one.shares[1],
                _is_lowest=all(np.mean(values < one.low) < few for values in draws),
                _is_highest=all(np.mean(values > one.high) < few for values in draws),
                _is_derived=not is_combination and bool(run.is_derived[one.column]),
                _explains=explains(one, [draws, *others], pair.effective_count),
                _as_drawn=(one.low, one.high),
            )
        )
    return tuple(regions)
