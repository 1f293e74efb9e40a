"""Text files, each of which may be several that `cat` has joined."""

import itertools
from collections.abc import Callable, Sequence

from wassdiag.readers.joined import join
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.tables.cells import parse_cells
from wassdiag.readers.tables.dialect import find_dialect
from wassdiag.readers.tables.lines import unfold_header
from wassdiag.readers.tables.table import read_cells


def read_text(request: Request, text: bytes) -> Recording:
    """Read text tables in which only the column names can show which sampler wrote them."""
    text = unfold_header(text)
    return read_parts(request, text, repeated_headers(request.source, text), _read_table)


def _read_table(request: Request, text: bytes) -> Recording:
    return read_cells(request, parse_cells(request.source, text), "table")


def read_parts(
    request: Request,
    text: bytes,
    later_starts: Sequence[int],
    read_part: Callable[[Request, bytes], Recording],
) -> Recording:
    """Read text that may be several files joined together, as one run.

    `later_starts` holds the offsets at which the second and later files begin.
    """
    if not later_starts:
        return read_part(request, text)
    spans = itertools.pairwise([0, *later_starts, len(text)])
    parts = [
        read_part(request.named(f"{request.source} (part {number})"), text[start:end])
        for number, (start, end) in enumerate(spans, 1)
    ]
    return join(request.source, parts)


def repeated_headers(source: str, text: bytes) -> list[int]:
    """Return the offsets at which the header line is repeated."""
    dialect = find_dialect(source, text)
    starts, found = [], dialect.start
    while dialect.header_line and (found := text.find(b"\n%b\n" % dialect.header_line, found) + 1):
        starts.append(found)
    return starts
