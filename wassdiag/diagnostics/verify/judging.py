"""What one run of a sampler shows, by the tests of `bias`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wassdiag.diagnostics.bias.pipeline import Assessed
from wassdiag.estimators import contrasts
from wassdiag.estimators.differences import HEAVY_KURTOSIS
from wassdiag.estimators.intervals import t_quantile
from wassdiag.findings import Claim, Finding, voiding, with_code
from wassdiag.results.bias import BiasResult
from wassdiag.results.verify import Outcome

# A difference at the first level is worth another run. That run must show one at the second, which
# is the most that a stored reference allows, since its own flukes are the same in every run.
USUAL_LEVEL, CONFIRMING_LEVEL = 0.05, 1e-4
# An error of exactly --detect is within the limits of such an interval in one stage of 40.
_CI_PROB = 0.95
# The next stage is planned to be long enough but for this chance.
_TOO_SHORT = 0.1
# A change of scale moves the normal scores of t(3) by 0.7 times as much, and those of t(2) by half.
_SCORES_UNDERSTATE = 2
# Once a run is worth this many times a stored reference, more draws can take 5% off its errors.
_AMPLE = 10


class Judgement(NamedTuple):
    """A run's outcome, with what it rests on."""

    outcome: Outcome
    bias: BiasResult
    cause: Finding | None
    precision: "Precision"
    # Whether a longer run would be of no use, because a stored reference is the smaller by far.
    outgrows_reference: bool


class Precision(NamedTuple):
    """How well the variables' means and sds are known, in the reference's sds."""

    # The largest error that the intervals allow.
    detectable: float
    # The same for a correct sampler's next run of this length, unless it is unlucky.
    foreseen: float
    # The variables that were measured in normal scores.
    in_scores: tuple[str, ...]


def judge(
    compare: Callable[[float], Assessed], detect: float, *, is_stored: bool, is_rerun: bool
) -> Judgement:
    """Judge a run, which `compare` tests at any level. A rerun follows a run that differed."""
    assessed = compare(USUAL_LEVEL)
    bias, precision = assessed.result, _precision(assessed)
    outgrows = is_stored and bias.approximation.ess > _AMPLE * bias.reference.ess
    outcome, cause = _obstacle(bias)
    if outcome is None and bias.verdict == "fail":
        outcome = Outcome.DIFFERS
        if is_rerun and (strict := compare(CONFIRMING_LEVEL).result)._differences:
            outcome = Outcome.CLEARLY_DIFFERS
        elif is_rerun and outgrows:
            # What is left is within the noise of the reference itself.
            outcome, bias = None, strict
    if outcome is None and bias.verdict != "pass":
        outcome, cause = Outcome.DOUBTFUL, bias._decision.against[0]
    if outcome is None:
        outcome = Outcome.ALIKE if precision.detectable <= detect else Outcome.IMPRECISE
    return Judgement(outcome, bias, cause, precision, outgrows)


def _obstacle(bias: BiasResult) -> tuple[Outcome | None, Finding | None]:
    """Return any reason why neither a difference nor the lack of one would mean anything."""
    of_reference, of_sampler = (
        [one for one in bias._findings if one.source == usage.source and one.verdict]
        for usage in (bias.reference, bias.approximation)
    )
    if against := voiding(of_reference, Claim.SAMENESS):
        return Outcome.POOR_REFERENCE, against[0]
    if copies := with_code(of_sampler, "identical-chains"):
        return Outcome.COPIES, copies
    if any(one.row.gains_from_draws or Claim.SETTLED in one.row.voids for one in of_sampler):
        return Outcome.SLOW, of_sampler[0]
    return None, None


def _precision(assessed: Assessed) -> Precision:
    """Measure each mean and sd in its own units, or in scores if the reference's tails are heavy.

    The limits need not hold for all variables at once, since one that is off must pass its own.
    """
    own, scored = assessed.pairs
    is_heavy = own.x.kurtosis > HEAVY_KURTOSIS
    limits, errors = [0.0], [0.0]
    for pair, chosen, factor in (own, ~is_heavy, 1), (scored, is_heavy, _SCORES_UNDERSTATE):
        for measure, same in (contrasts.shifts_in_sd, 0), (contrasts.sd_ratios, 1):
            estimates = measure(*pair.moments, _CI_PROB)
            for one in (estimates[column] for column in np.flatnonzero(chosen)):
                limits.append(factor * max(abs(end - same) for end in one.ci) if one else np.inf)
                errors.append(factor * (one.se or 0) if one else 0)
    tails = (1 - _CI_PROB) / 2, _TOO_SHORT / 2 / (len(errors) - 1)
    reach = sum(t_quantile(own.groups - 1, tail) for tail in tails)
    names = tuple(own.x.run.names[column] for column in np.flatnonzero(is_heavy))
    return Precision(float(max(limits)), float(reach * max(errors)), names)
