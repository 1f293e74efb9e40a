"""Standard output for results, and standard error for progress, warnings and errors."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, TextIO

from wassdiag.errors import InputError
from wassdiag.progress import PROGRESS, STAGE_ENDED
from wassdiag.reports.literal import printable

if TYPE_CHECKING:
    from wassdiag.results.base import Result

_PLAIN = str.maketrans({"²": "^2", "×": "x", "─": "-", "━": "=", "╸": "-", "…": "..."})


def _has_colour(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def _width(stream: TextIO) -> int:
    """Return the width to write to: that of the stream's terminal, from 40 up, or else 80.

    Each stream is measured separately, since the other may be redirected.
    """
    try:
        columns = int(os.environ.get("COLUMNS") or os.get_terminal_size(stream.fileno()).columns)
    except (OSError, ValueError):
        return 80
    return max(columns or 80, 40) if stream.isatty() else 80


def format_report(
    results: Sequence["Result"], format: str, command: str, *, to_screen: bool
) -> str:
    if format == "html":
        from wassdiag.reports.html import as_html

        return as_html(results, command)
    if format == "junit":
        from wassdiag.reports.formats.junit import as_junit

        return as_junit(results)
    if format != "table":
        from wassdiag.reports.formats import documents

        return str(getattr(documents, f"as_{format}")(results))
    from wassdiag.reports.formats import terminal

    if to_screen:
        return terminal.render(results, colour=_has_colour(sys.stdout), width=_width(sys.stdout))
    return terminal.render(results)


def in_ascii(text: str) -> str:
    return text.translate(_PLAIN).encode("ascii", "backslashreplace").decode()


def show(text: str, stream: TextIO) -> None:
    """Write text in whatever encoding the stream has."""
    encoding = stream.encoding or "utf-8"
    if not encoding.lower().startswith("utf"):
        text = text.translate(_PLAIN)
    stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
    stream.flush()


def show_report(report: str, format: str) -> None:
    """Write a report to standard output. All but a table are for programs, and so are UTF-8."""
    if format == "table" or not hasattr(sys.stdout, "buffer"):
        show(report, sys.stdout)
    else:
        sys.stdout.flush()
        sys.stdout.buffer.write(report.encode(errors="backslashreplace"))
        sys.stdout.buffer.flush()


def show_warnings(results: Sequence["Result"]) -> None:
    from wassdiag.reports.formats.terminal import render_warning

    width = _width(sys.stderr)
    for warning in (warning for result in results for warning in result._unsaid_warnings):
        show(render_warning(warning, colour=_has_colour(sys.stderr), width=width), sys.stderr)


def show_line(label: str, message: str) -> None:
    show(f"{label}: {printable(message)}\n", sys.stderr)


def show_error(error: InputError) -> None:
    first, *others = error.lines
    show_line("error", first)
    show("".join(f"{printable(line)}\n" for line in others), sys.stderr)


@contextmanager
def progress_of_stages() -> Iterator[None]:
    """Write a line between the stages of `verify`, which is of use in a log too."""
    from wassdiag.reports.content.verify import progress

    token = STAGE_ENDED.set(lambda stage, draws: show(f"{progress(stage, draws)}\n", sys.stderr))
    try:
        yield
    finally:
        STAGE_ENDED.reset(token)


@contextmanager
def progress_bar() -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    from rich import progress
    from rich.console import Console

    columns = ("{task.description}", progress.BarColumn(), progress.TimeElapsedColumn())
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("reading", total=None)
        token = PROGRESS.set(
            lambda what, done, total: bar.update(
                task, description=what, completed=done, total=total
            )
        )
        try:
            yield
        finally:
            PROGRESS.reset(token)
