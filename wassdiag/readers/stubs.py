"""Chains that ended almost at once, which must not cut the others down to their length."""

from dataclasses import replace

import numpy as np

from wassdiag.notices import Notice
from wassdiag.phrases import listing
from wassdiag.readers.recording import Recording
from wassdiag.readers.stores import Rearranged

# A stub has at most this share of the longest chain's draws after warm-up.
_STUB = 0.05


def without_stubs(recording: Recording) -> Recording:
    draws = np.array(recording.lengths) - recording.warmup_draws
    longest = int(draws.max())
    is_stub = draws <= max(_STUB * longest, 1)
    # Many short chains beside one long one are the run itself.
    if longest < 4 or not is_stub.any() or draws[is_stub].sum() > 2 * _STUB * draws.sum() + 1:
        return recording
    kept = [int(chain) for chain in np.flatnonzero(~is_stub)]
    stubs = [str(chain + 1) for chain in np.flatnonzero(is_stub)]
    message = (
        f"In {recording.source}, chain {listing(stubs)} ended too early to be used, with at most "
        f"{max(int(draws[is_stub].max()), 0):,} of {longest:,} draws. The others are numbered anew."
    )
    return replace(
        recording,
        lengths=[recording.lengths[chain] for chain in kept],
        store=Rearranged(recording.store, [(k, np.arange(recording.lengths[k])) for k in kept]),
    ).with_notices(Notice("short-chains", message))
