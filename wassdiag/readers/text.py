"""Text files: which kind each is, and files that `cat` has joined."""

import itertools
from dataclasses import replace
from pathlib import Path

from wassdiag.readers import stan
from wassdiag.readers.content import as_utf8
from wassdiag.readers.delimited import comment_lines, parse_cells
from wassdiag.readers.draws import Draws
from wassdiag.readers.joined import join
from wassdiag.readers.layout import find_layout
from wassdiag.readers.table import read_cells


def read_text(source: str, content: Path | bytes, group: str | None) -> Draws:
    text, notices = as_utf8(source, content)
    is_stan = stan.is_stan(text)
    starts = [0, *_later_starts(source, text), len(text)]
    parts = []
    for number, (start, end) in enumerate(itertools.pairwise(starts), 1):
        name = source if len(starts) == 2 else f"{source} (part {number})"
        if is_stan:
            parts.append(stan.read_stan(name, text[start:end]))
        else:
            parts.append(read_cells(name, parse_cells(name, text[start:end]), group, "table"))
    draws = parts[0] if len(parts) == 1 else join(source, parts)
    return replace(draws, _notices=notices + draws._notices)


def _later_starts(source: str, text: bytes) -> list[int]:
    """Where the second and later files begin."""
    starts = [start for start, end in comment_lines(text) if stan.FIRST_COMMENT in text[start:end]]
    if starts:
        return starts[1:]
    layout = find_layout(source, text)
    found = layout.start
    while layout.header_line and (found := text.find(b"\n%b\n" % layout.header_line, found) + 1):
        starts.append(found)
    return starts
