"""What every command does around its diagnostic."""

import re
import shlex
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer
from typer.core import TyperGroup

from wassdiag.cli import BAD_INPUT
from wassdiag.errors import InputError
from wassdiag.reports.writing import console
from wassdiag.reports.writing.files import check_destinations, write_whole

if TYPE_CHECKING:
    from wassdiag.results.base import Result

_STATUSES = {"fail": 1, "inconclusive": 3}
_IMAGE_FORMATS = ("png", "svg", "pdf")
_COMMAND: ContextVar[str] = ContextVar("command", default="")
# These say where the work is done and where it goes, and change nothing in a report.
_INCIDENTAL = ("--jobs", "--scheduler", "--output", "--plot")


class Commands(TyperGroup):
    """Remembers the command line, which an HTML report quotes."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if args[:1] == ["verify"] and "--" not in args and any("{seed}" in word for word in args):
            raise typer.BadParameter("Put -- before the sampler's command.", ctx)
        # What follows -- is a sampler's own command.
        own = args[: args.index("--")] if "--" in args else args
        words = [
            word
            for before, word in zip(["", *own], own, strict=False)
            if before not in _INCIDENTAL and word.partition("=")[0] not in _INCIDENTAL
        ]
        _COMMAND.set(shlex.join(["wassdiag", *words, *args[len(own) :]]))
        return super().parse_args(ctx, args)


def run(
    diagnose: Callable[..., "Result | list[Result]"],
    sources: Sequence[str | None],
    options: dict[str, Any],
    *,
    has_verdict: bool = False,
    progress: Callable[[], AbstractContextManager[None]] = console.progress_bar,
) -> None:
    """Call `diagnose` with the options that are not about output, report, and exit."""
    format, output, plot = (options.pop(name) for name in ("format", "output", "plot"))
    output = None if str(output) == "-" else output
    named = [source for source in sources if source is not None]
    try:
        _check_paths(named, output, plot)
        if format == "junit" and not has_verdict:
            raise InputError(
                "--format junit reports a verdict, so it needs check, verify, or a gate such as "
                "--tolerance."
            )
        try:
            with progress():
                found = diagnose(**options)
        except InputError as error:
            if format == "junit":
                _report_as_test(error, named[0], output)
            raise
        results = found if isinstance(found, list) else [found]
        report = console.format_report(results, format, _COMMAND.get(), to_screen=output is None)
        files = {output: report.encode()} if output else {}
        if plot:
            from wassdiag.reports.plots import as_image

            files[plot] = as_image(results, plot.suffix[1:].lower())
        write_whole(files)
    except InputError as error:
        console.show_error(error)
        raise typer.Exit(BAD_INPUT) from None
    if output is None:
        console.show_report(report, format)
    console.show_warnings(results)
    verdict, errors = getattr(results[0], "verdict", None), results[0]._errors
    if verdict in _STATUSES and (output or format != "table"):
        console.show_line(verdict, vars(results[0])["reason"])
    for message in errors:
        console.show_line("error", message)
    raise typer.Exit(BAD_INPUT if errors else _STATUSES.get(verdict or "", 0))


def _report_as_test(error: InputError, name: str, output: Path | None) -> None:
    """Write an error as JUnit, so that a CI service shows it, and not an earlier run's report."""
    from wassdiag.reports.formats.junit import error_as_junit

    report = error_as_junit(_COMMAND.get().split()[1], name, error)
    if output:
        write_whole({output: report.encode()})
    else:
        console.show_report(report, "junit")


def has_gate(options: dict[str, Any]) -> bool:
    """Return whether the options of a command that measures a distance ask for a verdict."""
    gates = "tolerance", "tolerance_each", "tolerance_any", "expect_same"
    return any(options.get(name) for name in gates)


def _check_paths(sources: Sequence[str], output: Path | None, plot: Path | None) -> None:
    if list(sources).count("-") > 1:
        raise InputError("Standard input can be read only once. Name a file for the other run.")
    if plot and plot.suffix[1:].lower() not in _IMAGE_FORMATS:
        raise InputError(f"--plot takes a .png, .svg or .pdf file, not {plot}.")
    from wassdiag.readers.dispatch import input_paths
    from wassdiag.readers.paths import require_separate_pipes

    outputs = [path for path in (output, plot) if path]
    require_separate_pipes(*sources, *outputs)
    if outputs:
        try:
            inputs = []
            for source in sources:
                # A source that cannot be found is reported when it is read, and `check` goes on.
                with suppress(InputError):
                    inputs += input_paths(source)
            check_destinations(outputs, inputs)
        except OSError as error:
            raise InputError(f"{error.filename} cannot be used ({error.strerror}).") from error


def require_two(sources: Sequence[str]) -> None:
    if len(sources) > 2:
        # The last number in a name is usually the chain's.
        globs = list(dict.fromkeys(re.sub(r"\d+(?=[^/\d]*$)", "*", source) for source in sources))
        globs = globs if len(globs) == 2 else ["reference-*.csv", "approximation-*.csv"]
        raise InputError(
            f"bias takes two sources, and got {len(sources)}. The shell probably expanded a "
            f"glob: quote it, as in wassdiag bias '{globs[0]}' '{globs[1]}'"
        )
