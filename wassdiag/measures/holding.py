"""The draws of a large run in as little memory as they allow."""

from dataclasses import replace

import numpy as np

from wassdiag.arrays import LARGE_RUN, LARGEST_VALUE, SMALLEST_EXTENT, Values
from wassdiag.measures.run import Kept, Run, picked
from wassdiag.readers import ArrayStore

_VALUES_PER_LOAD = 1 << 18


def held(run: Run, kept: Kept) -> Values:
    """`run.gather`, but a large run stays where it is, or in single precision if that is exact."""
    count, dimension = sum(map(len, kept)), len(run.names)
    if count * dimension <= LARGE_RUN:
        return run.gather(kept)
    if run.scores:
        saved = replace(run, scores=None, rounding=None, logged=run.logged[:0], units=None)
        return run.scores.of(held(saved, kept))
    if (view := _in_place(run, kept)) is not None:
        return view
    draws: Values = np.empty((count, dimension), np.float32)
    step = max(_VALUES_PER_LOAD // dimension, 1)
    for start in range(0, count, step):
        some = run.gather(picked(kept, np.arange(start, min(start + step, count))))
        with np.errstate(over="ignore"):
            draws[start : start + step] = some
        if draws.dtype == np.float32 and (draws[start : start + step] != some).any():
            exact, draws = draws[:start], np.empty(draws.shape)
            draws[:start], draws[start : start + step] = exact, some
    return draws


def _in_place(run: Run, kept: Kept) -> Values | None:
    """Where all of one array is wanted, and reading would neither change nor refuse it."""
    store, levels = run.recording.store, run.levels
    if not isinstance(store, ArrayStore) or (array := store.in_place()) is None:
        return None
    draws = array.reshape(-1, array.shape[2])
    chains, iterations, columns = map(np.arange, array.shape)
    is_all = len(kept) == len(chains) and np.array_equal(run.columns, columns)
    is_all = is_all and all(np.array_equal(chain, iterations) for chain in kept)
    is_levelled = levels and (len(levels.columns) or levels.discrete)
    is_rounded = run.rounding and run.rounding.precision and len(run.rounding.coarse)
    if not is_all or is_levelled or is_rounded or len(run.logged) or run.units is not None:
        return None
    largest = float(np.maximum(draws.max(), -draws.min()))
    return draws if SMALLEST_EXTENT <= largest <= LARGEST_VALUE else None
