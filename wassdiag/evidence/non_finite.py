"""A run's summary without the variables that cannot be ranked, and the findings that list those.

Infinite and huge values have ranks, and NaN has none.
"""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import LARGEST_VALUE, LOADED_VALUES, Flags, Indices
from wassdiag.errors import NotFiniteError
from wassdiag.findings import Finding
from wassdiag.measures.run import Run
from wassdiag.measures.summary import RunSummary, summarise
from wassdiag.readers.row_store import UNREADABLE
from wassdiag.readers.undefined import UNDEFINED


def summarise_finite(
    run: Run, *, every_chain: bool, is_aside: bool = False
) -> tuple[RunSummary | None, list[Finding]]:
    """Return the summary of the variables that can be judged, if there are any, and the findings.

    Chains are judged by their ranks, which infinite and huge values have. A fit is judged by its
    moments, so there those values count as NaN does.
    """
    summary = None
    with suppress(NotFiniteError):
        summary = summarise(run, every_chain=every_chain)
    if summary and summary.is_complete:
        return summary, []
    survey = Survey.of(run)
    if summary and not survey.missing.any() and not survey.huge.any():
        return summary, []
    _refuse_text(run, survey.missing)
    faulty = survey.missing if run.recording.is_mcmc else survey.missing + survey.huge
    never = survey.never_finite(run.count)
    sometimes = faulty.any(axis=0) & ~never
    findings = [
        _finding(run, faulty, flags, is_slight=is_slight)
        for flags, is_slight in (
            (sometimes & ~run.is_derived, False),
            (sometimes & run.is_derived, True),
        )
        if flags.any()
    ]
    usable = ~(never | sometimes)
    if never.any():
        names = [run.names[column] for column in np.flatnonzero(never)]
        # A run that has nothing else to judge cannot pass.
        is_slight = bool((usable | sometimes)[~run.is_derived].any()) or is_aside
        findings.append(
            Finding.of("non-finite", run.source, "throughout", variables=names, is_slight=is_slight)
        )
    if not usable.any():
        return None, findings
    return summarise(with_ranks(run, usable), every_chain=every_chain), findings


def undefined_elements(run: Run) -> list[Finding]:
    """Return a slight finding for the elements that the reader set aside as NaN in every draw."""
    reasons, columns = run.recording.reasons, run.recording.columns
    names = [
        one.name
        for column, one in enumerate(columns)
        if reasons.get(one.name) == UNDEFINED and column not in run.addressed
    ]
    if not names:
        return []
    return [Finding.of("non-finite", run.source, "throughout", variables=names, is_slight=True)]


def _finding(run: Run, counts: Indices, flags: Flags, *, is_slight: bool) -> Finding:
    columns = np.flatnonzero(flags).tolist()
    chains = np.flatnonzero(counts[:, flags].any(axis=1)).tolist()
    return Finding.of(
        "non-finite",
        run.source,
        variables=[run.names[column] for column in columns],
        chains=map(run.recording.number_of, chains if len(chains) < run.chains else []),
        is_slight=is_slight,
        arrays=tuple(run.to_exclude(columns)),
        count=int(counts[:, columns[0]].sum()),
        draws=run.count,
    )


def _refuse_text(run: Run, missing: Indices) -> None:
    """Refuse a variable whose first missing value is text, which is a fault of the file."""
    recording = run.recording
    for variable in np.flatnonzero(missing.any(axis=0)).tolist():
        chain, column = int(missing[:, variable].nonzero()[0][0]), int(run.columns[variable])
        first = np.flatnonzero(np.isnan(recording.values_of(column, chain)))[:1]
        if UNREADABLE in recording.store.place(chain, int(first[0]), column):
            # Reading it raises the error that says where it is.
            run.with_variables(np.array([variable])).load(range(chain, chain + 1), first)


class Survey(NamedTuple):
    """Counts of each variable's kept draws, shaped (chain, variable)."""

    missing: Indices
    # These are infinite, or too large to square.
    huge: Indices
    infinite: Indices

    @classmethod
    def of(cls, run: Run) -> "Survey":
        """Read every kept draw, and count those of each kind."""
        counts = np.zeros((3, len(run.kept), len(run.names)), np.intp)
        step, store = max(LOADED_VALUES // len(run.names), 1), run.recording.store
        for chains, kept in run.alike_chains(step):
            for start in range(0, len(kept), step):
                values = store.read(chains, kept[start : start + step], run.columns)
                if not max(values.max(), -values.min()) <= LARGEST_VALUE:
                    kinds = np.isnan(values), np.abs(values) > LARGEST_VALUE, np.isinf(values)
                    counts[:, chains.start : chains.stop] += np.sum(kinds, axis=2)
        return cls(*counts)

    def never_finite(self, count: int) -> Flags:
        """Return which variables are NaN in all of so many draws, or infinite in all."""
        return np.asarray(
            (self.missing.sum(axis=0) == count) | (self.infinite.sum(axis=0) == count)
        )


def with_ranks(run: Run, usable: Flags) -> Run:
    """Return the run with only these variables, and with stand-ins for their huge values."""
    return replace(run.with_variables(np.flatnonzero(usable)), bounds_values=True)
