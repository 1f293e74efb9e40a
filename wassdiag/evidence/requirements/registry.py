"""The list of requirements, to which a function is added by marking it."""

from collections.abc import Callable, Iterable

from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.findings import Finding

Requirement = Callable[[RunEvidence], Iterable[Finding]]

OF_VALUES: list[Requirement] = []
OF_THE_RUN: list[Requirement] = []


def of_values(requirement: Requirement) -> Requirement:
    """Mark a requirement that the variables must meet, and the log density too."""
    OF_VALUES.append(requirement)
    return requirement


def of_the_run(requirement: Requirement) -> Requirement:
    """Mark a requirement that is about the run as a whole, such as the length of its chains."""
    OF_THE_RUN.append(requirement)
    return requirement
