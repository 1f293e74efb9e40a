"""What one run of a sampler shows, by the tests of `bias`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.diagnostics.bias.options import Analysis, Sampling
from wassdiag.diagnostics.bias.pipeline import Assessed, assess_runs
from wassdiag.diagnostics.bias.runs import RunFindings, open_runs
from wassdiag.diagnostics.verify.precision import Precision, precision_of
from wassdiag.diagnostics.verify.slow_tails import within_reach, without_slow_tails
from wassdiag.findings import Claim, Finding, voiding, with_code
from wassdiag.measures.summary import RunSummary
from wassdiag.readers import Recording
from wassdiag.results.bias import BiasResult
from wassdiag.results.verify import Outcome
from wassdiag.workers import Pool

# A difference at the first level is worth another run. That run must show one at the second, which
# is the most that a stored reference allows, since its own flukes are the same in every run.
USUAL_LEVEL, CONFIRMING_LEVEL = 0.05, 1e-4
# Once a run is worth this many times a stored reference, more draws can take 5% off its errors.
_AMPLE = 10
# A bound that was computed in single precision may be off by this share.
_ROUNDING = 1e-6


class Judgement(NamedTuple):
    """A run's outcome, with what it rests on."""

    outcome: Outcome
    bias: BiasResult
    cause: Finding | None
    precision: Precision
    # Whether a longer run would be of no use, because a stored reference is the smaller by far.
    outgrows_reference: bool
    # The variables in whose slow tails an unconfirmed difference may lie.
    slow_tails: tuple[str, ...]
    # A variable, and a value of it that the law never takes.
    impossible: tuple[str, float] | None


class Context(NamedTuple):
    """What is known of a run beside its draws."""

    detect: float
    # Whether the last run that could be tested differed, and whether no run may be longer.
    is_rerun: bool
    is_last: bool
    # Whether the reference is the same draws in every stage.
    is_stored: bool
    # The least and the greatest value of each of a law's variables, where SciPy gives them.
    support: Floats | None


def judge(
    sources: Sequence[Recording], sampling: Sampling, pool: Pool, context: Context
) -> Judgement:
    """Judge the second source against the first."""
    runs, known = _after_any_transient(sources, sampling)

    def compare(runs: Sequence[RunSummary], level: float) -> Assessed:
        return assess_runs(runs, known, sampling, _sameness(level, sampling), pool)[0]

    assessed, trimmed = compare(runs, USUAL_LEVEL), None
    bias, precision = assessed.result, precision_of(*assessed.pairs)
    outgrows = context.is_stored and bias.approximation.ess > _AMPLE * bias.reference.ess
    outcome, cause = _obstacle(bias)
    impossible = _impossible_draw(runs[0], runs[1], context.support)
    if impossible and outcome is not Outcome.DOUBTFUL:
        outcome, cause = Outcome.IMPOSSIBLE, None
    if outcome is None and runs[0].variances.any() and not runs[1].variances.any():
        # To `bias`, chains that never move are only a poor approximation.
        outcome = Outcome.SLOW
    if outcome is None and bias.verdict == "fail":
        outcome, trimmed = Outcome.DIFFERS, without_slow_tails(*runs)
        if context.is_rerun and (fair := trimmed.runs if trimmed else runs):
            strict = compare(fair, CONFIRMING_LEVEL).result
            if strict._differences:
                near = None if context.is_last else within_reach(*fair)
                if not near or compare([near, fair[1]], CONFIRMING_LEVEL).result._differences:
                    outcome = Outcome.CLEARLY_DIFFERS
            elif outgrows and not trimmed:
                # What is left is within the noise of the reference itself.
                outcome, bias = None, strict
    if outcome is None and (cause := _doubt(bias)):
        outcome = Outcome.DOUBTFUL
    if outcome is None:
        outcome = Outcome.ALIKE if precision.detectable <= context.detect else Outcome.IMPRECISE
    slow_tails = trimmed.variables if trimmed else ()
    return Judgement(outcome, bias, cause, precision, outgrows, slow_tails, impossible)


def _impossible_draw(
    reference: RunSummary, sampler: RunSummary, support: Floats | None
) -> tuple[str, float] | None:
    """Return a variable with a value outside the law's support, by more than rounding."""
    if support is None or len(sampler.run.logged):
        return None
    low, high = support[:, reference.run.columns]
    ends = np.array([sampler.draws.min(axis=0), sampler.draws.max(axis=0)])
    excess = np.array([low - ends[0], ends[1] - high]) - sampler.run.rounding_errors
    side, column = np.unravel_index(excess.argmax(), excess.shape)
    value, bound = float(ends[side, column]), float((low, high)[side][column])
    is_rounded = any(round(bound, places) == value for places in (1, 2))
    is_outside = excess[side, column] > _ROUNDING * abs(value) and not is_rounded
    return (sampler.run.names[column], value) if is_outside else None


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
    if misread := voiding(bias._findings, Claim.FAILURE):
        return Outcome.DOUBTFUL, misread[0]
    if against := voiding(of_reference, Claim.SAMENESS):
        return Outcome.POOR_REFERENCE, against[0]
    if copies := with_code(of_sampler, "identical-chains"):
        return Outcome.COPIES, copies
    if any(one.row.gains_from_draws or Claim.SETTLED in one.row.voids for one in of_sampler):
        return Outcome.SLOW, replace(of_sampler[0], cause=None)
    return None, None


def _doubt(bias: BiasResult) -> Finding | None:
    """Return any finding that stops a pass. A variable that the sampler lacks was not tested."""
    of_reference = (one for one in bias._findings if one.source == bias.reference.source)
    return next(iter(bias._decision.against), with_code(of_reference, "unmatched-variables"))
