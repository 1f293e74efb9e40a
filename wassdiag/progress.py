"""How the diagnostics tell the command line of their progress. In Python nobody listens."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

# This is told what is being done, the steps that are done, and the steps in all.
PROGRESS: ContextVar[Callable[[str, int, int], None] | None] = ContextVar("progress", default=None)
# This is told each stage of `verify` that leads to another, and the draws of that one.
STAGE_ENDED: ContextVar[Callable[[Any, int], None] | None] = ContextVar("stages", default=None)


def report_progress(what: str, done: int, total: int) -> None:
    """Tell any listener how far the work has come."""
    if listener := PROGRESS.get():
        listener(what, done, total)
