"""What one run of a sampler shows, by the tests of `bias`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wassdiag.diagnostics.bias.options import Analysis, Sampling
from wassdiag.diagnostics.bias.pipeline import Assessed, assess_runs
from wassdiag.diagnostics.bias.runs import RunFindings, open_runs
from wassdiag.diagnostics.verify.slow_tails import without_slow_tails
from wassdiag.estimators import contrasts
from wassdiag.estimators.differences import HEAVY_KURTOSIS
from wassdiag.findings import Claim, Finding, voiding, with_code
from wassdiag.measures.summary import RunSummary
from wassdiag.readers import Recording
from wassdiag.results.bias import BiasResult
from wassdiag.results.verify import Outcome
from wassdiag.workers import Pool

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
    # The variables in whose slow tails an unconfirmed difference may lie.
    slow_tails: tuple[str, ...]


class Precision(NamedTuple):
    """How well the variables' means and sds are known, in the reference's sds."""

    # The largest error that the intervals allow.
    detectable: float
    # About the ESS at which a correct sampler would rule out 1 sd, against an exact reference.
    unit_ess: float
    # The variables that were measured in normal scores.
    in_scores: tuple[str, ...]


def judge(
    sources: Sequence[Recording],
    sampling: Sampling,
    pool: Pool,
    detect: float,
    *,
    is_stored: bool,
    is_rerun: bool,
) -> Judgement:
    """Judge the second source against the first. A rerun follows a run that differed."""
    runs, known = _after_any_transient(sources, sampling)

    def compare(runs: Sequence[RunSummary], level: float) -> Assessed:
        return assess_runs(runs, known, sampling, _sameness(level, sampling), pool)[0]

    assessed, trimmed = compare(runs, USUAL_LEVEL), None
    bias, precision = assessed.result, _precision(assessed)
    outgrows = is_stored and bias.approximation.ess > _AMPLE * bias.reference.ess
    outcome, cause = _obstacle(bias)
    if outcome is None and runs[0].variances.any() and not runs[1].variances.any():
        # To `bias`, chains that never move are only a poor approximation.
        outcome = Outcome.SLOW
    if outcome is None and bias.verdict == "fail":
        outcome, trimmed = Outcome.DIFFERS, without_slow_tails(*runs)
        if is_rerun and (fair := trimmed.runs if trimmed else runs):
            strict = compare(fair, CONFIRMING_LEVEL).result
            if strict._differences:
                outcome = Outcome.CLEARLY_DIFFERS
            elif outgrows and not trimmed:
                # What is left is within the noise of the reference itself.
                outcome, bias = None, strict
    if outcome is None and (cause := _doubt(bias)):
        outcome = Outcome.DOUBTFUL
    if outcome is None:
        outcome = Outcome.ALIKE if precision.detectable <= detect else Outcome.IMPRECISE
    return Judgement(
        outcome, bias, cause, precision, outgrows, trimmed.variables if trimmed else ()
    )


def _after_any_transient(
    sources: Sequence[Recording], sampling: Sampling
) -> tuple[list[RunSummary], RunFindings]:
    """Open the runs, less any transient of the sampler's. A poor start is no fault of its rule."""
    runs, known = open_runs(sources, sampling)
    run, found = runs[1].run, with_code(known.by_run[1], "short-warmup")
    # The end of a transient is only estimated, so as much again is dropped.
    discard = 2 * found.facts.get("discard", 0) if found and found.verdict else 0
    if 0 < discard <= run.lengths.min() // 2:
        return open_runs(sources, replace(sampling, burn_in=run.burn_in + int(discard)))
    return runs, known


def _sameness(level: float, sampling: Sampling) -> Analysis:
    """Return the options of `bias --expect-same` at this level."""
    return Analysis(
        ci_prob=1 - level,
        variance="potentials",
        tolerance=None,
        tolerance_each=None,
        tolerance_any=None,
        judge="bounds",
        max_samples=sampling.max_samples,
        expect_same=True,
    )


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


def _doubt(bias: BiasResult) -> Finding | None:
    """Return any finding that stops a pass. A variable that the sampler lacks was not tested."""
    of_reference = (one for one in bias._findings if one.source == bias.reference.source)
    return next(iter(bias._decision.against), with_code(of_reference, "unmatched-variables"))


def _precision(assessed: Assessed) -> Precision:
    """Measure each mean and sd in its own units, or in scores if the reference's tails are heavy.

    The limits need not hold for all variables at once, since one that is off must pass its own.
    """
    from scipy.special import ndtri

    own, scored = assessed.pairs
    is_heavy = own.x.kurtosis > HEAVY_KURTOSIS
    limits = [0.0]
    for pair, chosen, factor in (own, ~is_heavy, 1), (scored, is_heavy, _SCORES_UNDERSTATE):
        for measure, same in (contrasts.shifts_in_sd, 0), (contrasts.sd_ratios, 1):
            estimates = measure(*pair.moments, _CI_PROB)
            for one in (estimates[column] for column in np.flatnonzero(chosen)):
                limits.append(factor * max(abs(end - same) for end in one.ci) if one else np.inf)
    # The errors of a short run are too noisy to plan by. At an ESS of n, a mean has a variance of
    # 1 / n, and an sd of (kurtosis - 1) / 4n.
    variances = np.where(is_heavy, _SCORES_UNDERSTATE**2, (own.x.kurtosis - 1) / 4).clip(1)
    reach = -ndtri([(1 - _CI_PROB) / 2, _TOO_SHORT / 4 / len(variances)]).sum()
    names = tuple(own.x.run.names[column] for column in np.flatnonzero(is_heavy))
    return Precision(float(max(limits)), float(reach**2 * variances.max()), names)
