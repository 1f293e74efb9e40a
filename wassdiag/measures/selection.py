"""The variables that several runs share and the user wants."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Indices
from wassdiag.errors import InputError
from wassdiag.findings import Finding
from wassdiag.measures.patterns import (
    Names,
    check_numbers,
    is_glob,
    is_renumbered,
    matches,
    split_patterns,
)
from wassdiag.measures.run import Run, iterations_from
from wassdiag.phrases import listing
from wassdiag.readers import Recording
from wassdiag.readers.convention import POSTERIOR_WEIGHTS, UNREAL
from wassdiag.readers.matching import is_unnamed, leftovers, match_variables, parameter_name
from wassdiag.readers.undefined import UNDEFINED
from wassdiag.readers.variables import Variable


class _Choice(NamedTuple):
    """The patterns of --var and --exclude."""

    wanted: list[str]
    unwanted: list[str]
    # The number of an array's first element.
    first: int

    def matches(self, pattern: str, variables: Sequence[Variable]) -> set[int]:
        return matches(pattern, variables, self.first)

    def matching_any(self, patterns: Sequence[str], variables: Sequence[Variable]) -> set[int]:
        return set().union(*(self.matches(pattern, variables) for pattern in patterns))

    def filtered(self, variables: Sequence[Variable]) -> set[int]:
        every = set(range(len(variables)))
        chosen = self.matching_any(self.wanted, variables) if self.wanted else every
        return chosen - self.matching_any(self.unwanted, variables)


def select(
    sources: Sequence[Recording], var: Names = None, exclude: Names = None, log: Names = None
) -> tuple[list[Run], list[Finding]]:
    """Return the runs with their shared variables in one order, and every draw after warm-up."""
    lead = next((recording for recording in sources if not is_unnamed(recording)), sources[0])
    choice = _Choice(split_patterns(var), split_patterns(exclude), int(lead.index_from != 0))
    for option, patterns in (("--var", choice.wanted), ("--exclude", choice.unwanted)):
        for pattern in patterns:
            if not any(choice.matches(pattern, recording.columns) for recording in sources):
                raise _no_match(option, pattern, lead.source, lead.names)
    candidates = [_candidates(recording, sources, choice) for recording in sources]
    shared = _shared(sources, candidates, sources.index(lead))
    naming = [(recording.columns, shared[:, side]) for side, recording in enumerate(sources)]
    naming.insert(0, naming.pop(sources.index(lead)))
    aliases = [[variables[column] for column in columns] for variables, columns in naming]
    rows, logs = _chosen_rows(aliases, choice, split_patterns(log))

    names = tuple(aliases[0][row].name for row in rows)
    unnamed = [one.source for one in sources if is_unnamed(one)] if sources[1:] else []
    renumbered = any(is_renumbered([side[row] for side in aliases]) for row in rows)
    runs = [
        Run(
            recording=recording,
            names=names,
            columns=shared[rows, side],
            kept=iterations_from(recording, recording.warmup_draws),
            logged=logs,
            by_position=bool(unnamed),
            renumbered=renumbered,
            addressed=_addressed(recording, choice),
            excluded=frozenset(choice.matching_any(choice.unwanted, recording.columns)),
        )
        for side, recording in enumerate(sources)
    ]
    findings = [one for recording in sources for one in recording.findings]
    findings += _check_unmatched(sources, candidates, shared, choice)
    if unnamed and not is_unnamed(lead):
        findings.append(Finding.of("matched-by-position", variables=names, runs=tuple(unnamed)))
    if lead.index_from is None:
        findings += check_numbers(aliases, [*choice.wanted, *choice.unwanted, *split_patterns(log)])
    return runs, list(dict.fromkeys(findings))


def _chosen_rows(
    aliases: list[list[Variable]], choice: _Choice, log: list[str]
) -> tuple[list[int], Indices]:
    """Return the shared variables in use, and which are logged. Any run's names will do."""

    def named(pattern: str) -> set[int]:
        return next(filter(None, (choice.matches(pattern, side) for side in aliases)), set())

    for pattern in choice.wanted:
        if not named(pattern):
            raise _no_match("--var", pattern, "every run", [one.name for one in aliases[0]])
    chosen = set().union(*map(named, choice.wanted)) or set(range(len(aliases[0])))
    rows = sorted(chosen.difference(*map(named, choice.unwanted)))
    if not rows:
        raise InputError("--var and --exclude leave no variable to compare. Loosen them.")
    for pattern in log:
        if not named(pattern) & set(rows):
            names = [aliases[0][row].name for row in rows]
            raise _no_match("--log", pattern, "the comparison", names)
    logged = set().union(*map(named, log))
    return rows, np.flatnonzero([row in logged for row in rows])


