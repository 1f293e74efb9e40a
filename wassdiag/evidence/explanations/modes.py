"""Which chains are in which mode, and a start that is really a visit to another mode."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wassdiag.arrays import Floats, Indices, as_double
from wassdiag.evidence.requirements.separation import MODE_GAP, chain_moments
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.evidence.stationarity.departures import mixes_within_chains
from wassdiag.findings import Finding, Mode, with_code
from wassdiag.measures.summary import SHORTEST_CHAIN

# A mode is far lower if its log density is lower by this much, and by `MODE_GAP` of its sd. It
# would need 20,000 times the volume in order to hold as much mass.
_FAR_LOWER = 10


def modes_compared(evidence: RunEvidence, found: Sequence[Finding]) -> Iterator[Finding]:
    """Sort the chains into their modes, and find any that should only be started elsewhere."""
    codes = ("chains-stuck", "separate-modes", "chains-disagree")
    parted = [one for one in found if one.code in codes and one.chains]
    summary, names = evidence.settled, evidence.run.names
    numbers = np.array(list(map(evidence.run.recording.number_of, summary.chain_numbers)))
    late = np.s_[:, summary.by_chain.shape[1] // 2 :]
    density = evidence.log_density_of(summary) if parted else None
    best, lower = None, np.empty(0, np.intp)
    if density is not None:
        means, noise = density[late].mean(axis=1), np.median(density[late].std(axis=1))
        best = int(numbers[means.argmax()])
        lower = numbers[means < means.max() - max(_FAR_LOWER, MODE_GAP * noise)]
    for known in parted:
        if known.code != "separate-modes":
            if known.case in ("", "some") and np.isin(known.chains, lower).all():
                yield replace(known, facts={**known.facts, "best": best})
        elif np.isin(known.chains, numbers).all() and known.variables[0] in names:
            values = as_double(summary.by_chain[..., names.index(known.variables[0])])[late]
            sides = [np.isin(numbers, known.chains), np.isin(numbers, lower), _levels(values)]
            labels = np.unique(np.array(sides), axis=1, return_inverse=True)[1].ravel()
            if density is not None:
                labels = labels * len(numbers) + _levels(density[late])
            modes = [
                Mode(
                    tuple(sorted(numbers[own].tolist())),
                    float(np.median(values[own])),
                    None if density is None else float(density[late][own].mean()),
                )
                for own in (labels == label for label in np.unique(labels))
            ]
            modes.sort(key=lambda one: (-(one.log_density or 0), len(one.chains)))
            facts = {"modes": tuple(modes), "best": best if len(lower) else None}
            yield replace(known, chains=tuple(sorted(lower.tolist())) or known.chains, facts=facts)
        elif len(lower):
            yield replace(known, facts={**known.facts, "best": best})


def _levels(series: Floats) -> Indices:
    """Return a number for each chain, which changes wherever a wide gap parts the chains."""
    order = np.argsort(series.mean(axis=1), kind="stable")
    means, spreads = series.mean(axis=1)[order], series.std(axis=1)[order]
    is_gap = np.diff(means) > MODE_GAP * np.maximum(spreads[1:], spreads[:-1])
    return np.asarray(np.r_[0, np.cumsum(is_gap)][np.argsort(order)])


def mode_at_start(evidence: RunEvidence, found: Sequence[Finding]) -> Iterator[Finding]:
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
        return
    # The transient's end is only estimated, so its last tenth may lie after the jump.
    early, late = np.split(summary.by_chain, [9 * draws // summary.stride // 10], axis=1)
    if early.shape[1] < SHORTEST_CHAIN:
        return
    (centres, variances), (settled, spreads) = chain_moments(early), chain_moments(late)
    variances = np.maximum(variances, np.median(spreads, axis=0))
    gaps = (centres - np.median(settled, axis=0)) ** 2 / np.where(variances > 0, variances, np.inf)
    chain, column = np.unravel_index(gaps.argmax(), gaps.shape)
    is_apart = gaps[chain, column] > MODE_GAP**2
    is_mode = is_apart and mixes_within_chains(as_double(early[chain, :, column])[None])
    facts = {**known.facts, "other_mode": evidence.run.names[column]}
    if is_mode:
        yield replace(known, facts=facts)
