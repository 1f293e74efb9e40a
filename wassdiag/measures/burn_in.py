"""The draws that remain after warm-up and burn-in."""

from dataclasses import replace

from wassdiag.errors import InputError
from wassdiag.measures.amounts import parse_amount
from wassdiag.measures.run import Run, iterations_from
from wassdiag.measures.thinning import FEWEST_POINTS, require_points
from wassdiag.measures.weights import resample, weigh, without_negligible


def parse_burn_in(burn_in: int | str, length: int) -> int:
    """Return --burn-in as a number of draws, for chains of this length."""
    amount = parse_amount("--burn-in", burn_in)
    if not amount.is_share and amount.number % 1:
        raise InputError(f"--burn-in takes whole draws, or a share like 50%, not {burn_in}.")
    return int(amount.of(length))


def after_burn_in(run: Run, burn_in: int | str) -> Run:
    """Return the run without its warm-up and burn-in, and resampled if its draws have weights."""
    recording = run.recording
    lengths = [length - recording.warmup_draws for length in recording.lengths]
    if max(lengths) <= 0:
        raise InputError(f"{run.source} holds only warm-up draws. Let the sampler finish.")
    count = parse_burn_in(burn_in, min(length for length in lengths if length > 0))
    if count >= max(lengths):
        raise InputError(
            f"A burn-in of {count:,} leaves nothing of {run.source}, whose chains have "
            f"{max(lengths):,} draws after warm-up. Lower --burn-in."
        )
    kept = iterations_from(recording, recording.warmup_draws + count)
    run = replace(run, kept=kept, burn_in=count)
    require_points(run, 1)
    if not recording.weights:
        return run
    weighted = weigh(recording, kept, recording.weights)
    kept, is_sorted = resample(weighted)
    if sum(map(len, kept)) < 2 * FEWEST_POINTS:
        raise InputError(
            f"A few draws of {run.source} hold nearly all the weight, which leaves too few "
            "to compare. Sample for longer, or improve the proposal."
        )
    unordered = is_sorted or recording.is_sorted
    return replace(run, kept=kept, weighted=without_negligible(weighted), unordered=unordered)
