"""The lines of a text: comments, blanks and the rest."""

import re
from collections.abc import Iterator


def is_comment(line: bytes) -> bool:
    """Whether a line is a comment, even one that a spreadsheet quoted, and not a cell like #N/A."""
    return re.match(rb'[ \t"]*#(?!N/A|NUM!|DIV/0!|VALUE!|REF!|NAME\?)', line) is not None


def is_blank(line: bytes) -> bool:
    return not line.strip(b' \t,;|"')


def lines_of(text: bytes, start: int = 0) -> Iterator[tuple[int, bytes]]:
    """Each line with its offset, without splitting the whole text."""
    while start < len(text):
        end = text.find(b"\n", start)
        end = len(text) if end < 0 else end
        yield start, text[start:end]
        start = end + 1


def comment_lines(text: bytes) -> Iterator[tuple[int, int]]:
    """The start and end of each comment line."""
    mark = text.find(b"#")
    while mark >= 0:
        start, end = text.rfind(b"\n", 0, mark) + 1, text.find(b"\n", mark) + 1 or len(text)
        if is_comment(text[start:end]):
            yield start, end
        mark = text.find(b"#", end)
