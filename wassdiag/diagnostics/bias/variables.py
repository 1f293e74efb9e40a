"""How each variable differs on its own, and which pairs differ in correlation."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.diagnostics.bias.estimation import Estimated
from wassdiag.diagnostics.solving import SolvedHalves
from wassdiag.estimators.marginals import marginal_bounds
from wassdiag.estimators.split import contrasts
from wassdiag.estimators.split.term import WHOLE, Term
from wassdiag.results.bias import Marginal, Pair

# A mean-field fit can lack most of d²/2 correlations.
_MOST_PAIRS = 1000


def own_distances(estimated: Estimated) -> Term:
    """The one-dimensional W2² of each variable."""
    moments = estimated.split.moments
    return moments.means + moments.spreads + estimated.shapes


def yardsticks(estimated: Estimated) -> Floats:
    """Each variable's variance in the reference, or in the approximation if that is zero."""
    reference, approximation = (run.moments.variances[WHOLE] for run in estimated.runs)
    return np.asarray(np.where(reference > 0, reference, approximation))


def compare_variables(
    comparison: SolvedHalves,
    estimated: Estimated,
    names: Sequence[str],
    ci_prob: float,
) -> tuple[Marginal, ...]:
    """Worst first: those that differ beyond noise, and then by the share of their variance."""
    x, y = (run.moments for run in estimated.runs)
    bounds = marginal_bounds(comparison.halves, comparison.batches, ci_prob)
    distances, variances = own_distances(estimated).estimates(ci_prob), yardsticks(estimated)
    shifts, ratios = contrasts.shifts_in_sd(x, y, ci_prob), contrasts.sd_ratios(x, y, ci_prob)
    aspects = contrasts.differing_aspects(x, y, estimated.shapes, 1 - ci_prob)
    marginals = [
        Marginal(
            variable=name,
            V=bounds[k].V,
            L_max=bounds[k].L_max,
            variance=float(variances[k]),
            distance=distances[k],
            mean_shift=shifts[k],
            sd_ratio=ratios[k],
            differs=tuple(aspect for aspect, flags in aspects.items() if flags[k]),
        )
        for k, name in enumerate(names)
    ]
    return tuple(sorted(marginals, key=_severity, reverse=True))


def _severity(marginal: Marginal) -> tuple[bool, float]:
    if marginal.variance > 0:
        return bool(marginal.differs), marginal.distance.value / marginal.variance
    return bool(marginal.differs), np.inf if marginal.distance.value > 0 else -np.inf


def compare_pairs(estimated: Estimated, names: Sequence[str], ci_prob: float) -> tuple[Pair, ...]:
    x, y = (run.moments for run in estimated.runs)
    return tuple(
        Pair((names[pair.first], names[pair.second]), pair.reference, pair.approximation)
        for pair in contrasts.differing_pairs(x, y, 1 - ci_prob, _MOST_PAIRS)
    )
