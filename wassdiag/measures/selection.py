"""The variables that several runs share and the user wants."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wassdiag.arrays import Indices
from wassdiag.errors import InputError
from wassdiag.measures.patterns import Names, matches, split_patterns
from wassdiag.measures.run import Run
from wassdiag.notices import Notice, listing
from wassdiag.readers import Draws
from wassdiag.readers.matching import is_unnamed, match_variables
from wassdiag.readers.variables import Variable


def select(
    sources: Sequence[Draws],
    var: Names = None,
    exclude: Names = None,
    log: Names = None,
    reserved: Sequence[str] = (),
) -> tuple[list[Run], list[Notice]]:
    """The runs with their shared variables in one order. `reserved` names columns of weights."""
    wanted, unwanted = split_patterns(var), split_patterns(exclude)
    lead = next((draws for draws in sources if not is_unnamed(draws)), sources[0])
    for option, patterns in (("--var", wanted), ("--exclude", unwanted)):
        for pattern in patterns:
            if not any(matches(pattern, draws._variables) for draws in sources):
                raise _no_match(option, pattern, lead.source, lead.variables)
    candidates = [_candidates(draws, sources, wanted, unwanted, reserved) for draws in sources]
    shared = _shared(sources, candidates, sources.index(lead))
    naming = [(draws, shared[:, side]) for side, draws in enumerate(sources)]
    naming.sort(key=lambda side: side[0] is not lead)
    aliases = [[draws._variables[column] for column in columns] for draws, columns in naming]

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
    unnamed = [draws.source for draws in sources if is_unnamed(draws)] if sources[1:] else []
    runs = [
        Run(draws, names, shared[rows, k], logs, bool(unnamed)) for k, draws in enumerate(sources)
    ]

    notices = [notice for draws in sources for notice in draws._notices]
    for side, draws in enumerate(sources):
        alone = set(candidates[side]) - set(shared[:, side].tolist())
        alone &= set(_filtered(draws._variables, wanted, unwanted))
        if alone:
            left_out = listing([draws._variables[column].name for column in sorted(alone)], 12)
            message = f"Left out, because not every run has them: {left_out} of {draws.source}."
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
    draws: Draws,
    sources: Sequence[Draws],
    wanted: list[str],
    unwanted: list[str],
    reserved: Sequence[str],
) -> list[int]:
    """The columns that go into matching."""
    variables = draws._variables
    columns = [column for column, one in enumerate(variables) if one.name not in reserved]
    counts = {len(other._variables) for other in sources if is_unnamed(other)}
    if not counts:
        columns = [column for column in columns if variables[column].array not in unwanted]
    elif not is_unnamed(draws) and len(columns) not in counts:
        # The options can narrow a named run down to the columns of an unnamed one.
        columns = sorted(set(columns) & set(_filtered(variables, wanted, unwanted)))
    if not columns:
        raise InputError(f"The options leave no variable of {draws.source}. Loosen them.")
    return columns


def _shared(sources: Sequence[Draws], candidates: list[list[int]], lead: int) -> Indices:
    """A row for each shared variable, with its column in each run."""
    narrowed = [
        replace(draws, _variables=[draws._variables[column] for column in columns])
        for draws, columns in zip(sources, candidates, strict=True)
    ]
    pairs = [match_variables(narrowed[lead], other) for other in narrowed]
    common = sorted(set(pairs[0]).intersection(*pairs))
    if not common:
        held = "; ".join(f"{draws.source} has {listing(draws.variables, 4)}" for draws in narrowed)
        raise InputError(f"The runs share no variable: {held}. Give the variables the same names.")
    sides = list(zip(candidates, pairs, strict=True))
    return np.array([[columns[pair[key]] for columns, pair in sides] for key in common])


def _no_match(option: str, pattern: str, where: str, names: Sequence[str]) -> InputError:
    return InputError(
        f"{option} {pattern} matches no variable in {where}. Choose from {listing(names, 12)}."
    )
