"""Reports for a terminal, which fit 80 columns."""

import io
import re
from collections.abc import Sequence
from dataclasses import replace

from rich import box, table
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from wassdiag.reports.content.any_result import pages_of
from wassdiag.reports.content.outline import Page, Table
from wassdiag.reports.literal import printable
from wassdiag.results.base import Result, Worded

WIDTH, _GUTTER = 80, 2
# A table is not cut in two before this column. Its cells are folded instead.
_FEWEST_COLUMNS = 3
_VERDICT_STYLES = {"Pass:": "bold green", "Fail:": "bold red", "Inconclusive:": "bold yellow"}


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
    console = _console(colour, min(width, WIDTH))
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
    def prose(text: str, style: str = "") -> None:
        # Only tables gain from a wide terminal: long lines of prose are hard to read.
        console.print(Text(printable(text), style), width=WIDTH)

    if page.title:
        prose(page.title)
    prose(f"{page.headline}.", _VERDICT_STYLES.get(page.headline.split()[0], "bold"))
    if page.title:
        console.print()
    for line in page.summary:
        prose(line)
    if page.command:
        console.print(Text(printable(page.command)), soft_wrap=True)
    facts_come_first = page.title and not page.summary
    if facts_come_first:
        console.print(_facts(page))
    for one in page.tables:
        console.print()
        for number, part in enumerate(_fitted(_printable(one), console.width) if one.rows else ()):
            if number:
                console.print()
            console.print(_drawn(part))
        if one.note:
            prose(one.note, "dim")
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


def _printable(content: Table) -> Table:
    header, *rows = ([*map(printable, row)] for row in (content.header, *content.rows))
    return replace(content, header=header, rows=rows)


def _width_of(content: Table) -> int:
    columns = zip(content.header, *content.rows, strict=True)
    widths = [
        max(cell_len(line) for cell in cells for line in cell.split("\n")) for cells in columns
    ]
    return sum(widths) + _GUTTER * (len(widths) - 1)


def _fitted(content: Table, width: int) -> list[Table]:
    """Return a table in the form that fits, which as a last resort is several tables.

    What is in brackets first goes on a line of its own, in the headings and then in the cells.
    Then an interval's limits get a line each.
    """
    if width <= WIDTH or _width_of(content) > width:
        content = content.first_columns(len(content.header) - content.optional)
    if _width_of(content) > width:
        content = replace(content, header=_broken(content.header))
    if _width_of(content) > width:
        content = replace(content, rows=list(map(_broken, content.rows)))
    if _width_of(content) > width:
        rows = [[re.sub(r"(\(\S+,) ", "\\1\n", cell) for cell in row] for row in content.rows]
        content = replace(content, rows=rows)
    count = len(content.header)
    while count > _FEWEST_COLUMNS and _width_of(content.first_columns(count)) > width:
        count -= 1
    if count == len(content.header) or _width_of(content.first_columns(count)) > width:
        return [content]
    rest = [[row[0], *row[count:]] for row in (content.header, *content.rows)]
    align = content.align[0] + content.align[count:]
    others = Table(rest[0], align, rest[1:], content.strong)
    return [content.first_columns(count), *_fitted(others, width)]


def _broken(cells: Sequence[str]) -> list[str]:
    """Return cells such as "67 (57, 77)" with their brackets on a second line."""
    return [cell.replace(" (", "\n(") for cell in cells]


def _drawn(content: Table) -> table.Table:
    drawn = table.Table(
        box=box.SIMPLE_HEAD,
        show_edge=False,
        padding=(0, 1, 0, 0),
        pad_edge=False,
        border_style="dim",
    )
    for heading, align in zip(content.header, content.align, strict=False):
        # Folding, because an ellipsis would hide digits or make two names look alike.
        drawn.add_column(
            Text(heading), justify="left" if align == "l" else "right", overflow="fold"
        )
    for number, row in enumerate(content.rows):
        drawn.add_row(*map(Text, row), style="bold" if number in content.strong else None)
    return drawn
