"""Weights that the user names or passes, in place of any that a run has by itself."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wassdiag.errors import InputError
from wassdiag.readers import Recording
from wassdiag.readers.convention import Weights
from wassdiag.readers.guesses.order import unshuffled
from wassdiag.readers.matching import is_unnamed
from wassdiag.readers.row_store import TableStore
from wassdiag.readers.stores import SideBySide
from wassdiag.readers.variables import Variable

WeightsOption = str | ArrayLike | None


def with_given_weights(
    sources: Sequence[Recording], weights: WeightsOption, log_weights: WeightsOption
) -> list[Recording]:
    """The reference comes first."""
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
    """It goes to the approximation that it fits, or else to the reference."""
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
