"""How each variable differs on its own, and each named parameter."""

from collections.abc import Sequence

import numpy as np

from wassdiag.diagnostics.bias.distance import Estimated
from wassdiag.diagnostics.bias.findings import Findings
from wassdiag.estimate import Estimate
from wassdiag.estimators.descriptive.summaries import summarise
from wassdiag.estimators.paper.marginals import marginal_bounds
from wassdiag.estimators.split import contrasts
from wassdiag.measures.usable_draws import Side
from wassdiag.notices import parameter_of
from wassdiag.results.bias import Marginal, Parameter, Probability, Quantiles

# With this share of its draws beyond the reference's range, a variable's scores fall 10% short.
_SATURATED = 0.05
# A shift or a ratio tells the story only if it accounts for this share of the unit-free distance.
_TELLING = 0.1
# Moments with this many times the error that they have in scores are at the mercy of a few draws.
_HEAVY = 2.5

_Contrast = tuple[Estimate | None, Estimate | None]


def compare_variables(
    asked: Estimated, scored: Estimated, plain: Sequence[Side], findings: Findings, ci_prob: float
) -> tuple[Marginal, ...]:
    """Worst first: those that differ beyond noise, and then by the share of their variance."""
    run = plain[0].run
    bounds = marginal_bounds(asked.comparison.halves, asked.comparison.batches, ci_prob)
    distances, unit_free = (one.own_distances.estimates(ci_prob) for one in (asked, scored))
    own, in_scores = (_contrasts(one, ci_prob) for one in (asked, scored))
    quantiles, probabilities = summarise(plain[0].pooled, plain[1].pooled, run.logged)
    marginals = []
    for k, (name, variance) in enumerate(zip(run.names, asked.yardsticks.tolist(), strict=True)):
        is_saturated = bool(scored.beyond[k] > _SATURATED)
        steadier = None if is_saturated else _if_steadier(in_scores[k], own[k])
        marginals.append(
            Marginal(
                variable=name,
                V=bounds[k].V,
                L_max=bounds[k].L_max,
                variance=variance,
                distance=distances[k],
                mean_shift=own[k][0],
                sd_ratio=own[k][1],
                differs=_differs(findings, k, steadier or own[k], unit_free[k].value),
                unit_free=unit_free[k],
                quantiles=Quantiles(*map(tuple, quantiles[k].tolist())),
                probabilities=tuple(Probability(*row) for row in probabilities.get(k, ())) or None,
                _in_scores=steadier,
                _is_saturated=is_saturated,
            )
        )
    return tuple(
        sorted(marginals, key=lambda one: (bool(one.differs), one._severity), reverse=True)
    )


def _contrasts(estimated: Estimated, ci_prob: float) -> list[_Contrast]:
    x, y = (run.moments for run in estimated.runs)
    shifts, ratios = contrasts.shifts_in_sd(x, y, ci_prob), contrasts.sd_ratios(x, y, ci_prob)
    return list(zip(shifts, ratios, strict=True))


def _if_steadier(in_scores: _Contrast, own: _Contrast) -> tuple[Estimate, Estimate] | None:
    (shift, ratio), (_, own_ratio) = in_scores, own
    if not (shift and ratio and ratio.se and own_ratio and own_ratio.se):
        return None
    is_heavy = own_ratio.se * ratio.value > _HEAVY * ratio.se * own_ratio.value
    return (shift, ratio) if is_heavy else None


def _differs(findings: Findings, column: int, quoted: _Contrast, share: float) -> tuple[str, ...]:
    """What the scores alone show counts as shape, unless the quoted shift or ratio bears it out.

    `share` is the unit-free distance.
    """
    own, in_scores = (
        {aspect for aspect, flags in tests.items() if flags[column]}
        for tests in (findings.as_asked, findings.in_scores)
    )
    for aspect, estimate, same in zip(("mean", "spread"), quoted, (0, 1), strict=True):
        if aspect in in_scores and (not estimate or _bears_out(estimate, same, share)):
            own.add(aspect)
    return tuple(sorted(own, key=[*findings.as_asked].index)) or ("shape",) * bool(in_scores)


def _bears_out(estimate: Estimate, same: float, share: float) -> bool:
    low, high = estimate.ci
    return not low <= same <= high and (estimate.value - same) ** 2 > _TELLING * share


def compare_parameters(
    scored: Estimated, marginals: Sequence[Marginal], ci_prob: float
) -> tuple[Parameter, ...]:
    """Worst first. `marginals` are in that order too."""
    columns: dict[str, list[int]] = {}
    for column, name in enumerate(scored.samples[0].side.run.names):
        columns.setdefault(parameter_of(name), []).append(column)
    worst = {parameter_of(one.variable): one.variable for one in reversed(marginals)}
    distances, parameters = scored.own_distances, []
    for name, own in columns.items():
        mean = distances[np.array(own)].total().estimate(ci_prob).over(len(own))
        parameters.append(Parameter(name, len(own), mean, worst[name]))
    return tuple(sorted(parameters, key=lambda one: -one.unit_free.value))
