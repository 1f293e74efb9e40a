"""How each variable differs on its own, and each named parameter."""

from collections.abc import Sequence

import numpy as np

from wassdiag.estimate import Estimate
from wassdiag.estimators import contrasts
from wassdiag.estimators.differences import Differences, in_words
from wassdiag.estimators.distance.estimate import Distance
from wassdiag.estimators.pair import RunPair
from wassdiag.estimators.paper.marginals import LineBounds
from wassdiag.notable import NOTABLE_SHARE
from wassdiag.parameters import parameter_of
from wassdiag.results.bias import (
    Combination,
    Marginal,
    Pair,
    Parameter,
    Probability,
    Quantiles,
    leading_variable,
)
from wassdiag.rounding import brief

# These two decide only how a difference is worded. A shift or a ratio describes it if that accounts
# for this share of the unit-free distance.
_TELLING = 0.1
# A ratio with this many times the error that it has in scores, as at a kurtosis of 13, is at the
# mercy of a few draws. The one in scores is then quoted.
_HEAVY = 2.5
# Ratios of sds that lie within so many errors of their mean are said to be all the same.
_ALIKE = 4

_Contrast = tuple[Estimate | None, Estimate | None]


def compare_variables(
    distance: Distance,
    scored: Distance,
    as_saved: RunPair,
    bounds: Sequence[LineBounds],
    findings: Differences,
    ci_prob: float,
) -> tuple[Marginal, ...]:
    """Return the variables, worst first: those that differ, by the share of their variance."""
    run = as_saved.x.run
    distances, unit_free = (one.by_variable.estimates(ci_prob) for one in (distance, scored))
    own, in_scores = (_contrasts(one.pair, ci_prob) for one in (distance, scored))
    quantiles, probabilities = (
        contrasts.quantiles_as_saved(as_saved),
        contrasts.probabilities(as_saved),
    )
    marginals, is_split = [], contrasts.has_split_median(as_saved)
    for k, (name, variance) in enumerate(zip(run.names, distance.variances.tolist(), strict=True)):
        is_saturated = bool(scored.beyond_range[k] > NOTABLE_SHARE)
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
                _is_derived=bool(run.is_derived[k]),
                _has_split_median=bool(is_split[k]),
            )
        )
    return tuple(
        sorted(marginals, key=lambda one: (bool(one.differs), one._severity), reverse=True)
    )


def _contrasts(pair: RunPair, ci_prob: float) -> list[_Contrast]:
    """Return each variable's shift and ratio of standard deviations."""
    x, y = pair.moments
    shifts, ratios = contrasts.shifts_in_sd(x, y, ci_prob), contrasts.sd_ratios(x, y, ci_prob)
    return list(zip(shifts, ratios, strict=True))


def _if_steadier(in_scores: _Contrast, own: _Contrast) -> tuple[Estimate, Estimate] | None:
    """Return the shift and the ratio in scores, if heavy tails make the plain ones noisy."""
    (shift, ratio), (_, own_ratio) = in_scores, own
    if not (shift and ratio and ratio.se and own_ratio and own_ratio.se):
        return None
    is_heavy = own_ratio.se * ratio.value > _HEAVY * ratio.se * own_ratio.value
    return (shift, ratio) if is_heavy else None


def _differs(
    findings: Differences, column: int, quoted: _Contrast, share: float
) -> tuple[str, ...]:
    """Return the aspects in which a variable differs, given its unit-free distance `share`.

    What the scores alone show counts as shape, unless the quoted shift or ratio bears it out.
    """
    own, in_scores = (
        {aspect for aspect, flags in tests.items() if flags[column]}
        for tests in (findings.in_units, findings.in_scores)
    )
    for aspect, estimate, same in zip(("mean", "spread"), quoted, (0, 1), strict=True):
        if aspect in in_scores and (not estimate or _bears_out(estimate, same, share)):
            own.add(aspect)
    return tuple(sorted(own, key=[*findings.in_units].index)) or ("shape",) * bool(in_scores)


def _bears_out(estimate: Estimate, same: float, share: float) -> bool:
    low, high = estimate.ci
    return not low <= same <= high and (estimate.value - same) ** 2 > _TELLING * share


def compare_parameters(
    scored: Distance, marginals: Sequence[Marginal], ci_prob: float
) -> tuple[Parameter, ...]:
    """Return each scalar or array, worst first. `marginals` are in that order too."""
    columns: dict[str, list[int]] = {}
    for column, name in enumerate(scored.pair.x.run.names):
        columns.setdefault(parameter_of(name), []).append(column)
    worst = {parameter_of(one.variable): one.variable for one in reversed(marginals)}
    distances, parameters = scored.by_variable, []
    for name, own in columns.items():
        mean = distances[np.array(own)].total().estimate(ci_prob).over(len(own))
        parameters.append(Parameter(name, len(own), mean, worst[name]))
    return tuple(sorted(parameters, key=lambda one: -one.unit_free.value))


def common_spread(marginals: Sequence[Marginal], is_judged: bool) -> str | None:
    """Return words for the error that the sds share, once their total is found to differ.

    There are none if it is simpler to blame the variables that differ on their own. Akaike's
    criterion chooses between those two accounts. Only a run that `is_judged` is called too wide.
    """
    quoted = [(one._in_scores[1] if one._in_scores else one.sd_ratio, one) for one in marginals]
    rows = [
        (np.log(ratio.value), ratio.se / ratio.value, "spread" in one.differs)
        for ratio, one in quoted
        if ratio and ratio.value and ratio.se
    ]
    if len(rows) < 2:
        return None
    logs, errors, differs = map(np.array, zip(*rows, strict=True))
    common = float(np.average(logs, weights=errors**-2.0))
    if (((logs - common) / errors) ** 2).sum() > np.where(differs, 2, (logs / errors) ** 2).sum():
        return None
    size = f"about {brief(100 * abs(np.expm1(common)), 2 if abs(common) > 0.095 else 1)}%"
    wider, narrower = (" too wide", " too narrow") if is_judged else (" larger", " smaller")
    size += wider if common > 0 else narrower
    size += " in normal scores" * any(one._in_scores for one in marginals)
    is_every = (logs * common > 0).all() and (np.abs(logs - common) < _ALIKE * errors).all()
    return f"every sd is {size}" if is_every else f"the sds are on average {size}"


def list_differences(
    marginals: Sequence[Marginal],
    pairs: Sequence[Pair],
    combination: Combination | None,
    overall: str | None,
) -> tuple[str, ...]:
    """Return words for all that differs, worst first, which --expect-same fails on.

    The combination and the whole are named only where they add something.
    """
    found = in_words(
        {one.variable: one.differs for one in sorted(marginals, key=lambda one: one._is_derived)},
        [pair.variables for pair in pairs],
    )
    named = found or list(filter(None, [overall]))
    if (
        combination
        and combination.differs
        and (not found or combination._outweighs(leading_variable(marginals)))
    ):
        return (f"the {combination.differs[0]} of {combination.formula}", *named)
    return tuple(named)
