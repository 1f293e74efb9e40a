"""What `converge` reports of the chains themselves: their diagnosis, health and distances."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Values, even_sample
from wassdiag.diagnostics.converge.plan import TracePlan
from wassdiag.diagnostics.description import health_of
from wassdiag.estimate import Estimate
from wassdiag.estimators.distance.lines import column_shapes
from wassdiag.estimators.distance.moment_parts import moment_parts
from wassdiag.estimators.terms import Term
from wassdiag.estimators.trace.distances import small_blocks
from wassdiag.evidence.examination import examine
from wassdiag.evidence.fits import collapsed_fit, not_mcmc
from wassdiag.evidence.run_evidence import BurnIn, RunEvidence
from wassdiag.evidence.stationarity.departures import MOST_COMPARED_CHAINS
from wassdiag.evidence.stationarity.settling import OddChain, Transient, find_transient
from wassdiag.evidence.thresholds import Standard
from wassdiag.findings import Claim, Finding, voiding
from wassdiag.measures.mixing import spill_over
from wassdiag.measures.moments import Moments
from wassdiag.measures.run import iterations_from
from wassdiag.measures.summary import RunSummary, summarise
from wassdiag.measures.superchains import even_blocks
from wassdiag.measures.thinning import FEWEST_BATCHES, FEWEST_POINTS
from wassdiag.measures.unthinned import is_too_large_to_rank, worst_mixing
from wassdiag.readers import divergent_draws
from wassdiag.results.converge import ChainDistance, Health
from wassdiag.workers import in_threads

_NO_HEALTH = Health(None, None, None)
# The shapes of a stretch take an even sample of this many draws.
_SORTED_DRAWS = 8000


class ChainFindings(NamedTuple):
    """The diagnosis of a run, as a trace needs it."""

    # This is at the start of the trace, which includes any saved warm-up.
    transient: Transient | None
    findings: list[Finding]
    odd_chains: list[OddChain]
    health: Health
    # The kept draws of each chain that lie in a transient; None if the run has only warm-up.
    discard: int | None
    are_short: bool = False


def examine_chains(plan: TracePlan) -> ChainFindings:
    """Diagnose the kept draws as every command does, and seek a transient in the whole trace."""
    windows, recording = plan.windows, plan.windows.run.recording
    if recording.is_fit:
        return ChainFindings(
            None, [*collapsed_fit(recording), not_mcmc(recording)], [], _NO_HEALTH, None
        )
    warmup = recording.warmup_draws
    first_kept = max(windows.first, warmup)
    has_kept = windows.length - first_kept >= FEWEST_POINTS
    kept = windows.stretch_as_saved(first_kept if has_kept else windows.first, recording.chains)
    if has_kept and max(recording.lengths) > windows.length:
        # The trace ends with the shortest chain, but a fault may lie beyond that.
        kept = summarise(kept.run.keeping(iterations_from(recording, first_kept)))
    # A run that shows no sign of a warm-up may hold its start on purpose, to have it measured.
    has_warmup = has_kept and (warmup or divergent_draws(recording) is not None)
    start = max(plan.stationary_from, first_kept) if has_kept else plan.stationary_from
    burn_in = BurnIn("--burn-in", first_kept, warmup) if has_warmup else None
    # A summary that holds every draw measures its mixing on the way, which saves a pass over them.
    worst = worst_mixing(kept) if has_kept and not kept.is_complete else None
    whole = None if is_too_large_to_rank(kept.run) else worst
    # Without a reference, the end of the chains stands for the target.
    standard = Standard(stands_for_target=not plan.target.reference)
    is_after_warmup = plan.stationary_from >= first_kept
    of_kept = standard if is_after_warmup or not has_kept else Standard()
    examined = examine(RunEvidence(kept, of_kept, burn_in, stationary_from=start, whole=whole))
    findings, settling = examined.findings, examined.evidence.settling
    if kept is windows.traced:
        transient = settling.transient
    elif is_after_warmup:
        transient = find_transient(windows.traced)
    else:
        # The stationary stretch begins within the warm-up, so that must have settled too.
        of_trace = examine(
            RunEvidence(windows.traced, standard, stationary_from=plan.stationary_from)
        )
        transient = of_trace.evidence.settling.transient
        codes = {one.code for one in findings if not one.is_slight}
        findings += [one for one in unsettling(of_trace.findings) if one.code not in codes]
    return ChainFindings(
        transient=transient,
        findings=findings,
        odd_chains=settling.odd_chains,
        health=health_of(worst or kept.mixing, kept) if has_kept else _NO_HEALTH,
        discard=examined.discard if has_kept else None,
        are_short=examined.evidence.limits.are_short,
    )


def unsettling(findings: Sequence[Finding]) -> list[Finding]:
    """Return the findings, such as a drift, beside which a transient has no known length."""
    return [one for one in voiding(findings, Claim.DURATION) if not one.cause]


def chain_distances(
    stationary: RunSummary, odd_chains: Sequence[OddChain], ci_prob: float
) -> tuple[ChainDistance, ...]:
    """Return each chain's distance from all the others, worst first."""
    draws, groups = stationary.by_chain, FEWEST_BATCHES
    count, length, dimension = draws.shape
    if not 2 <= count <= MOST_COMPARED_CHAINS or length < 2 * groups:
        return ()
    time, number_of = stationary.typical_time(stationary.stride), stationary.run.recording.number_of
    blocks, differences = (
        small_blocks(dimension, length / time),
        {one.chain: tuple(map(str, one.differences)) for one in odd_chains},
    )
    own = [Moments.of(chain, groups, blocks, sample=stationary.draws) for chain in draws]

    def measure(chain: int) -> ChainDistance:
        rest = Moments.merged(own[:chain] + own[chain + 1 :])
        others = (chain + 1 + np.arange(length) * (count - 1) // length) % count
        distance = moment_parts(rest, own[chain], blocks, spill_over(time, groups, length)).total()
        distance += _shapes(draws[others, np.arange(length)], draws[chain], groups)
        return ChainDistance(
            number_of(chain), distance.estimate(ci_prob), differences.get(chain, ())
        )

    found = in_threads(measure, range(count))
    # A chain that is odd in a thin direction is no further away in the variables' units.
    places = {number_of(chain): place for place, chain in enumerate(differences)}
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
    groups = even_blocks(FEWEST_BATCHES, stretch.run.superchains)
    x, y = (Moments.of(run, groups, blocks) for run in runs)
    shapes = _shapes(
        even_sample(runs[0], _SORTED_DRAWS), even_sample(runs[1], _SORTED_DRAWS), groups
    )
    return (moment_parts(x, y, blocks).total() + shapes).estimate(ci_prob)


def _shapes(x: Values, y: Values, groups: int) -> Term:
    return column_shapes(x, y, groups, coupled=False).total()
