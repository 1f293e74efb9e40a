"""A Hamiltonian sampler's own record shows no failure.

What is not bad enough to stop a pass is yielded as slight. An explanation may still blame it, if
the run breaks some other requirement.
"""

from collections.abc import Iterator

import numpy as np

from wassdiag.evidence.hamiltonian import LOW_BFMI, VERY_LOW_BFMI
from wassdiag.evidence.requirements.agreement import adapting
from wassdiag.evidence.requirements.registry import of_the_run
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.evidence.thresholds import BY_CHANCE
from wassdiag.findings import Finding
from wassdiag.notable import NOTABLE_SHARE

# Divergences stop a pass if their rate is clearly above this, which takes 20 in 4000 draws. The
# non-centred eight-schools model, which is sound, has about half of it with Stan's defaults.
_TOLERABLE_SHARE = 0.0025
# Among very many chains, one can diverge throughout and stay below that rate. A sound chain that is
# held up for a while does not diverge this often, and in most of its transitions.
_MANY_IN_A_CHAIN = 10


@of_the_run
def few_transitions_diverge(evidence: RunEvidence) -> Iterator[Finding]:
    """Find more divergences than the stray few that sound runs have."""
    from scipy.special import pdtrc

    record, run = evidence.record, evidence.settled.run
    if not (count := record.divergences):
        return
    counts = np.array(list(map(len, record.diverged or ())))
    failing = np.flatnonzero((2 * counts > run.lengths) & (counts >= _MANY_IN_A_CHAIN))
    tally = evidence.tally
    chains, is_slow = record.chain_that_diverged, bool(evidence.limits.slow.any())
    if adapting(evidence):
        # The run gets no pass until those draws are dropped.
        yield evidence.finding("divergences", "adapting", is_slight=True, tally=tally)
    elif 2 * count > run.count or len(failing):
        chains = failing.tolist() if len(failing) < run.chains else []
        yield evidence.finding("divergences", "most", chains=chains, tally=tally)
    elif pdtrc(count - 1, _TOLERABLE_SHARE * run.count) < BY_CHANCE:
        yield evidence.finding("divergences", chains=chains, low_bfmi=record.low_bfmi, tally=tally)
    elif record.has_many_divergences or is_slow:
        yield evidence.finding(
            "divergences", "few", chains=chains, is_slight=True, is_slow=is_slow, tally=tally
        )


@of_the_run
def energy_is_explored(evidence: RunEvidence) -> Iterator[Finding]:
    """Find a low E-BFMI. That of chains which are still on their way says nothing."""
    record = evidence.record
    if record.bfmi is not None and record.bfmi < LOW_BFMI and not evidence.is_moving:
        yield evidence.finding(
            "low-bfmi",
            chains=record.chains_with_low_bfmi,
            is_slight=record.bfmi >= VERY_LOW_BFMI,
            bfmi=record.bfmi,
            needed=LOW_BFMI,
        )


@of_the_run
def trees_are_finished(evidence: RunEvidence) -> Iterator[Finding]:
    """Mention trees that are cut short. By itself, that only costs time."""
    if (depth := evidence.record.depth) and depth.share >= NOTABLE_SHARE:
        yield evidence.finding(
            "tree-depth",
            is_slight=True,
            share=depth.share,
            limit=depth.limit,
            is_recorded=depth.is_recorded,
        )
