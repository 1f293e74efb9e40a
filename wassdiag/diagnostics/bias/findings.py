"""What differs between two runs, by every yardstick. Reports and --expect-same both take this."""

from collections.abc import Sequence
from typing import NamedTuple

from wassdiag.arrays import Flags
from wassdiag.diagnostics.bias.distance import Estimated
from wassdiag.diagnostics.bias.options import Analysis
from wassdiag.estimators import differences
from wassdiag.estimators.differences import PairContrast
from wassdiag.results.bias import Combination, Marginal, Pair

# Each family's share of the chance of finding anything in runs that are alike. They add up to less
# than 1, because neighbouring groups of draws are not quite independent.
_AS_ASKED, _IN_SCORES, _QUANTILES, _PAIRS, COMBINATIONS, _JOINT = 0.15, 0.15, 0.1, 0.1, 0.2, 0.2
# A mean-field fit can lack most of d²/2 correlations.
_MOST_PAIRS = 1000


class Findings(NamedTuple):
    # For each of "mean", "spread" and "shape", the variables that differ in it.
    as_asked: dict[str, Flags]
    in_scores: dict[str, Flags]
    pairs: list[PairContrast]
    # What differs in all the variables together.
    overall: str | None


def find_differences(asked: Estimated, scored: Estimated, options: Analysis) -> Findings:
    def aspects(one: Estimated, share: float) -> dict[str, Flags]:
        errors = one.samples[0].side.run.errors
        return differences.differing_aspects(
            *one.runs, one.shapes, errors, share * options.level, coupled=options.coupled
        )

    in_scores = aspects(scored, _IN_SCORES)
    quantiles = differences.differing_quantiles(*scored.runs, _QUANTILES * options.level)
    in_scores["shape"] |= quantiles & ~in_scores["mean"] & ~in_scores["spread"]
    x, y = (run.moments for run in asked.runs)
    return Findings(
        in_scores if asked is scored else aspects(asked, _AS_ASKED),
        in_scores,
        differences.differing_pairs(x, y, _PAIRS * options.level, _MOST_PAIRS),
        _overall(asked, scored, _JOINT * options.level / 4),
    )


def _overall(asked: Estimated, scored: Estimated, level: float) -> str | None:
    x, y = scored.runs
    if differences.total_spread_differs(x, y, scored.samples[0].side.run.errors, level):
        return "the overall spread"
    is_apart = any(one.split.distance(1 - level).ci[0] > 0 for one in (asked, scored))
    if is_apart or differences.assignments_differ(asked.comparison.costs, level):
        return "the joint distribution"
    if any(one.joint and one.joint.differs(level / 2) for one in (asked, scored)):
        return "the joint shape"
    return None


def listed(
    marginals: Sequence[Marginal],
    pairs: Sequence[Pair],
    combination: Combination | None,
    overall: str | None,
) -> tuple[str, ...]:
    """Worst first. The combination and the whole are named only where they add something."""
    found = differences.in_words(
        {one.variable: one.differs for one in marginals}, [pair.variables for pair in pairs]
    )
    named = found or list(filter(None, [overall]))
    if combination and combination.differs and (not found or combination._outweighs(marginals[0])):
        return (f"the {combination.differs[0]} of {combination.formula}", *named)
    return tuple(named)
