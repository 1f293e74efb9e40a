"""The roles of columns in a source that does not say who wrote it."""

from dataclasses import replace

from wassdiag.readers.convention import Convention
from wassdiag.readers.guesses.counters import counters
from wassdiag.readers.guesses.densities import log_densities
from wassdiag.readers.guesses.weights import Evidence, evidence_of_weights, has_name_of_weights
from wassdiag.readers.recording import Guess, Recording
from wassdiag.readers.regrouping import regrouped
from wassdiag.readers.statistics import is_unmistakable, without_statistics
from wassdiag.readers.variables import UNNAMED

DENSITY = "a log density"
# This only bounds the time taken.
_MOST_CLAIMED = 16


def guess_columns(recording: Recording) -> Recording:
    if recording.origin_is_known:
        return without_statistics(recording)
    recording = without_statistics(_put_to_the_test(recording))
    # An element of an array is the model's, unless the array is a table without names.
    columns = [
        k
        for k, one in enumerate(recording.variables)
        if not one.index or (one.array == UNNAMED and not recording.chains_are_marked)
        # Log weights look like a density, and must never be dropped as one.
        if one.index or not has_name_of_weights(one.name)
    ]
    found = counters(recording, columns)
    rest = [k for k in columns if k not in found]
    densities = log_densities(recording, rest, _claimed(recording) if rest else [])
    width = len(recording.variables)
    found |= {k: (DENSITY, is_sure) for k, is_sure in densities.items() if k < width}
    if not found or len(found) == width:
        return recording
    return regrouped(
        recording, {recording.variables[k].name: Guess(*found[k]) for k in sorted(found)}
    )


def _claimed(recording: Recording) -> list[int]:
    """Return the first of the columns that the convention has set aside as bookkeeping."""
    width, convention = len(recording.variables), recording.convention
    own = [
        k for k, one in enumerate(recording.aside, width) if convention.is_bookkeeping(one.array)
    ]
    return own[:_MOST_CLAIMED]


def _put_to_the_test(recording: Recording) -> Recording:
    """Check a convention against the values, if only the column names suggest it.

    It stands if its weights or a log density bear it out. Otherwise the columns that it set aside
    become variables again.
    """
    convention, weights = recording.convention, recording.weights
    if convention.is_certain(recording.ignored):
        return recording
    guesses, refuted = {}, set()
    if weights and weights == convention.weights:
        column = recording.column_of(weights.column)
        assert column is not None
        if evidence_of_weights(recording, column, weights.is_log) == Evidence.SURE:
            guesses[weights.column] = Guess("weights", is_sure=True)
        else:
            refuted.add(weights.column)
    found = {recording.columns[k].name for k in log_densities(recording, [], _claimed(recording))}
    own = {one.name for one in recording.aside if convention.is_bookkeeping(one.array)}
    if not found and not guesses:
        return replace(regrouped(recording, restored=own | refuted), convention=Convention())
    are_sure = len(found) + len(guesses) > 1
    sure = {name for name in own if are_sure or name in found or is_unmistakable(name)}
    guesses |= {name: Guess(f"{convention.name}'s own", name in sure) for name in own}
    return replace(regrouped(recording, restored=refuted), guesses=guesses)
