"""The lines of a text: comments, blanks and the rest."""

import itertools
import re
from collections.abc import Iterator

_FOLDED = re.compile(rb'(?:[^"\n]++|"[^"]{0,256}+")++(?=\n)')
_LONGEST_FOLDED = 1 << 22


def is_comment(line: bytes) -> bool:
    """Return whether a line is a comment, even one that a spreadsheet has quoted.

    A cell such as #N/A does not start a comment.
    """
    return re.match(rb'[ \t"]*#(?!N/A|NUM!|DIV/0!|VALUE!|REF!|NAME\?)', line) is not None


def is_blank(line: bytes) -> bool:
    return not line.strip(b' \t,;|"')


def lines_of(text: bytes, start: int = 0) -> Iterator[tuple[int, bytes]]:
    """Yield each line's offset and the line, without splitting the whole text."""
    while start < len(text):
        end = text.find(b"\n", start)
        end = len(text) if end < 0 else end
        yield start, text[start:end]
        start = end + 1


def comment_lines(text: bytes) -> Iterator[tuple[int, int]]:
    """Yield the offsets at which each comment line starts and ends."""
    mark = text.find(b"#")
    while mark >= 0:
        start, end = text.rfind(b"\n", 0, mark) + 1, text.find(b"\n", mark) + 1 or len(text)
        if is_comment(text[start:end]):
            yield start, end
        mark = text.find(b"#", end)


def unfold_header(text: bytes) -> bytes:
    """Return the text with its header on one line, if its quoted names hold line breaks.

    Later lines keep their numbers.
    """
    lines = itertools.islice((one for one in lines_of(text) if not is_comment(one[1])), 4)
    start = next((offset for offset, line in lines if line.count(b'"') % 2), len(text))
    header = _FOLDED.match(text, start, start + _LONGEST_FOLDED)
    if not header or b"\n" not in header[0] or re.search(rb"\n[-+\d.,; \te]+\n", header[0]):
        return text
    breaks = b"\n" * header[0].count(b"\n")
    return text[:start] + re.sub(rb" *\n *", b" ", header[0]) + breaks + text[header.end() :]
