"""A start that looks like a short warm-up, and is a visit to another mode."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wassdiag.arrays import as_double
from wassdiag.evidence.requirements.separation import MODE_GAP, chain_moments
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.evidence.stationarity.departures import mixes_within_chains
from wassdiag.findings import Finding, with_code
from wassdiag.measures.summary import SHORTEST_CHAIN


def mode_at_start(evidence: RunEvidence, found: Sequence[Finding]) -> Finding | None:
    """Name any variable in which a chain spends the run's transient in another mode."""
    known, summary, draws = (
        with_code(found, "short-warmup"),
        evidence.kept,
        evidence.settling.discard,
    )
    if (
        not known
        or not known.facts["slowest"]
        or not 0 < draws < summary.by_chain.shape[1] * summary.stride
    ):
        return None
    # The transient's end is only estimated, so its last tenth may lie after the jump.
    early, late = np.split(summary.by_chain, [9 * draws // summary.stride // 10], axis=1)
    if early.shape[1] < SHORTEST_CHAIN:
        return None
    (centres, variances), (settled, spreads) = chain_moments(early), chain_moments(late)
    variances = np.maximum(variances, np.median(spreads, axis=0))
    gaps = (centres - np.median(settled, axis=0)) ** 2 / np.where(variances > 0, variances, np.inf)
    chain, column = np.unravel_index(gaps.argmax(), gaps.shape)
    is_apart = gaps[chain, column] > MODE_GAP**2
    is_mode = is_apart and mixes_within_chains(as_double(early[chain, :, column])[None])
    facts = {**known.facts, "other_mode": evidence.run.names[column]}
    return replace(known, facts=facts) if is_mode else None
