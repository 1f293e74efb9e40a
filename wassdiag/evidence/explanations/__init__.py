"""The search for the cause of a broken requirement. It may sample and guess as it likes.

Each function takes the evidence and the findings so far, and yields findings that add to them or
take their place. That chooses the words, the remedy, and between a fail and inconclusive. It can
never give a pass.

- `symmetries/`: chains that have swapped their labels, or their signs.
- `modes.py`: which chains are in which mode.
- `sampler.py`: where a Hamiltonian sampler fails, and whether that is why the run mixes poorly.
- `funnels.py`: whether a funnel is to blame. `pairs.py` finds it, from the `spreads.py` of arrays.
- `ridges.py`: parameters that the data cannot tell apart.
"""

from collections.abc import Callable, Iterable, Sequence

from wassdiag.evidence.explanations import funnels, modes, ridges, sampler, symmetries
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.findings import Finding

# Each sees what those before it have found. A ridge is the last resort, since much else mimics one.
EXPLANATIONS: tuple[Callable[[RunEvidence, Sequence[Finding]], Iterable[Finding]], ...] = (
    symmetries.symmetry,
    modes.modes_compared,
    modes.mode_at_start,
    sampler.place_of_divergences,
    sampler.variable_behind_energy,
    sampler.trees_cut_short,
    funnels.funnel,
    sampler.unlike_units,
    ridges.ridge,
)
