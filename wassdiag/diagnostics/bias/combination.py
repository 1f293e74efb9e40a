"""The worst combination of one comparison, in the units and the words of its model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Values, means, projected, slabs, squared_norms, variances
from wassdiag.diagnostics.bias.distance import Estimated
from wassdiag.diagnostics.bias.findings import COMBINATIONS
from wassdiag.diagnostics.bias.options import Analysis
from wassdiag.estimators.combination.search import Draws
from wassdiag.estimators.combination.words import formula
from wassdiag.estimators.combination.worst import worst_combination
from wassdiag.measures.usable_draws import Side
from wassdiag.results.bias import Combination, Weight

# With fewer, Student's t is too wide to show much; the errors have room for the shorter groups.
_FEWEST_GROUPS = 16
# Above an exponential's 9, and above what a funnel gives a linear combination.
_HEAVY_KURTOSIS = 15


class Searched(NamedTuple):
    combination: Combination
    # Both runs along its formula.
    along: tuple[Floats, Floats]
    # Its variance along a unit vector in the units of the distance, over the mean variance.
    relative_variance: float
    # Whether all the variables were searched together.
    is_complete: bool


def search_combinations(
    plain: Sequence[Side], asked: Estimated, scored: Estimated, options: Analysis
) -> Searched | None:
    """Not in scores, which blur linear relations. But scores tell best how well a run mixes."""
    run, groups = plain[0].run, max(scored.runs[0].moments.groups, _FEWEST_GROUPS)
    x, y = (Draws(side.pooled, one.effective) for side, one in zip(plain, scored.runs, strict=True))
    labels, errors = run.labels(), run.errors
    if asked is scored and (is_heavy := _kurtosis(x.values) > _HEAVY_KURTOSIS).any():
        # Under --rank-normalize, no tail may decide the verdict.
        x, y = (
            own._replace(values=np.where(is_heavy, one.draws, own.values))
            for own, one in zip((x, y), scored.runs, strict=True)
        )
        errors = np.where(is_heavy, 0, errors)
        for column in np.flatnonzero(is_heavy).tolist():
            labels[column] = f"score({run.names[column]})"
    level = COMBINATIONS * options.level
    worst = worst_combination(x, y, errors, groups, level, options.ci_prob, options.coupled)
    if worst is None:
        return None
    spreads = np.sqrt(variances(x.values))
    in_sd = worst.weights * spreads
    order = np.argsort(-np.abs(in_sd), kind="stable")[: np.count_nonzero(in_sd)]
    weights = tuple(Weight(run.names[k], float(in_sd[k] / abs(in_sd[order[0]]))) for k in order)
    along = projected(x.values, worst.terms), projected(y.values, worst.terms)
    combination = Combination(
        worst.distance,
        worst.mean_shift,
        worst.sd_ratio,
        worst.differs,
        weights,
        formula(labels, worst.terms, x.values, y.values) if worst.differs else None,
        worst.breaks_constraint,
        int(np.count_nonzero(worst.terms)) if worst.differs else 0,
    )
    units = asked.samples[0].side.run.units
    direction = worst.terms if units is None else worst.terms * units
    typical = np.hypot.reduce(direction) * (asked.scale / len(direction)) ** 0.5
    relative = float(along[0].std() / typical) ** 2 if typical else 1.0
    return Searched(combination, along, relative, worst.is_complete)


def _kurtosis(draws: Values) -> Floats:
    centre, own = means(draws), variances(draws)
    squares = ((slab - centre) ** 2 / np.where(own > 0, own, 1) for slab in slabs(draws))
    return np.asarray(sum(squared_norms(one.T) for one in squares) / len(draws))
