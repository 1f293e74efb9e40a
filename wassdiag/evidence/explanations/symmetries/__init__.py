"""Chains that are in the same mode but for a symmetry: they have swapped labels, or signs.

Sorting a mixture's means in each draw gives values that do not depend on its labels, and the size
of a factor's loading does not depend on its sign. If chains that lie far apart agree in those, and
in their log density, then that symmetry is what parts them. Other variables need not agree if they
are computed from these, or if the log density vouches for them. But chains that have the same
labels must agree in everything.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from wassdiag.arrays import Floats, Indices, Values, as_double, even_sample
from wassdiag.evidence.derived import are_discrete, explained_share, ranks_of
from wassdiag.evidence.explanations.symmetries.labels import swapped_labels
from wassdiag.evidence.explanations.symmetries.mapping import (
    APART,
    MOST_TRIED,
    TOGETHER,
    Symmetry,
    how_far_apart,
    independent,
)
from wassdiag.evidence.explanations.symmetries.signs import flipped_signs
from wassdiag.evidence.requirements.separation import MODE_GAP
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.evidence.stationarity.departures import mixes_within_chains
from wassdiag.findings import Finding

# A smooth function of some variables is nearly linear in them within a chain, as this R² shows.
_FOLLOWS = 0.8


def symmetry(evidence: RunEvidence, found: Sequence[Finding]) -> Iterator[Finding]:
    """Find chains that have swapped the labels of a mixture, or the sign of a factor."""
    run = evidence.run
    for summary in evidence.settling.stretches:
        late = np.s_[:, summary.by_chain.shape[1] // 2 :]
        draws = summary.by_chain[late]
        if min(draws.shape[:2]) < 2 or not ((apart := how_far_apart(draws)) >= TOGETHER).any():
            continue
        density = evidence.log_density_of(summary)
        if density is not None and how_far_apart(density[late][..., None])[0] >= APART:
            continue
        apart[are_discrete(draws[:, :: max(draws.shape[1] // 16, 1)].reshape(-1, len(apart)))] = 0
        labels, signs = swapped_labels(draws, apart, run), flipped_signs(draws, apart, evidence)
        # Means of -3 and 3 have swapped their signs too, so the fuller account is chosen.
        if signs and labels:
            counts = [len(independent(draws, one.columns)) for one in (labels, signs)]
            labels = labels if counts[0] >= counts[1] else None
        if not (best := labels or signs) or _differ_otherwise(draws, apart, best.labels):
            continue
        if density is None and _has_a_free_rest(draws, apart, best):
            continue
        if labels:
            yield evidence.finding("label-switching", columns=best.columns[:2], **best.facts)
        else:
            positive = run.recording.number_of(summary.chain_numbers[best.labels[:, 0].argmax()])
            yield evidence.finding(
                "sign-switching", columns=best.columns[:2], positive=positive, **best.facts
            )
        return


def _differ_otherwise(draws: Values, apart: Floats, labels: Indices) -> bool:
    """Return whether some chains that have the same labels lie in separate modes."""
    columns = np.flatnonzero(apart >= APART)
    for label in np.unique(labels, axis=0) if len(columns) else ():
        own = draws[(labels == label).all(axis=1)][..., columns]
        gaps = how_far_apart(own)
        if gaps.max() > MODE_GAP / 2 and mixes_within_chains(as_double(own[..., gaps.argmax()])):
            return True
    return False


def _has_a_free_rest(draws: Values, apart: Floats, found: Symmetry) -> bool:
    """Return whether a variable is left in separate modes, and does not follow from the others."""
    steady = even_sample(np.flatnonzero(apart < TOGETHER), 8 * MOST_TRIED)
    others = as_double(draws[0][:, [*found.columns[: 8 * MOST_TRIED], *steady]])
    for column in [k for k in found.rest if apart[k] > MODE_GAP / 2][:MOST_TRIED]:
        own = as_double(draws[0, :, column])
        shares = explained_share(own, others), explained_share(ranks_of(own), ranks_of(others))
        # A probability that is rounded to 0 or 1 has lost what it followed from.
        is_rounded = (own % 1 == 0).any()
        is_free = max(shares) < _FOLLOWS and not is_rounded
        if is_free and mixes_within_chains(as_double(draws[..., column])):
            return True
    return False
