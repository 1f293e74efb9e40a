"""The draws that remain after warm-up and burn-in."""

import numpy as np

from wassdiag.errors import InputError
from wassdiag.measures.amounts import parse_amount
from wassdiag.measures.run import Kept
from wassdiag.notices import Notice, counted
from wassdiag.readers import Recording


def parse_burn_in(burn_in: int | str, length: int) -> int:
    amount = parse_amount("--burn-in", burn_in)
    if not amount.is_share and amount.number % 1:
        raise InputError(f"--burn-in takes whole draws, or a share like 50%, not {burn_in}.")
    return int(amount.of(length))


def burn(recording: Recording, burn_in: int | str) -> tuple[Kept, int, list[Notice]]:
    """The iterations of each chain, and the burn-in as a count."""
    lengths = [length - recording.warmup_draws for length in recording.lengths]
    if max(lengths) <= 0:
        raise InputError(f"{recording.source} holds only warm-up draws. Let the sampler finish.")
    count = parse_burn_in(burn_in, min(length for length in lengths if length > 0))
    if count >= max(lengths):
        raise InputError(
            f"A burn-in of {count:,} leaves nothing of {recording.source}, whose chains have "
            f"{max(lengths):,} draws after warm-up. Lower --burn-in."
        )
    ranges = {
        length: np.arange(recording.warmup_draws + count, length) for length in {*recording.lengths}
    }
    notices = []
    if empty := sum(length <= count for length in lengths):
        message = f"{counted(empty, 'chain')} of {recording.source} ended too early to be used."
        notices.append(Notice("short-chains", message))
    return [ranges[length] for length in recording.lengths], count, notices
