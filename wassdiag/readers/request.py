"""What every reader is told beside the content."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from wassdiag.readers.convention import Convention, Plain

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
    # What --convention, --interleaved and --repeats say.
    asked: Convention | None = None
    interleaved: int | None = None
    repeats: str | None = None
    # Whether each chain has a partner in another run, so that none may be dropped, however short.
    is_paired: bool = False
    # Whether only the law of the draws matters, so that they need not be chains.
    is_sample: bool = False

    @property
    def is_plain(self) -> bool:
        """Whether nothing is to be guessed."""
        return isinstance(self.asked, Plain)

    def named(self, source: str) -> "Request":
        return replace(self, source=source)

    def written_by(self, origin: str | None) -> "Request":
        return replace(self, origin=origin)

    def convention(self, names: Sequence[str]) -> Convention:
        """Return the convention that was asked for, unless the source clearly follows another."""
        asked = self.asked
        if asked and (self.is_plain or asked.could_explain(names, self.origin)):
            return asked
        return self.recognise(names, self.origin)
