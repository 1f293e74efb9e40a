"""What every reader is told beside the content."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from wassdiag.readers.convention import Convention

Axes = tuple[str, ...]


@dataclass(frozen=True)
class Request:
    # How messages refer to the source.
    source: str
    group: str | None
    # The leading axes of unlabelled arrays, if the user gave them.
    axes: Axes | None
    # Finds the convention that goes with some column names and an origin.
    recognise: Callable[[Sequence[str], str | None], Convention]
    # The writer, where more than the names of the columns shows it.
    origin: str | None = None
    path: Path | None = None

    def named(self, source: str) -> "Request":
        return replace(self, source=source)

    def written_by(self, origin: str | None) -> "Request":
        return replace(self, origin=origin)

    def convention(self, names: Sequence[str]) -> Convention:
        return self.recognise(names, self.origin)
