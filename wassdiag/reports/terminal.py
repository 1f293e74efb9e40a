"""Reports for a terminal of 80 columns."""

import io
from collections.abc import Sequence

from rich import box, table
from rich.console import Console
from rich.text import Text

from wassdiag.notices import Notice
from wassdiag.reports.literal import printable
from wassdiag.reports.page import Page, Table
from wassdiag.reports.pages import pages_of
from wassdiag.results.base import Result

WIDTH = 80
_VERDICT_STYLES = {"PASS:": "green", "FAIL:": "red", "INCONCLUSIVE:": "yellow"}


def as_text(result: Result) -> str:
    """The table with its warnings, as a result prints in Python."""
    warnings = "".join(f"\n\n{render_warning(notice).strip()}" for notice in result.warnings)
    return render([result]).rstrip() + warnings


def render(results: Sequence[Result], *, colour: bool = False, width: int = WIDTH) -> str:
    console = _console(colour, width)
    pages = [page for result in results for page in pages_of(result, complete=False)]
    for number, page in enumerate(pages):
        if number:
            console.print()
        _print_page(console, page)
    return _text_of(console)


def render_warning(notice: Notice, *, colour: bool = False, width: int = WIDTH) -> str:
    console = _console(colour, width)
    label = (f"warning [{notice.code}]", "bold yellow")
    console.print(Text.assemble(label, " ", printable(notice.message)))
    return _text_of(console)


def _console(colour: bool, width: int) -> Console:
    return Console(
        file=io.StringIO(),
        width=width,
        height=25,
        color_system="standard" if colour else None,
        force_terminal=colour,
        force_jupyter=False,
    )


def _text_of(console: Console) -> str:
    assert isinstance(console.file, io.StringIO)
    return "".join(f"{line.rstrip()}\n" for line in console.file.getvalue().splitlines())


def _print_page(console: Console, page: Page) -> None:
    console.print(Text(printable(page.title)))
    console.print(Text(f"{printable(page.headline)}.", "bold"), end="\n\n")
    facts = table.Table.grid(padding=(0, 2))
    facts.add_column(style="dim", no_wrap=True)
    facts.add_column(overflow="fold")
    for label, text in page.facts:
        facts.add_row(Text(label), Text(printable(text)))
    console.print(facts)
    for one in page.tables:
        console.print()
        if one.rows:
            console.print(_table(one))
        if one.note:
            console.print(Text(one.note, "dim"))
    if page.closing:
        console.print()
    for line in page.closing:
        console.print(Text(printable(line), _VERDICT_STYLES.get(line.split()[0], "bold")))


def _table(content: Table) -> table.Table:
    drawn = table.Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, border_style="dim")
    for heading, align in zip(content.header, content.align, strict=False):
        # Folding, because an ellipsis would hide digits or make two names look alike.
        drawn.add_column(
            Text(heading), justify="left" if align == "l" else "right", overflow="fold"
        )
    for number, row in enumerate(content.rows):
        style = "bold" if number in content.strong else None
        drawn.add_row(*(Text(printable(cell)) for cell in row), style=style)
    return drawn
