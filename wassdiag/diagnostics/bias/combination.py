"""The worst combination of one comparison, in the units and the words of its model."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices, projected
from wassdiag.diagnostics.bias.comparison import Comparison
from wassdiag.diagnostics.bias.options import Analysis
from wassdiag.estimators.combination.formula import formula
from wassdiag.estimators.combination.held_out import worst_combination
from wassdiag.estimators.differences import HEAVY_KURTOSIS, SHARE_OF_COMBINATIONS, Differences
from wassdiag.estimators.pair import RunPair
from wassdiag.results.bias import Combination, Weight

# With fewer groups, Student's t is too wide to show much. The held-out errors are generous enough
# to allow for the shorter groups, as the `same` cells of the calibration study show.
_FEWEST_GROUPS = 16


class FoundCombination(NamedTuple):
    """The result's `worst_combination`, with what gates, warnings and figures need of it."""

    combination: Combination
    # Both runs along its formula.
    along: tuple[Floats, Floats]
    # Its variance along a unit vector in the units of the distance, over the mean variance.
    relative_variance: float
    # Whether all the variables were searched together.
    is_complete: bool
    # The variables in its formula.
    columns: Indices


def search_combinations(
    as_saved: RunPair, asked: Comparison, scored: Comparison, options: Analysis
) -> FoundCombination | None:
    """Search the runs in their own units, because normal scores blur a linear relation."""
    run, labels = as_saved.x.run, as_saved.x.run.labels()
    pair, errors = (
        replace(as_saved, groups=max(scored.pair.groups, _FEWEST_GROUPS)),
        run.rounding_errors,
    )
    if asked is scored and (is_heavy := pair.x.kurtosis > HEAVY_KURTOSIS).any():
        # Under --rank-normalize no tail may decide the verdict, so these variables go in as scores.
        both = zip(pair.runs, scored.pair.runs, strict=True)
        pair = pair.derived(*(np.where(is_heavy, one.draws, own.draws) for own, one in both))
        errors = np.where(is_heavy, 0, errors)
        for column in np.flatnonzero(is_heavy).tolist():
            labels[column] = f"score({run.names[column]})"
    level = SHARE_OF_COMBINATIONS * options.level
    worst = worst_combination(pair, scored.pair.effective_count, errors, level, options.ci_prob)
    if worst is None:
        return None
    spreads = np.sqrt(pair.x.variances)
    in_sd = worst.weights * spreads
    order = np.argsort(-np.abs(in_sd), kind="stable")[: np.count_nonzero(in_sd)]
    x, y = (projected(one.draws, worst.terms) for one in pair.runs)
    narrowest = float(min(x.std(), y.std()))
    combination = Combination(
        distance=worst.distance,
        mean_shift=worst.mean_shift,
        sd_ratio=worst.sd_ratio,
        differs=worst.differs,
        weights=tuple(Weight(run.names[k], float(in_sd[k] / abs(in_sd[order[0]]))) for k in order),
        formula=formula(labels, worst.terms, spreads, narrowest) if worst.differs else None,
        breaks_constraint=worst.breaks_constraint,
        _terms=int(np.count_nonzero(worst.terms)) if worst.differs else 0,
    )
    units = asked.pair.x.run.units
    direction = worst.terms if units is None else worst.terms * units
    typical = np.hypot.reduce(direction) * (asked.scale / len(direction)) ** 0.5
    relative = float(x.std() / typical) ** 2 if typical else 1.0
    return FoundCombination(
        combination, (x, y), relative, worst.is_complete, np.flatnonzero(worst.terms)
    )


def with_lone_variable(found: Differences, searched: FoundCombination | None) -> Differences:
    """Count a combination that differs, and has only one term, as a finding about that variable.

    The search makes fewer tests than the variables do, so it can be the first to see one of them.
    """
    if searched is None or len(searched.columns) > 1:
        return found
    if any(
        flags[searched.columns].any()
        for flags in (*found.in_units.values(), *found.in_scores.values())
    ):
        return found
    in_units = {aspect: flags.copy() for aspect, flags in found.in_units.items()}
    for aspect in searched.combination.differs:
        in_units[aspect][searched.columns] = True
    return found._replace(in_units=in_units)
