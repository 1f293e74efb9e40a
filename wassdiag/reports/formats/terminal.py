"""Reports for a terminal of 80 columns."""

import io
from collections.abc import Sequence

from rich import box, table
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from wassdiag.reports.content.any_result import pages_of
from wassdiag.reports.content.outline import Page, Table
from wassdiag.reports.literal import printable
from wassdiag.results.base import Result, Worded

WIDTH, _GUTTER = 80, 2
_VERDICT_STYLES = {"PASS:": "green", "FAIL:": "red", "INCONCLUSIVE:": "yellow"}


def as_text(result: Result) -> str:
    """Return the report and its warnings as text, as a result prints in Python."""
    warnings = "".join(
        f"\n\n{render_warning(warning).strip()}" for warning in result._unsaid_warnings
    )
    return render([result]).rstrip() + warnings


def render(results: Sequence[Result], *, colour: bool = False, width: int = WIDTH) -> str:
    console = _console(colour, width)
    pages = [page for result in results for page in pages_of(result, complete=False)]
    for number, page in enumerate(pages):
        if number:
            console.print()
        _print_page(console, page)
    return _text_of(console)


def render_warning(warning: Worded, *, colour: bool = False, width: int = WIDTH) -> str:
    console = _console(colour, width)
    label = (f"warning [{warning.code}]", "bold yellow")
    console.print(Text.assemble(label, " ", printable(warning.message)))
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
    if page.title:
        console.print(Text(printable(page.title)))
    console.print(Text(f"{printable(page.headline)}.", "bold"), end="\n\n" if page.title else "\n")
    for line in page.summary:
        console.print(Text(printable(line), _VERDICT_STYLES.get(line.split()[0], "")))
    if page.command:
        console.print(Text(printable(page.command)), soft_wrap=True)
    facts_come_first = page.title and not page.summary
    if facts_come_first:
        console.print(_facts(page))
    for one in page.tables:
        console.print()
        if one.rows:
            console.print(_table(one, console.width))
        if one.note:
            console.print(Text(printable(one.note), "dim"))
    if page.facts and not facts_come_first:
        console.print()
        console.print(_facts(page))


def _facts(page: Page) -> table.Table:
    facts = table.Table.grid(padding=(0, 2))
    facts.add_column(style="dim", no_wrap=True)
    facts.add_column(overflow="fold")
    for label, text in page.facts:
        facts.add_row(Text(label), Text(printable(text)))
    return facts


def _table(content: Table, width: int) -> table.Table:
    header, *rows = ([*map(printable, row)] for row in (content.header, *content.rows))

    def fits() -> bool:
        columns = zip(header, *rows, strict=True)
        widths = [
            max(cell_len(line) for cell in cells for line in cell.split("\n")) for cells in columns
        ]
        return sum(widths) + _GUTTER * (len(widths) - 1) <= width

    # What is in brackets goes on a line of its own, before anything else must break.
    for part in ([header], rows):
        for row in part if not fits() else ():
            row[:] = (cell.replace(" (", "\n(") for cell in row)
    drawn = table.Table(
        box=box.SIMPLE_HEAD,
        show_edge=False,
        padding=(0, 1, 0, 0),
        pad_edge=False,
        border_style="dim",
    )
    for heading, align in zip(header, content.align, strict=False):
        # Folding, because an ellipsis would hide digits or make two names look alike.
        drawn.add_column(
            Text(heading), justify="left" if align == "l" else "right", overflow="fold"
        )
    for number, row in enumerate(rows):
        drawn.add_row(*map(Text, row), style="bold" if number in content.strong else None)
    return drawn
