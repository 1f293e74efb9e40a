"""There are several chains, and each is long enough to be judged."""

from collections.abc import Iterator

import numpy as np

from wassdiag.evidence.requirements.registry import of_the_run
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.evidence.stationarity.departures import BATCHES_IN_A_MIXED_CHAIN
from wassdiag.findings import Finding
from wassdiag.measures.mixing import BATCH_TIMES, SHORTEST_SPLIT
from wassdiag.measures.summary import SHORTEST_CHAIN
from wassdiag.measures.thinning import EVEN


@of_the_run
def every_chain_is_long_enough(evidence: RunEvidence) -> Iterator[Finding]:
    """Find the chains that lag so far behind that they could differ from the others unseen.

    The chain that lags is often the faulty one. It needs the draws that the tests of one chain do:
    three batches, and a second half from which a mode can be told.
    """
    kept, lengths = evidence.kept, evidence.run.lengths
    usual = int(lengths[kept.chain_numbers].min())
    if evidence.run.weighted or lengths.min() >= max(usual / 2, SHORTEST_SPLIT):
        return
    batches = BATCHES_IN_A_MIXED_CHAIN * BATCH_TIMES * evidence.settled.slowest_time()
    needed = min(max(batches, 2 * SHORTEST_CHAIN), max(usual / 2, min(usual, SHORTEST_SPLIT)))
    if len(short := np.flatnonzero(lengths < needed)):
        most, longest = int(lengths[short].max()), int(lengths.max())
        yield evidence.finding(
            "short-chains",
            chains=short,
            most=most,
            longest=longest,
            excluded=evidence.run.recording.excluded,
        )


@of_the_run
def there_are_several_chains(evidence: RunEvidence) -> Iterator[Finding]:
    """Ask for more chains. Only `check` does, since a distance needs only one."""
    recording = evidence.run.recording
    if evidence.standard.min_ess is not None and recording.chains + len(recording.absent) == 1:
        may_be_a_fit = evidence.record.divergences is None and evidence.kept.typical_time() < EVEN
        yield evidence.finding("one-chain", may_be_a_fit=may_be_a_fit)
