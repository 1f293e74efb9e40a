"""The error in a mean or an sd that one run rules out, and the ESS that a pass would take."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, as_double
from wassdiag.estimators import contrasts
from wassdiag.estimators.differences import HEAVY_KURTOSIS
from wassdiag.estimators.pair import RunPair
from wassdiag.evidence.tails import lacks_kurtosis

# An error of exactly --detect is within the limits of such an interval in one stage of 40.
_CI_PROB = 0.95
# The next stage is planned to be long enough but for this chance.
_TOO_SHORT = 0.1
# The effect of a change of scale is measured at this size. Under a tenth of it is taken as a tenth,
# since that already asks for a hundred times the draws.
_CHANGE, _LEAST_EFFECT = 0.1, 0.1


class Precision(NamedTuple):
    """How well the variables' means and sds are known, in the reference's sds."""

    # The largest error that the intervals allow.
    detectable: float
    # About the ESS at which a correct sampler would rule out 1 sd, against an exact reference.
    unit_ess: float
    # The variables that were measured in normal scores.
    in_scores: tuple[str, ...]


def precision_of(own: RunPair, scored: RunPair) -> Precision:
    """Measure each mean and sd in its own units, or in scores if an sd has no finite error.

    The limits need not hold for all variables at once, since one that is off must pass its own.
    """
    from scipy.special import ndtri

    reference = own.x
    candidates = np.flatnonzero(reference.kurtosis > HEAVY_KURTOSIS)
    heavy = [column for column in candidates if lacks_kurtosis(reference.draws[:, column])]
    # At an ESS of n, a mean has a variance of 1 / n, and an sd of (kurtosis - 1) / 4n. A short
    # run's own errors are too noisy to plan by.
    limits, variances = _limits(own), ((reference.kurtosis - 1) / 4).clip(1)
    if heavy:
        effects = np.array([_effect_of_scale(as_double(reference.draws[:, k])) for k in heavy])
        limits[heavy], variances[heavy] = _limits(scored)[heavy] / effects, effects**-2
    reach = -ndtri([(1 - _CI_PROB) / 2, _TOO_SHORT / 4 / len(variances)]).sum()
    names = tuple(reference.run.names[column] for column in heavy)
    return Precision(float(limits.max()), float(reach**2 * variances.max()), names)


def _limits(pair: RunPair) -> Floats:
    """Return the largest error that each variable's intervals allow."""
    errors = [
        [max(abs(end - same) for end in one.ci) if one else np.inf for one in estimates]
        for measure, same in ((contrasts.shifts_in_sd, 0), (contrasts.sd_ratios, 1))
        for estimates in [measure(*pair.moments, _CI_PROB)]
    ]
    return np.asarray(np.max(errors, axis=0))


def _effect_of_scale(values: Floats) -> float:
    """Return how far a change of scale moves the mean or the sd of a variable's scores, as a share.

    That is 1 for a normal law, 0.7 for t(3) and 0.35 for a Cauchy law. The change is about zero or
    about the median, whichever shows less.
    """
    from scipy.special import ndtri

    ordered, count = np.sort(values), len(values)
    scores = ndtri((np.arange(count) + 0.5) / count)
    before, effects = np.interp(ordered, ordered, scores), []
    for centre in 0, ordered[count // 2]:
        after = np.interp(centre + (1 + _CHANGE) * (ordered - centre), ordered, scores)
        effects.append(max(abs(after.mean() - before.mean()), abs(after.std() - before.std())))
    return float(np.clip(min(effects) / _CHANGE, _LEAST_EFFECT, 1))
