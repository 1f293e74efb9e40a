"""Recordings to the runs that a command measures."""

from collections.abc import Sequence
from typing import NamedTuple

from wassdiag.evidence.columns import check_columns
from wassdiag.findings import Finding
from wassdiag.measures.equal_rounding import equalise_rounding
from wassdiag.measures.labels import relabelled
from wassdiag.measures.patterns import Names
from wassdiag.measures.run import Run
from wassdiag.measures.selection import select
from wassdiag.readers import Recording
from wassdiag.readers.superchains import in_fixed_order


class Chosen(NamedTuple):
    """A command's runs, and the warnings from reading and choosing them."""

    runs: list[Run]
    shared_findings: list[Finding]
    # Doubts about each run's columns. In a ranking, they must not count against the other runs.
    own_findings: list[list[Finding]]

    @property
    def findings(self) -> list[Finding]:
        """All the warnings together."""
        return self.shared_findings + [one for own in self.own_findings for one in own]


def choose_runs(
    sources: Sequence[Recording],
    var: Names,
    exclude: Names,
    log: Names,
    relabel: Names,
    *,
    as_saved: bool = False,
    are_paired: bool = False,
) -> Chosen:
    """Return runs with the same variables in the same order, rounded alike unless `as_saved`.

    If the runs `are_paired`, each chain of one has its partner in the same place in the other.
    """
    sources = in_fixed_order(sources, are_paired=are_paired)
    runs, findings = select([relabelled(source, relabel) for source in sources], var, exclude, log)
    if not as_saved:
        runs, of_rounding = equalise_rounding(runs)
        findings += of_rounding
    return Chosen(runs, findings, list(map(check_columns, runs)))
