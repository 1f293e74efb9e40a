"""One thing that was found, with the facts that show it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from wassdiag.findings.catalogue import CATALOGUE
from wassdiag.findings.facts import DrawsNeeded, Setup
from wassdiag.findings.rows import Row, Verdict


@dataclass(frozen=True)
class Finding:
    """A code from the catalogue, with what it is about. It holds no sentences."""

    code: str
    # The run or the file that it is about. This is None if it concerns several runs together.
    source: str | None = None
    # Which of the code's cases it is, where there are several with words of their own.
    case: str = ""
    # The variables, worst first, and the chains at fault by their numbers in the reports.
    variables: tuple[str, ...] = ()
    chains: tuple[int, ...] = ()
    # The figures and names that its words quote.
    facts: Mapping[str, Any] = field(default_factory=dict, hash=False)
    # A slight finding is only worth a mention. It has no verdict, and explains nothing.
    is_slight: bool = False
    # The code of the finding that explains it, and the findings that it replaces.
    cause: str | None = None
    replaced: tuple["Finding", ...] = ()
    # How much longer the run must be, if this is the cause and more draws would mend it.
    length: DrawsNeeded | None = None
    # The parameters that its remedy names, beside the first of its variables.
    related: tuple[str, ...] = ()
    # The parameters with the least and the greatest sd, if unlike units may be at the root of it.
    unlike: tuple[tuple[str, float], ...] = ()
    setup: Setup = field(default_factory=Setup)

    def __post_init__(self) -> None:
        if self.code not in CATALOGUE:
            raise KeyError(f"{self.code} has no row in the catalogue")

    @classmethod
    def of(
        cls,
        code: str,
        source: str | None = None,
        case: str = "",
        *,
        variables: Iterable[str] = (),
        chains: Iterable[int] = (),
        is_slight: bool = False,
        cause: str | None = None,
        related: Iterable[str] = (),
        **facts: Any,
    ) -> "Finding":
        """Return a finding whose further keywords are its facts."""
        names, numbers = tuple(variables), tuple(chains)
        return cls(
            code, source, case, names, numbers, facts, is_slight, cause, related=tuple(related)
        )

    @property
    def row(self) -> Row:
        """The catalogue's row for its code."""
        return CATALOGUE[self.code]

    @property
    def rank(self) -> int:
        """Its place in the catalogue. The finding with the lowest is blamed first."""
        return list(CATALOGUE).index(self.code)

    @property
    def verdict(self) -> Verdict | None:
        """The verdict that `check` gives a run for this finding, if it stops a pass."""
        return None if self.is_slight else self.row.verdict
