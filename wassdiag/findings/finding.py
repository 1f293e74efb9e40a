"""One thing that was found, with the facts that show it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from wassdiag.findings.catalogue import CATALOGUE
from wassdiag.findings.rows import Row, Verdict


class Aspect(NamedTuple):
    """A property, such as the spread, of a variable or of a combination of variables."""

    kind: str
    of: str

    def __str__(self) -> str:
        return f"the {self.kind} of {self.of}"


class DrawsNeeded(NamedTuple):
    """The draws after warm-up that each chain needs in all, and those that it has."""

    needed: int
    present: int
    # Whether the ESS from which it was found is itself a guess.
    is_rough: bool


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
        **facts: Any,
    ) -> "Finding":
        """Return a finding whose further keywords are its facts."""
        return cls(code, source, case, tuple(variables), tuple(chains), facts, is_slight, cause)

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
