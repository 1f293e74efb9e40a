"""The variables that several runs share and the user wants."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wassdiag.arrays import Indices
from wassdiag.errors import InputError
from wassdiag.measures.patterns import Names, matches, split_patterns
from wassdiag.measures.run import Run
from wassdiag.notices import Notice, listing
from wassdiag.readers import Recording
from wassdiag.readers.matching import is_unnamed, match_variables
from wassdiag.readers.variables import Variable


def select(
    sources: Sequence[Recording],
    var: Names = None,
    exclude: Names = None,
    log: Names = None,
    reserved: Sequence[str] = (),
) -> tuple[list[Run], list[Notice]]:
    """The runs with their shared variables in one order. `reserved` names columns of weights."""
    wanted, unwanted = split_patterns(var), split_patterns(exclude)
    lead = next((recording for recording in sources if not is_unnamed(recording)), sources[0])
    for option, patterns in (("--var", wanted), ("--exclude", unwanted)):
        for pattern in patterns:
            if not any(matches(pattern, recording.variables) for recording in sources):
                raise _no_match(option, pattern, lead.source, lead.names)
    candidates = [
        _candidates(recording, sources, wanted, unwanted, reserved) for recording in sources
    ]
    shared = _shared(sources, candidates, sources.index(lead))
    naming = [(recording, shared[:, side]) for side, recording in enumerate(sources)]
    naming.sort(key=lambda side: side[0] is not lead)
    aliases = [[recording.variables[column] for column in columns] for recording, columns in naming]

    def named(pattern: str) -> set[int]:
        return next(filter(None, (matches(pattern, variables) for variables in aliases)), set())

    for pattern in wanted:
        if not named(pattern):
            raise _no_match("--var", pattern, "every run", [v.name for v in aliases[0]])
    chosen = set().union(*map(named, wanted)) if wanted else set(range(len(shared)))
    rows = sorted(chosen.difference(*map(named, unwanted)))
    if not rows:
        raise InputError("--var and --exclude leave no variable to compare. Loosen them.")
    names = tuple(aliases[0][row].name for row in rows)
    logged: set[int] = set()
    for pattern in split_patterns(log):
        if not named(pattern) & set(rows):
            raise _no_match("--log", pattern, "the comparison", names)
        logged |= named(pattern)
    logs = np.flatnonzero([row in logged for row in rows])
    unnamed = (
        [recording.source for recording in sources if is_unnamed(recording)] if sources[1:] else []
    )
    runs = [
        Run(recording, names, shared[rows, k], logs, bool(unnamed))
        for k, recording in enumerate(sources)
    ]

    notices = [notice for recording in sources for notice in recording.notices]
    for side, recording in enumerate(sources):
        alone = set(candidates[side]) - set(shared[:, side].tolist())
        alone &= set(_filtered(recording.variables, wanted, unwanted))
        if alone:
            left_out = listing([recording.variables[column].name for column in sorted(alone)], 12)
            message = f"Left out, because not every run has them: {left_out} of {recording.source}."
            notices.append(Notice("unmatched-variables", message))
    if unnamed and not is_unnamed(lead):
        message = (
            f"{listing(unnamed)} has no variable names, so its columns were matched by position "
            f"to {listing(names)}. Check that order."
        )
        notices.append(Notice("matched-by-position", message))
    return runs, list(dict.fromkeys(notices))


def _filtered(variables: Sequence[Variable], wanted: list[str], unwanted: list[str]) -> list[int]:
    chosen = set(range(len(variables)))
    if wanted:
        chosen = set().union(*(matches(pattern, variables) for pattern in wanted))
    return sorted(chosen.difference(*(matches(pattern, variables) for pattern in unwanted)))


def _candidates(
    recording: Recording,
    sources: Sequence[Recording],
    wanted: list[str],
    unwanted: list[str],
    reserved: Sequence[str],
) -> list[int]:
    """The columns that go into matching."""
    variables = recording.variables
    columns = [column for column, one in enumerate(variables) if one.name not in reserved]
    counts = {len(other.variables) for other in sources if is_unnamed(other)}
    if not counts:
        columns = [column for column in columns if variables[column].array not in unwanted]
    elif not is_unnamed(recording) and len(columns) not in counts:
        # The options can narrow a named run down to the columns of an unnamed one.
        columns = sorted(set(columns) & set(_filtered(variables, wanted, unwanted)))
    if not columns:
        raise InputError(f"The options leave no variable of {recording.source}. Loosen them.")
    return columns


def _shared(sources: Sequence[Recording], candidates: list[list[int]], lead: int) -> Indices:
    """A row for each shared variable, with its column in each run."""
    narrowed = [
        replace(recording, variables=[recording.variables[column] for column in columns])
        for recording, columns in zip(sources, candidates, strict=True)
    ]
    pairs = [match_variables(narrowed[lead], other) for other in narrowed]
    common = sorted(set(pairs[0]).intersection(*pairs))
    if not common:
        held = "; ".join(
            f"{recording.source} has {listing(recording.names, 4)}" for recording in narrowed
        )
        raise InputError(f"The runs share no variable: {held}. Give the variables the same names.")
    sides = list(zip(candidates, pairs, strict=True))
    return np.array([[columns[pair[key]] for columns, pair in sides] for key in common])


def _no_match(option: str, pattern: str, where: str, names: Sequence[str]) -> InputError:
    return InputError(
        f"{option} {pattern} matches no variable in {where}. Choose from {listing(names, 12)}."
    )
