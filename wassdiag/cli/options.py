"""A command's parameters: its arguments, the options of its diagnostic, and those for output."""

import inspect
from collections.abc import Callable, Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from wassdiag.options import UNIVERSAL, Option


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"
    markdown = "markdown"
    html = "html"
    junit = "junit"


_FORMATS = "table, json, csv, markdown, html or junit."
_OUTPUT = (
    Option("format", Format, Format.table, "FORMAT", "Output", _FORMATS),
    Option("output", Path, None, "FILE", "Output", "Write the report to a file."),
    Option("plot", Path, None, "FILE", "Output", "Also draw a .png, .svg or .pdf."),
)


def argument(metavar: str, text: str) -> Any:
    """Return the annotation of a positional argument."""
    return typer.Argument(metavar=metavar, help=text, show_default=False)


def taking(options: Sequence[Option]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Return a decorator that gives a command these options, which reach it as keywords.

    A universal option that the command has no use for is accepted, hidden and dropped.
    """
    names = {one.name for one in options}
    idle = {one.name: one._replace(default=None) for one in UNIVERSAL if one.name not in names}
    flags = [
        _flag(one, is_hidden=one.name in idle)
        for one in (*options, *_OUTPUT, *idle.values())
        if one.kind
    ]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        def invoke(**given: Any) -> None:
            command(**{name: value for name, value in given.items() if name not in idle})

        # The flags take the place of the last parameter, **options.
        *arguments, _ = inspect.signature(command).parameters.values()
        # Typer finds a command's name, help and parameters in these.
        invoke.__name__, invoke.__doc__ = command.__name__, command.__doc__
        vars(invoke)["__signature__"] = inspect.Signature([*arguments, *flags])
        return invoke

    return decorate


def _flag(one: Option, *, is_hidden: bool) -> inspect.Parameter:
    described = typer.Option(
        f"--{one.name.replace('_', '-')}",
        metavar=one.metavar or " ",
        help=one.help,
        rich_help_panel=one.panel,
        hidden=is_hidden,
    )
    # A number or a share, such as a burn-in, is text on the command line.
    default = str(one.default) if one.kind is str and one.default is not None else one.default
    return inspect.Parameter(
        one.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=default,
        annotation=Annotated[one.kind, described],
    )