def _addressed(recording: Recording, choice: _Choice) -> frozenset[int]:
    """Return the columns of which the user has said what they are."""
    patterns = [pattern for pattern in choice.wanted if not is_glob(pattern)] + choice.unwanted
    unasked = range(len(recording.variables), len(recording.columns)) if choice.wanted else ()
    return frozenset(choice.matching_any(patterns, recording.columns).union(unasked))


def _check_unmatched(
    sources: Sequence[Recording], candidates: list[list[int]], shared: Indices, choice: _Choice
) -> list[Finding]:
    """Warn of the wanted variables that not every run has.

    Another run may have the same elements under other labels, or as missing or complex values. A
    difference could hide there, so no gate passes.
    """
    findings, doubtful, unmatched = [], [], []
    for side, recording in enumerate(sources):
        columns = recording.columns
        alone = sorted({*candidates[side]}.difference(shared[:, side]) & choice.filtered(columns))
        unmatched.append([columns[column] for column in alone])
        if alone:
            names = [columns[column].name for column in alone]
            findings.append(
                Finding.of("unmatched-variables", recording.source, variables=names, is_slight=True)
            )
    if not findings:
        return []
    spare = list(map(_spare_elements, sources, shared.T))
    for own, matched, recording in zip(unmatched, shared.T, sources, strict=True):
        partly_matched = {parameter_name(recording.columns[column]) for column in matched}
        for name, elements in leftovers(own, set()).items():
            # Numbers and dates are spelt alike in all runs. If some of those have matched, the rest
            # are different ones, such as other days.
            are_others = name in partly_matched and all(map(_is_numbered, elements.values()))
            theirs = [
                one for other, one in zip(sources, spare, strict=True) if other is not recording
            ]
            if any(name in lost or (name in left and not are_others) for left, lost in theirs):
                doubtful.append(name)
    if doubtful:
        findings.append(
            Finding.of("unmatched-variables", None, "elements", variables=dict.fromkeys(doubtful))
        )
    return findings


def _spare_elements(recording: Recording, matched: Indices) -> tuple[set[str], set[str]]:
    """Return the parameters with unmatched elements, and those with parts that were not read."""
    unread = (name for name, why in recording.reasons.items() if why in (UNDEFINED, UNREAL))
    left = leftovers(recording.variables, {*matched.tolist()})
    return set(left), {parameter_name(Variable(name, name)) for name in unread}


def _is_numbered(variable: Variable) -> bool:
    labels = [position.label for position in variable.index]
    return bool(labels) and all(re.fullmatch(r"[-+\d.:T]+( days.*)?", one) for one in labels)


def _candidates(recording: Recording, sources: Sequence[Recording], choice: _Choice) -> list[int]:
    """Return the columns that go into matching."""
    variables = recording.columns
    columns = _offered(recording, choice)
    counts = {len(_offered(other, choice)) for other in sources if is_unnamed(other)}
    if not counts:
        columns = [column for column in columns if variables[column].array not in choice.unwanted]
    elif is_unnamed(recording) and not all(map(is_unnamed, sources)):
        # Its own names for the columns that are to go, if no run with names has such variables.
        named = [one for other in sources if not is_unnamed(other) for one in other.variables]
        own = [pattern for pattern in choice.unwanted if not choice.matches(pattern, named)]
        if len(columns) != len(named):
            columns = sorted(set(columns) - choice.matching_any(own, variables))
    elif not is_unnamed(recording) and len(columns) not in counts:
        # The options can narrow a named run down to the columns of an unnamed one.
        columns = sorted(set(columns) & choice.filtered(variables))
    if not columns:
        raise InputError(f"The options leave no variable of {recording.source}. Loosen them.")
    return columns


def _offered(recording: Recording, choice: _Choice) -> list[int]:
    """Return the variables, and any column that was set aside but that only --var can mean."""
    weights = (POSTERIOR_WEIGHTS, recording.weights.column) if recording.weights else ()
    variables = [k for k, one in enumerate(recording.variables) if one.name not in weights]
    usual = [recording.variables[column] for column in variables]
    others = [pattern for pattern in choice.wanted if not choice.matches(pattern, usual)]
    return sorted(choice.matching_any(others, recording.columns).union(variables))


def _shared(sources: Sequence[Recording], candidates: list[list[int]], lead: int) -> Indices:
    """Return a row for each shared variable, with its column in each run."""
    narrowed = []
    for recording, columns in zip(sources, candidates, strict=True):
        variables = recording.columns
        narrowed.append(replace(recording, variables=[variables[column] for column in columns]))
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
