"""Importance weights: where they come from, and how weighted draws become plain ones."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wassdiag.arrays import Floats, Indices
from wassdiag.errors import InputError
from wassdiag.measures.run import Kept, Weighted, picked
from wassdiag.readers import Recording
from wassdiag.readers.convention import Weights
from wassdiag.readers.matching import is_unnamed
from wassdiag.readers.row_store import TableStore
from wassdiag.readers.shuffling import unshuffled
from wassdiag.readers.stores import SideBySide
from wassdiag.readers.variables import Variable

WeightsOption = str | ArrayLike | None

# Resampling stops where a draw would appear this many times on average. That acts like an
# autocorrelation time of 1.1, so the resampled draws are nearly as good as independent ones.
_MEAN_COPIES = 1.1
# Draws are taken to be sorted if one of this many stretches has a tenth of its share of the weight.
_STRETCHES = 10
# A smaller share of the weight is lost in the rounding of a sum.
_NEGLIGIBLE_SHARE = 1e-15


def with_given_weights(
    sources: Sequence[Recording], weights: WeightsOption, log_weights: WeightsOption
) -> list[Recording]:
    """Return the recordings with the weights that the user gave. The reference comes first."""
    if weights is not None and log_weights is not None:
        raise InputError("Give --weights or --log-weights, not both.")
    given, is_log = (log_weights, True) if weights is None else (weights, False)
    if given is None or (isinstance(given, str) and not given):
        return list(sources)
    if not isinstance(given, str):
        return _with_array(sources, given, is_log)
    if all(source.column_of(given) is None for source in sources):
        raise InputError(
            f"No run has a column of weights named {given}. `wassdiag inspect` lists the columns."
        )
    return [_with_column(source, Weights(given, is_log)) for source in sources]


def _with_column(recording: Recording, weights: Weights) -> Recording:
    if recording.column_of(weights.column) is None or weights.column == recording.repeats:
        return recording
    if is_unnamed(recording) and recording.convention.weights and weights.column in recording.names:
        raise InputError(
            f"{recording.source} was read as {recording.convention.name} output, with its own "
            f"weights, so {weights.column} is a parameter. Leave the option for weights out."
        )
    return replace(unshuffled(recording), weights=weights)


def _with_array(sources: Sequence[Recording], given: Any, is_log: bool) -> list[Recording]:
    """Give an array of weights to the approximation that it fits, or else to the reference."""
    keyword = "log_weights" if is_log else "weights"
    try:
        values = np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{keyword} takes the name of a column, or an array of numbers.") from None
    fitting = [number for number, source in enumerate(sources) if _fits(values, source)]
    fitting = [number for number in fitting if number] or fitting
    if len(fitting) != 1:
        raise InputError(
            f"{keyword} has shape {values.shape}, which must be the (chain, draw) of just one run: "
            + "; ".join(f"{one.source} has {(one.chains, one.draws)}" for one in sources)
            + f". Or put the weights in each run as a column, and give its name as {keyword}."
        )
    chosen = unshuffled(sources[fitting[0]])
    kept = _kept(chosen)
    # Warm-up draws point at the first weight, and are never weighed.
    rows = [
        np.r_[np.zeros(chosen.warmup_draws, np.intp), np.arange(end - count, end)]
        for count, end in zip(kept, np.cumsum(kept), strict=True)
    ]
    if chosen.rows is not None and values.size in values.shape:
        rows = list(chosen.rows)  # One row of weights follows the source's own order.
    name = f"the given {keyword}"
    store = SideBySide(chosen.store, len(chosen.columns), TableStore(values.reshape(-1, 1), rows))
    aside = [*chosen.aside, Variable(name, name)]
    weighted = replace(chosen, store=store, aside=aside, weights=Weights(name, is_log))
    return [weighted if number == fitting[0] else one for number, one in enumerate(sources)]


def _kept(recording: Recording) -> list[int]:
    return [max(length - recording.warmup_draws, 0) for length in recording.lengths]


def _fits(values: Any, recording: Recording) -> bool:
    total = sum(_kept(recording))
    return values.size == total and values.shape in (
        (total,),
        (1, total),
        (recording.chains, recording.draws),
    )


def require_trace(recording: Recording) -> None:
    """Refuse draws that are weighted or sorted. A fit is let through, and gets `not-mcmc`."""
    if recording.weights:
        raise InputError(
            f"{recording.source} holds weighted draws, which have no trace. "
            f"If {recording.weights.column} counts the repeats of each row, name it with "
            "--repeats. Otherwise use `wassdiag bias`."
        )
    if recording.is_sorted and not recording.is_fit:
        raise InputError(
            f"The rows of {recording.source} are sorted, not in order of time, so they have no "
            "trace. Use `wassdiag bias`, or give --convention plain if they are one chain."
        )


def resample(weighted: Weighted) -> tuple[Kept, bool]:
    """Return the iterations repeated in proportion to their weights, and whether they are sorted.

    The resampling is systematic. Copies of a draw stay side by side, so that splitting leaves the
    two halves independent.
    """
    kept, shares = weighted
    picks = systematic_picks(shares, _largest_size(shares))
    by_chain = np.split(shares, np.cumsum([len(chain) for chain in kept])[:-1])
    return picked(kept, picks), any(map(_is_sorted_by_fit, by_chain))


def systematic_picks(shares: Floats, size: int) -> Indices:
    """Return the numbers of so many draws, each repeated in proportion to its share."""
    picks = np.searchsorted(np.cumsum(shares), (np.arange(size) + 0.5) / size)
    return np.minimum(picks, len(shares) - 1)


def weigh(recording: Recording, kept: Kept, weights: Weights) -> Weighted:
    """Read the weights of these iterations, and return them as shares."""
    values = read_weights(recording, kept, weights)
    values = np.exp(values - values.max()) if weights.is_log else values / values.max()
    return Weighted(kept, values / values.sum())


def read_weights(recording: Recording, kept: Kept, weights: Weights) -> Floats:
    """Return the weights of these iterations as they were saved, or refuse them."""
    column = np.array([recording.column_of(weights.column)])
    parts = []
    for chain, iterations in enumerate(kept):
        if len(iterations):
            part = recording.store.read(range(chain, chain + 1), iterations, column).ravel()
            valid = (part < np.inf) & (weights.is_log | (part >= 0))
            if not valid.all():
                draw = iterations[valid.argmin()] - recording.warmup_draws + 1
                raise InputError(
                    f"In {recording.source}, the weight {weights.column} is "
                    f"{part[valid.argmin()]:g} at chain {chain + 1}, draw {draw}. Weights are "
                    "finite and not negative; for logarithms use --log-weights."
                )
            parts.append(part)
    values = np.concatenate(parts)
    if values.max() == (-np.inf if weights.is_log else 0):
        raise InputError(f"Every weight in {recording.source} is zero. Check {weights.column}.")
    return values


def without_negligible(weighted: Weighted) -> Weighted:
    """Drop the draws without weight. Samplers give none to draws that failed and hold no value."""
    picks = np.flatnonzero(weighted.shares > _NEGLIGIBLE_SHARE)
    # Rounding makes weights and their logarithms give the same digits.
    shares = weighted.shares[picks].astype(np.float32).astype(np.float64)
    return Weighted(picked(weighted.kept, picks), shares)


def _largest_size(shares: Floats) -> int:
    """Return the most draws that resampling can give before it repeats too many of them."""
    low, high = 1, len(shares)
    while low < high:
        size = (low + high + 1) // 2
        expected = size * shares
        fraction = expected % 1
        copies = (expected @ expected + fraction @ (1 - fraction)) / size
        low, high = (size, high) if copies <= _MEAN_COPIES else (low, size - 1)
    return low


def _is_sorted_by_fit(shares: Floats) -> bool:
    """Return whether weight gathers in one part of the chain, as it does in nested sampling."""
    if len(shares) < _STRETCHES or not shares.any():
        return False
    totals = [float(part.sum()) for part in np.array_split(shares, _STRETCHES)]
    expected, noise = shares.sum() / _STRETCHES, np.sqrt(shares @ shares / _STRETCHES)
    return bool(min(totals) < expected / 10 and expected > 2 * noise)
