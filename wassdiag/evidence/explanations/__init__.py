"""The search for the cause of a broken requirement. It may sample and guess as it likes.

Each function takes the evidence and the findings so far, and may return a cause. That chooses the
words, the remedy, and between a fail and inconclusive. It can never give a pass.
"""

from collections.abc import Callable, Sequence

from wassdiag.evidence.explanations import geometry, modes, ridges
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.findings import Finding

EXPLANATIONS: tuple[Callable[[RunEvidence, Sequence[Finding]], Finding | None], ...] = (
    geometry.place_of_divergences,
    geometry.variable_behind_energy,
    geometry.trees_cut_short,
    # This must follow the test of the trees, which can mimic a ridge.
    ridges.ridge,
    modes.mode_at_start,
)
