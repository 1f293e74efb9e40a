"""What a run must show in order to pass. Each function yields a finding for what is not met.

A requirement applies to every chain and every variable. It takes no sample of them, and exempts no
small share. It does allow for what chance gives.

- `length.py`: there are several chains, and each is long enough to be judged.
- `motion.py`: every chain moves, in every variable that is not constant.
- `independence.py`: no chain is a copy of another.
- `separation.py` and `agreement.py`: the chains have settled, and each agrees with the rest.
- `forgetting.py`: many short chains, and superchains, show that they have forgotten their start.
- `precision.py`: R-hat and the ESS are within their limits.
- `sampler.py`: a Hamiltonian sampler's own record shows no failure.
"""

from wassdiag.evidence.requirements import (
    agreement,
    forgetting,
    independence,
    length,
    motion,
    precision,
    sampler,
    separation,
)
from wassdiag.evidence.requirements.registry import OF_THE_RUN, OF_VALUES

__all__ = [
    "OF_THE_RUN",
    "OF_VALUES",
    "agreement",
    "forgetting",
    "independence",
    "length",
    "motion",
    "precision",
    "sampler",
    "separation",
]
