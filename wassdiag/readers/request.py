"""What every reader is told beside the content."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Request:
    # How messages refer to the source.
    source: str
    group: str | None
    # Picks out the names that are a sampler's bookkeeping rather than the model's variables.
    bookkeeping: Callable[[Iterable[str]], set[str]]

    def named(self, source: str) -> "Request":
        return replace(self, source=source)
