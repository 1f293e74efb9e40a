"""The rule that leads from one run of a sampler to the next, and to a verdict.

- A run passes if nothing differs, and its intervals rule out an error of --detect.
- Two runs in a row fail if both show a fault, and the second is the longer and shows it clearly.
  Runs that could not be tested may lie between them.
- Otherwise the sampler is run again, with a new seed and more draws, until a limit is reached.

A correct sampler's run differs in at most 1 of 20, and the next one clearly in 1 of 10,000. The
runs are independent, so with the ten stages at most that the defaults allow, it fails in under 1 of
20,000. A stored reference is the same in each stage, so there only the second figure holds.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from wassdiag.diagnostics.verify.judging import Judgement
from wassdiag.errors import InputError
from wassdiag.findings import Verdict
from wassdiag.progress import STAGE_ENDED
from wassdiag.results.verify import Limit, Outcome, Stage, VerifyResult
from wassdiag.rounding import rounded_up

# Four times the draws make a true difference twice as clear. A length that is planned from the
# errors of a short run is rough, so it is kept between the other two factors.
_TO_CONFIRM, _LEAST_GROWTH, _MOST_GROWTH = 4, 2, 16
# This leaves room for the noise of a law's own draws.
_MARGIN = 1.25
_PLAIN_FAULTS = Outcome.COPIES, Outcome.IMPOSSIBLE
_FAULTS = Outcome.DIFFERS, Outcome.CLEARLY_DIFFERS, *_PLAIN_FAULTS
_UNTESTED = Outcome.SLOW, Outcome.DOUBTFUL, Outcome.POOR_REFERENCE, *_PLAIN_FAULTS


@dataclass(frozen=True)
class Plan:
    """The options that decide the stages."""

    draws: int
    max_draws: int
    seed: int
    detect: float

    def __post_init__(self) -> None:
        for option, value, least in (
            ("--draws", self.draws, 1),
            ("--max-draws", self.max_draws, 1),
            ("--seed", self.seed, 0),
        ):
            if not isinstance(value, int | np.integer) or value < least:
                raise InputError(f"{option} takes a whole number from {least}, not {value!r}.")
        if not isinstance(self.detect, int | float | np.number) or not 1e-6 <= self.detect <= 1e6:
            raise InputError(f"--detect takes a number of sds, like 0.1, not {self.detect!r}.")


def run_stages(
    plan: Plan,
    judge_run: Callable[[int, int, Sequence[Stage]], Judgement],
    call_of: Callable[[int, int], str],
) -> VerifyResult:
    """Apply the rule. Both functions take the draws and the seed of a run.

    `judge_run` also takes the stages so far.
    """
    stages: list[Stage] = []
    # A first run that was cut to the limit would leave no room for a second.
    draws = int(plan.draws if plan.draws <= plan.max_draws else -(-plan.max_draws // 2))
    while True:
        before, seed = stages[-1] if stages else None, int(plan.seed) + len(stages)
        judged = judge_run(draws, seed, stages)
        stage = _stage(judged, draws, seed, call_of(draws, seed), plan.detect)
        stages.append(stage)
        verdict = _verdict(stage, before)
        limit = None if verdict else _limit(stage, before, judged, plan)
        if verdict or limit:
            return VerifyResult(
                verdict=verdict or "inconclusive",
                detect=float(plan.detect),
                stages=tuple(stages),
                bias=judged.bias,
                _limit=limit,
                _in_scores=judged.precision.in_scores,
                _slow_tails=judged.slow_tails,
                _impossible=judged.impossible,
            )
        draws = _next_draws(stage, int(plan.max_draws))
        if report := STAGE_ENDED.get():
            report(stage, draws)


def is_rerun(stages: Sequence[Stage]) -> bool:
    """Return whether the last of some stages that could be tested showed a difference."""
    tested = [one._outcome for one in stages if one._outcome not in _UNTESTED]
    return tested[-1:] == [Outcome.DIFFERS]


def _stage(judged: Judgement, draws: int, seed: int, call: str, detect: float) -> Stage:
    outcome, usage, precision = judged.outcome, judged.bias.approximation, judged.precision
    is_measured = outcome not in _UNTESTED and math.isfinite(precision.detectable)
    verdict: Verdict = "fail" if outcome in _FAULTS else "inconclusive"
    return Stage(
        draws=draws,
        seed=seed,
        verdict="pass" if outcome is Outcome.ALIKE else verdict,
        _outcome=outcome,
        _call=call,
        _count=usage.chains * usage.draws,
        _ess=usage.ess,
        _detectable=precision.detectable if is_measured else None,
        _needed_ess=precision.unit_ess / detect**2,
        _cause=judged.cause,
    )


def _verdict(stage: Stage, before: Stage | None) -> Verdict | None:
    """Return the verdict if this stage settles it."""
    if stage._outcome is Outcome.ALIKE:
        return "pass"
    if stage._outcome is Outcome.POOR_REFERENCE:
        return "inconclusive"
    if before is None or stage._count <= before._count:
        return None
    is_repeated = stage._outcome is before._outcome
    if stage._outcome is Outcome.CLEARLY_DIFFERS or (
        is_repeated and stage._outcome in _PLAIN_FAULTS
    ):
        return "fail"
    # Such a doubt, as about variables that only one side has, will not go away.
    return "inconclusive" if is_repeated and stage._outcome is Outcome.DOUBTFUL else None


def _limit(stage: Stage, before: Stage | None, judged: Judgement, plan: Plan) -> Limit | None:
    """Return what rules out a further stage, if anything does."""
    if before and stage._count <= before._count:
        return Limit.FIXED_LENGTH
    if stage._outcome is Outcome.IMPRECISE and judged.outgrows_reference:
        return Limit.SMALL_REFERENCE
    return Limit.MAX_DRAWS if stage.draws >= plan.max_draws else None


def _next_draws(stage: Stage, most: int) -> int:
    """Return the draws that should settle the matter, up to `most`."""
    if stage.verdict == "fail":
        return min(_TO_CONFIRM * stage.draws, most)
    planned = rounded_up(max(stage.draws * _MARGIN * stage._needed_ess / max(stage._ess, 1), 1))
    draws = min(max(planned, _LEAST_GROWTH * stage.draws), _MOST_GROWTH * stage.draws)
    # A difference that first showed at the limit could not be confirmed.
    if draws >= most and _LEAST_GROWTH * stage.draws <= most // 2:
        return most // 2
    return min(draws, most)
