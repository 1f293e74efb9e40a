"""What `converge` reports of the chains themselves: their diagnosis, health and distances."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import LARGE_RUN, Values, even_sample
from wassdiag.diagnostics.converge.plan import TracePlan
from wassdiag.diagnostics.description import health_of
from wassdiag.estimate import Estimate
from wassdiag.estimators.distance.lines import column_shapes
from wassdiag.estimators.distance.moment_parts import moment_parts
from wassdiag.estimators.terms import Term
from wassdiag.estimators.trace.distances import small_blocks
from wassdiag.evidence.chains.cause import Cause
from wassdiag.evidence.chains.causes import Causes
from wassdiag.evidence.chains.diagnosis import (
    Diagnosis,
    OddChain,
    Transient,
    diagnose,
    find_transient,
)
from wassdiag.evidence.chains.series import MOST_COMPARED_CHAINS
from wassdiag.evidence.fits import collapsed_fit, not_mcmc
from wassdiag.measures.mixing import spill_over
from wassdiag.measures.moments import Moments
from wassdiag.measures.summary import RunSummary
from wassdiag.measures.thinning import FEWEST_BATCHES, FEWEST_POINTS
from wassdiag.measures.unthinned import summarise_unthinned, unthinned_mixing
from wassdiag.notices import Notice
from wassdiag.readers import divergent_draws
from wassdiag.results.converge import ChainDistance, Health
from wassdiag.workers import in_threads

_NO_HEALTH = Health(None, None, None)
# A very long run's health is measured again, without thinning, for at least this many variables.
_FEWEST_REMEASURED = 8
# The shapes of a stretch take an even sample of this many draws.
_SORTED_DRAWS = 8000


class ChainFindings(NamedTuple):
    """The diagnosis of a run, as a trace needs it."""

    # This is at the start of the trace, which includes any saved warm-up.
    transient: Transient | None
    # The warning, if any, that the stationary stretch is not stationary.
    instability: list[Notice]
    # The warnings about the kept draws: short warm-up, divergences, R-hat and the ESS.
    others: list[Notice]
    odd_chains: list[OddChain]
    health: Health
    # The kept draws of each chain that lie in a transient; None if the run has only warm-up.
    discard: int | None
    # What `check` would blame.
    trouble: Cause | None = None


def examine_chains(plan: TracePlan) -> ChainFindings:
    """Diagnose the kept draws as every command does, and seek a transient in the whole trace."""
    windows, recording = plan.windows, plan.windows.run.recording
    if recording.is_fit:
        of_fit = [*collapsed_fit(recording), not_mcmc(recording)]
        notices = [cause.as_notice(recording.source) for cause in of_fit]
        return ChainFindings(None, notices, [], [], _NO_HEALTH, None, of_fit[-1])
    first_kept = max(windows.first, recording.warmup_draws)
    has_kept = windows.length - first_kept >= FEWEST_POINTS
    kept = windows.stretch_as_saved(first_kept if has_kept else windows.first, recording.chains)
    diagnosis = diagnose(kept)

    def advice(draws: int) -> str:
        end, warmup = first_kept + draws, recording.warmup_draws
        return f"--burn-in {end}" + (
            f" here, or --burn-in {end - warmup} to `bias`" if warmup else ""
        )

    # A run that shows no sign of a warm-up may hold its start on purpose, to have it measured.
    has_warmup = has_kept and (recording.warmup_draws or divergent_draws(recording) is not None)
    start = max(plan.stationary_from, first_kept) if has_kept else plan.stationary_from
    causes = Causes(diagnosis, advice if has_warmup else None, start=start)
    notices = _undermining_a_trace(causes)
    instability = [one for one in notices if _is_instability(one, causes, diagnosis)]
    if kept is windows.traced:
        transient = diagnosis.transient
    elif plan.stationary_from >= first_kept:
        transient = find_transient(windows.traced)
    else:
        # The stationary stretch begins within the warm-up, so that must be examined too.
        of_trace = diagnose(windows.traced)
        transient = of_trace.transient
        cause = (
            of_trace.separation or Causes(of_trace, None, start=plan.stationary_from).instability()
        )
        instability = instability or ([cause.as_notice(recording.source)] if cause else [])
    return ChainFindings(
        transient=transient,
        instability=instability,
        others=[one for one in notices if one not in instability],
        odd_chains=diagnosis.odd_chains,
        health=_health(kept) if has_kept else _NO_HEALTH,
        discard=diagnosis.discard if has_kept else None,
        trouble=next((cause for cause in causes.in_order if cause.verdict), None),
    )


def _undermining_a_trace(causes: Causes) -> list[Notice]:
    """Return the warnings, each marked by whether a trace can pass in spite of it.

    A transient is what the trace measures. But chains that diverge and mix poorly may miss a part
    of the posterior, which no trace can show.
    """
    voiding = {cause.code for cause in causes.in_order if cause.verdict == "fail"} | {"divergences"}
    voiding = voiding if causes.limits.slow.any() else set()
    return [
        one._replace(
            undermines=one.code in voiding or (one.undermines and one.code != "short-warmup")
        )
        for one in causes.notices()
    ]


def _is_instability(notice: Notice, causes: Causes, diagnosis: Diagnosis) -> bool:
    """Return whether a warning says that the chains are held apart, drift or have an odd one."""
    cause = diagnosis.separation or causes.instability()
    return notice.code == "unidentified" or (cause is not None and notice.code == cause.code)


def _health(kept: RunSummary) -> Health:
    """Return the worst R-hat and effective sample sizes of the kept draws."""
    run, mixing = kept.run, kept.mixing
    if not kept.is_complete:
        slowest = np.argsort(np.fmin(mixing.ess_bulk, mixing.ess_tail), kind="stable")
        run = run.with_variables(
            np.sort(slowest[: max(LARGE_RUN // run.count, _FEWEST_REMEASURED)])
        )
        mixing = unthinned_mixing(summarise_unthinned(run))
    return health_of(mixing, run.names)


def chain_distances(
    stationary: RunSummary, odd_chains: Sequence[OddChain], ci_prob: float
) -> tuple[ChainDistance, ...]:
    """Return each chain's distance from all the others, worst first."""
    draws, groups = stationary.by_chain, FEWEST_BATCHES
    count, length, dimension = draws.shape
    if not 2 <= count <= MOST_COMPARED_CHAINS or length < 2 * groups:
        return ()
    time = stationary.typical_time(stationary.stride)
    blocks, differences = (
        small_blocks(dimension, length / time),
        {one.chain: one.differences for one in odd_chains},
    )
    own = [Moments.of(chain, groups, blocks, sample=stationary.draws) for chain in draws]

    def measure(chain: int) -> ChainDistance:
        rest = Moments.merged(own[:chain] + own[chain + 1 :])
        others = (chain + 1 + np.arange(length) * (count - 1) // length) % count
        distance = moment_parts(rest, own[chain], blocks, spill_over(time, groups, length)).total()
        distance += _shapes(draws[others, np.arange(length)], draws[chain])
        return ChainDistance(chain + 1, distance.estimate(ci_prob), differences.get(chain, ()))

    found = in_threads(measure, range(count))
    # A chain that is odd in a thin direction is no further away in the variables' units.
    places = {chain + 1: place for place, chain in enumerate(differences)}
    return tuple(
        sorted(found, key=lambda one: (places.get(one.chain, np.inf), -one.distance.value))
    )


def late_distance(
    stretch: RunSummary, reference: RunSummary | None, ci_prob: float
) -> Estimate | None:
    """Return the distance of a stretch's second half from the reference, or else from its first."""
    first, second = (
        half.reshape(-1, stretch.dimension) for half in np.array_split(stretch.by_chain, 2, axis=1)
    )
    runs = reference.draws if reference else first, second
    if min(map(len, runs)) < 2 * FEWEST_BATCHES:
        return None
    effective = max(stretch.effective_count / 2, stretch.run.chains)
    blocks = small_blocks(stretch.dimension, min(effective, *map(len, runs)))
    x, y = (Moments.of(run, FEWEST_BATCHES, blocks) for run in runs)
    shapes = _shapes(*(even_sample(run, _SORTED_DRAWS) for run in runs))
    return (moment_parts(x, y, blocks).total() + shapes).estimate(ci_prob)


def _shapes(x: Values, y: Values) -> Term:
    return column_shapes(x, y, FEWEST_BATCHES, coupled=False).total()
