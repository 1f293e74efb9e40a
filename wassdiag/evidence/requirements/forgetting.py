"""The chains have forgotten where they started.

R-hat shows that for long chains. Many short chains have a high R-hat even when they are stationary,
so they must show it in another way, and superchains must also agree with each other.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from wassdiag.arrays import Flags, as_double
from wassdiag.evidence.requirements.registry import of_values
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.evidence.stationarity.memory import Memory
from wassdiag.evidence.stationarity.settling import first_iteration
from wassdiag.evidence.thresholds import BY_CHANCE, USUAL_R_HAT
from wassdiag.findings import Aspect, Finding
from wassdiag.measures.summary import RunSummary
from wassdiag.notable import NOTABLE_DISTANCE
from wassdiag.rounding import INFINITE_R_HAT, rounded_up

# With one draw in each chain, nested R-hat is all the evidence that there is. So any difference
# between superchains counts, if it has under this chance, which is also that of a false alarm.
_BY_CHANCE_IN_ONE_DRAW = 0.05
# The advice on warm-up aims at half of a notable distance, in standard deviations. It is then
# doubled, since the tails of most posteriors fill more slowly than geometrically.
_AIM, _MARGIN = NOTABLE_DISTANCE**0.5 / 2, 2
# The advice on draws aims at this slope of a chain's last draw on its first. A few hundred chains
# can show a forgotten start up to a slope of about a half, which leaves room for the slope's error.
_LOW_SLOPE, _HIGH_SLOPE = 0.2, 0.5
# A slope above this is too near 1 to give a rate, so the advice is then only the least to try. Such
# chains have run for about a twentieth of an autocorrelation time or less, and void any distance.
_STEEPEST = 0.9
# Chains that are at rest give a more precise slope, which serves up to this one.
_STEEPEST_AT_REST = 0.99


@of_values
def the_start_is_forgotten(evidence: RunEvidence) -> Iterator[Finding]:
    """Find chains that are still on their way, or are too short to show that they are not."""
    if evidence.run.weighted or evidence.run.unordered:
        return
    if found := _on_their_way(evidence) or _superchains_differ(evidence) or _unproven(evidence):
        yield found


def _on_their_way(evidence: RunEvidence) -> Finding | None:
    """Find a mean or a spread that has changed, and may have far to go or is still changing."""
    settled, memory = evidence.memory, evidence.memory_of_all
    if settled is None or memory is None:
        return None
    # All the draws show a change better than those that are left after a transient do. But a
    # transient that is over is no fault, unless the run must prove that it has nothing left to go.
    has_moved = (memory if evidence.standard.stands_for_target else settled).is_moving
    transient = evidence.settling.transient
    is_drifting = evidence.settling.trend or (transient and not transient.is_over)
    may_be_far = settled.may_be_far | memory.is_steady
    if not is_drifting and not (has_moved.any(axis=0) & may_be_far.any(axis=0)).any():
        return None
    if not memory.is_moving.any():
        # It is a combination that drifts, and `chains-drift` names it.
        return None
    slopes = memory.slopes.clip(_LOW_SLOPE, _STEEPEST)
    distances = np.where(memory.is_moving, np.abs(memory.changes) / (1 - slopes), 0)
    column = evidence.worst(memory.is_moving.max(axis=0), distances.max(axis=0))
    row = int(distances[:, column].argmax())
    ends = as_double(evidence.kept.by_chain[:, [0, -1], column])
    values = ends.std(axis=0) if row else ends.mean(axis=0)
    return evidence.finding(
        "start-remembered",
        columns=[column],
        moving=Aspect(("mean", "sd")[row], evidence.run.names[column]),
        values=tuple(values.tolist()),
        **_advice(evidence, memory, float(distances.max()), memory.is_moving | memory.may_be_far),
    )


def _superchains_differ(evidence: RunEvidence) -> Finding | None:
    """Find a nested R-hat that is above its limit, and beyond chance."""
    stretch = _stationary_part(evidence)
    if (nesting := stretch.nesting) is None:
        return None
    tests = stretch.dimension * evidence.standard.runs
    if stretch.by_chain.shape[1] == 1:
        is_high = nesting.chance < _BY_CHANCE_IN_ONE_DRAW / tests
    else:
        is_high = (nesting.chance < BY_CHANCE / tests) & (nesting.r_hat > USUAL_R_HAT)
    if not is_high.any():
        return None
    column = evidence.worst(is_high, nesting.r_hat)
    r_hat, advice = min(float(nesting.r_hat[column]), INFINITE_R_HAT), {}
    if (memory := evidence.memory) is not None:
        # This is how far a superchain's mean lies from the others', in standard deviations.
        distance = math.sqrt(1 - float(nesting.r_hat[is_high].max()) ** -2)
        advice = _advice(evidence, memory, distance, np.array([is_high, is_high]))
    return evidence.finding("start-remembered", "nested", columns=[column], r_hat=r_hat, **advice)


def _unproven(evidence: RunEvidence) -> Finding | None:
    """Find chains that are not seen to move, but so slow that they could be far off unseen."""
    memory, settling = evidence.memory, evidence.settling
    if memory is None or not memory.may_be_far.any():
        return None
    column = evidence.worst(memory.may_be_far.max(axis=0), memory.slopes.max(axis=0))
    # A few stray chains raise the slope too, and a low ESS says the same in more familiar terms.
    is_stray = any(one.is_outlying for one in settling.odd_chains)
    cause = "poor-mixing" if evidence.limits.low_ess.any() else None
    slope = float(memory.slopes[:, column].max())
    return evidence.finding(
        "start-remembered",
        "unproven",
        columns=[column],
        # Chains that have hardly moved show their starts, and not their sampler.
        is_slight=not evidence.standard.stands_for_target and slope <= _STEEPEST,
        cause="chains-disagree" if is_stray else cause,
        slope=slope,
        is_frozen=slope > _STEEPEST_AT_REST,
        draws=_draws_to_keep(evidence, memory, memory.may_be_far),
    )


def _stationary_part(evidence: RunEvidence) -> RunSummary:
    settled = evidence.settled
    if settled.groups is None or evidence.start <= first_iteration(settled):
        return settled
    return settled.part([chain[chain >= evidence.start] for chain in settled.run.kept])


def _advice(
    evidence: RunEvidence, memory: Memory, distance: float, at_fault: Flags
) -> dict[str, Any]:
    """Return the further warm-up that should close a distance, and the draws to keep after it."""
    slope, run = float(memory.slopes[at_fault].max()), evidence.run
    draws = memory.draws_to_shrink(
        max(distance / _AIM, 2), float(np.clip(slope, _LOW_SLOPE, _STEEPEST))
    )
    present = int(run.lengths.max())
    is_slow = _HIGH_SLOPE < slope <= _STEEPEST
    return {
        "warmup": rounded_up((max(_MARGIN * draws, present) + run.burn_in) * run.recording.thin),
        "is_rough": slope > _STEEPEST,
        "keep": _draws_to_keep(evidence, memory, at_fault) if is_slow else None,
    }


def _draws_to_keep(evidence: RunEvidence, memory: Memory, at_fault: Flags) -> int:
    """Return the length at which a chain's last draw should have a low slope on its first."""
    slope = float(np.clip(memory.slopes[at_fault].max(), _HIGH_SLOPE, _STEEPEST_AT_REST))
    before = int(evidence.run.lengths.max()) - memory.lag + evidence.run.burn_in
    return rounded_up(before + memory.draws_to_shrink(1 / _LOW_SLOPE, slope))
