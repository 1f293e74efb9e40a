"""The evidence about one run, from which `causes.py` names what is wrong with it.

1. Is there a transient, which is a start that differs from where the chains settle? The draws after
   it are the settled ones, and the other questions are about those.
2. Do the chains move, and do they meet?
3. Is there a trend, or an odd chain?
"""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags
from wassdiag.evidence.chains.cause import Cause
from wassdiag.evidence.chains.motion import stuck_chains
from wassdiag.evidence.chains.separation import separated_chains
from wassdiag.evidence.chains.series import LEVEL, MOST_COMPARED_CHAINS, ChainSeries, Finding
from wassdiag.measures.summary import RunSummary

# The settled draws give no reported figure, so a sample of this size will do. It is forty times the
# ESS that the limits ask for, and puts a notable shift at over ten standard errors.
_SETTLED_DRAWS = 16_000
_NAMED_DIFFERENCES = 3


class Transient(NamedTuple):
    """A start that differs from where the chains settle. Iterations count every saved draw."""

    # The first iteration after it, which is the run's first if it is too slight to be worth
    # dropping, and words for what settles last.
    end: int
    slowest: str
    # Whether it is over within the first half of the run.
    is_over: bool
    # The variables that show it.
    variables: Flags
    # The formula of a thin direction that settles after all of those, at `end`.
    combination: str | None
    # The variables of what settles last.
    columns: tuple[int, ...]


class Trend(NamedTuple):
    """Words for what keeps moving one way in all the chains, and its variables."""

    words: str
    columns: tuple[int, ...]


class OddChain(NamedTuple):
    """A chain, counted from 0, with words for the ways in which it differs most from the rest."""

    chain: int
    differences: tuple[str, ...]
    # The variables of the first difference.
    columns: tuple[int, ...]


class Diagnosis(NamedTuple):
    """The evidence about one run's kept draws."""

    kept: RunSummary
    transient: Transient | None
    # The rest is about the settled draws.
    settled: RunSummary
    # Chains that are stuck, or else held apart.
    separation: Cause | None
    trend: Trend | None
    # The oddest comes first.
    odd_chains: list[OddChain]
    # If the chains differ in length, the settled draws at the other lengths that were examined.
    further_parts: tuple[RunSummary, ...] = ()

    @property
    def discard(self) -> int:
        """The number of each chain's kept draws that lie in the transient."""
        return self.transient.end - first_iteration(self.kept) if self.transient else 0


def diagnose(kept: RunSummary, runs: int = 1) -> Diagnosis:
    """Gather the evidence about a run.

    The tests need chains of one length. Whatever that leaves out is examined in further parts. A
    fit has no chains, and so no such evidence. The chance of a false alarm is shared among so many
    `runs`.
    """
    if kept.run.recording.is_fit:
        return Diagnosis(kept, None, kept, None, None, [])
    found = _diagnose_at_one_length(kept, runs)
    for part in (_diagnose_at_one_length(one, runs) for one in found.settled.parts_left_out()):
        found = found._replace(
            transient=part.transient if part.discard else found.transient,
            further_parts=(*found.further_parts, part.settled),
            separation=found.separation or part.separation,
            trend=found.trend or part.trend,
            odd_chains=found.odd_chains or part.odd_chains,
        )
    return found


def _diagnose_at_one_length(kept: RunSummary, runs: int) -> Diagnosis:
    series, settled, length = ChainSeries(kept, LEVEL / runs), kept, kept.by_chain.shape[1]
    found = series.examine()
    transient = rest = _transient(kept, series, found.transients)
    while transient and rest and rest.end > first_iteration(settled):
        transient = rest._replace(
            is_over=rest.end <= iteration_at(kept, length // 2),
            variables=transient.variables | rest.variables,
        )
        # A transient that never ends must still leave some draws to examine.
        start = min(transient.end, iteration_at(kept, 3 * length // 4))
        settled = kept.part([chain[chain >= start] for chain in kept.run.kept], _SETTLED_DRAWS)
        series = ChainSeries(settled, LEVEL / runs)
        # A long transient takes up so many ranks that its end looks ordinary, so look again.
        is_long = transient.is_over and start > iteration_at(kept, length // 4)
        found = series.examine(start=is_long)
        rest = _transient(settled, series, found.transients)
    moving = found.trends[0].subject if found.trends else None
    return Diagnosis(
        kept=kept,
        transient=transient,
        settled=settled,
        separation=stuck_chains(settled) or separated_chains(settled),
        trend=Trend(series.describe(moving), series.columns(moving)) if moving else None,
        odd_chains=_odd_chains(found.odd_chains, series, settled),
    )


def find_transient(summary: RunSummary) -> Transient | None:
    """Return the run's transient, if its early draws differ from its late ones in any series."""
    series = ChainSeries(summary)
    return _transient(summary, series, series.examine(whole=False).transients)


def _transient(
    summary: RunSummary, series: ChainSeries, findings: list[Finding]
) -> Transient | None:
    if not findings:
        return None
    # Where they last equally long, a variable is easier to understand than a combination.
    last = max(findings, key=lambda one: (one.departure.draws, bool(one.subject.variables)))
    # A parameter is named in place of a prediction or a log-likelihood that follows it.
    named = next((one for one in findings if not series.is_derived(one.subject)), last)
    named = named if series.is_derived(last.subject) else last
    draws, length = last.departure.draws, summary.by_chain.shape[1]
    # A steady drift looks like a long transient, and its second half alone may not prove a trend.
    if 4 * draws > length and series.keeps_moving(last.subject):
        draws = length
    variables = np.zeros(summary.dimension, bool)
    variables[[column for one in findings for column in one.subject.variables]] = True
    is_thin = last.subject.direction is not None and draws > 0
    return Transient(
        end=iteration_at(summary, draws),
        slowest=series.describe(named.subject),
        is_over=2 * draws <= length,
        variables=variables,
        combination=series.name(last.subject) if is_thin else None,
        columns=series.columns(named.subject),
    )


def _odd_chains(findings: list[Finding], series: ChainSeries, run: RunSummary) -> list[OddChain]:
    """Group findings by chain. Among very many chains, a few odd ones do not count."""
    subjects: dict[int, list[Finding]] = {}
    for finding in findings:
        subjects.setdefault(int(run.chain_numbers[finding.departure.chain]), []).append(finding)
    if len(subjects) * MOST_COMPARED_CHAINS < len(run.by_chain):
        return []
    odd_chains = []
    for chain, own in list(subjects.items())[:MOST_COMPARED_CHAINS]:
        largest = list(dict.fromkeys(one.subject for one in own))[:_NAMED_DIFFERENCES]
        words = tuple(map(series.describe, largest))
        odd_chains.append(OddChain(chain, words, series.columns(largest[0])))
    return odd_chains


def iteration_at(summary: RunSummary, draw: int) -> int:
    """Return the iteration of one of the draws in `by_chain`, or of the last if it is past them."""
    iterations = summary.sampled.kept[summary.chain_numbers[0]]
    return int(iterations[min(draw, len(iterations) - 1)])


def first_iteration(summary: RunSummary) -> int:
    """Return the iteration of the first kept draw."""
    return iteration_at(summary, 0)
