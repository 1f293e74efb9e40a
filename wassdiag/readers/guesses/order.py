"""Rows that do not follow each other in time, put in an order that does no harm."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wassdiag.arrays import LARGEST_VALUE, Floats, Indices
from wassdiag.errors import InputError
from wassdiag.findings import Finding
from wassdiag.readers import limits
from wassdiag.readers.guesses import cycles
from wassdiag.readers.guesses.counters import CLOCK, CYCLE
from wassdiag.readers.guesses.dependence import correlation, evenly, ranks
from wassdiag.readers.guesses.sorting import are_independent, lie_in_shells, sorting_column
from wassdiag.readers.recording import Recording
from wassdiag.readers.stores import Rearranged

# Fewer rows show no order beyond chance.
_FEWEST_ROWS = 32
# These only bound the time taken: the values, the rows at the most and the least, and the columns
# that were set aside.
_SAMPLED_VALUES, _SORTED_ROWS, _LEAST_READ, _MOST_ASIDE = 1 << 22, 4096, 256, 32
# Dozens of correlations are tried, so one must be this many of its errors from zero.
_ERRORS = 4.5


def guess_order(recording: Recording) -> Recording:
    """Separate rows that cycle through chains, or mark rows that are sorted.

    The guess is made from the first chain alone.
    """
    if not _is_open(recording) or recording.weights or recording.lengths[0] < _FEWEST_ROWS:
        return recording
    walkers = [name for name, guess in recording.guesses.items() if guess.what == CYCLE]
    extra = [k for k in map(recording.column_of, walkers) if k is not None]
    rows = _first_rows(recording, extra)
    if count := cycles.cycle_of(rows):
        guess = Finding.of("interleaved-chains", recording.source, count=count)
        return interleaved(recording, count).with_findings(guess)
    if (key := _sorted_by(recording, rows)) is None:
        return recording
    guess = Finding.of("sorted-draws", recording.source, column=key)
    return replace(recording, is_sorted=True).with_findings(guess)


def follow_option(recording: Recording, count: int, *, is_alone: bool, is_plain: bool) -> Recording:
    """Apply --interleaved to a run, unless it is one of several and does not need it.

    The option serves all the runs of a command, so only a run that `is_alone` must need it. A count
    that the values contradict gives a warning.
    """
    if count == 1 or (not _is_open(recording) and not is_alone):
        return recording
    if not _is_open(recording):
        raise InputError(f"{recording.source} marks its own chains. Leave --interleaved out.")
    if count > max(recording.lengths):
        raise InputError(f"--interleaved {count} is more than the rows of {recording.source}.")
    rows, source, period = _first_rows(recording), recording.source, None
    if cycles.contradicts(rows, count):
        if not is_alone:
            return recording.with_findings(
                Finding.of("interleaved-chains", source, "spared", count=count)
            )
    elif (period := cycles.cycle_of(rows)) in (None, count) or is_plain:
        return interleaved(recording, count)
    doubt = Finding.of("doubtful-axes", source, "interleaved", count=count, period=period)
    return interleaved(recording, count).with_findings(doubt)


def interleaved(recording: Recording, count: int) -> Recording:
    limits.check_limit(recording.source, count * recording.chains, limits.MAX_CHAINS, "chains")
    chains = [
        (chain, np.arange(first, length, count))
        for chain, length in enumerate(recording.lengths)
        for first in range(count)
    ]
    return rearranged(recording, chains)


def rearranged(recording: Recording, chains: Sequence[tuple[int, Indices]]) -> Recording:
    """Return the recording with new chains, each made of some rows of an old one."""
    starts = np.cumsum([0, *recording.lengths])
    return replace(
        recording,
        lengths=[len(rows) for _, rows in chains],
        store=Rearranged(recording.store, chains),
        rows=[starts[chain] + rows for chain, rows in chains],
        chains_are_marked=True,
        numbers=recording.numbers if len(chains) == recording.chains else None,
    )


def _is_open(recording: Recording) -> bool:
    return not (recording.chains_are_marked or recording.warmup_draws or recording.is_fit)


def sampled_variables(recording: Recording) -> list[int]:
    """Return the few variables from which the order of the rows is told."""
    return evenly(range(len(recording.variables)), cycles.SAMPLED_VARIABLES)


def _first_rows(recording: Recording, extra: Sequence[int] = ()) -> Floats:
    most = np.clip(_SAMPLED_VALUES // len(recording.variables), _LEAST_READ, cycles.SAMPLED_ROWS)
    rows, columns = (
        np.arange(min(recording.lengths[0], most)),
        [*sampled_variables(recording), *extra],
    )
    return np.asarray(recording.store.read(range(1), rows, np.array(columns))[0])


def _sorted_by(recording: Recording, first_rows: Floats) -> str | None:
    """Return any column by which the rows are sorted, or "" for their distance from the centre."""
    if not (np.abs(first_rows) < LARGEST_VALUE).all():
        return None
    moved = np.r_[True, (first_rows[1:] != first_rows[:-1]).any(axis=1)]
    if moved.sum() < _FEWEST_ROWS or not are_independent(first_rows[moved][:_SORTED_ROWS]):
        return None
    width, length = len(recording.variables), recording.lengths[0]
    clocks = {name for name, guess in recording.guesses.items() if guess == (CLOCK, True)}
    aside = [k for k, one in enumerate(recording.aside, width) if one.name in recording.reasons]
    aside = [k for k in aside[:_MOST_ASIDE] if recording.aside[k - width].name not in clocks]
    # A log-likelihood that is still a variable is most often at one end.
    columns = sorted({*evenly(range(width)), *range(width)[:2], *range(width)[-4:], *aside})
    count = min(length, _SORTED_ROWS, max(_SAMPLED_VALUES // width, _LEAST_READ))
    rows = recording.store.read(range(1), np.arange(count) * length // count, np.array(columns))[0]
    rows = rows[np.r_[True, (rows[1:] != rows[:-1]).any(axis=1)]]
    variables = rows[:, np.array(columns) < width]
    key = sorting_column(rows)
    if key is not None and (columns[key] < width or _spread_follows_rows(variables)):
        return recording.columns[columns[key]].name
    return "" if lie_in_shells(variables) else None


def _spread_follows_rows(rows: Floats) -> bool:
    """Return whether the location or spread of the draws changes with the row number.

    A sorted column is not enough: a clock is in order too, but says nothing about the draws.
    """
    ranked, order = ranks(rows) - 0.5, np.arange(len(rows), dtype=np.float64)
    signs = [(ranked**2).sum(axis=1), *ranked.T, *np.abs(ranked.T)]
    return max(abs(correlation(sign, order)) for sign in signs) > _ERRORS / math.sqrt(len(rows))
