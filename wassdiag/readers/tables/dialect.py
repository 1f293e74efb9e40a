"""How a text table is written: its separator, its header and where its rows start."""

import csv
import itertools
import re
from collections import Counter
from typing import NamedTuple

from wassdiag.errors import InputError
from wassdiag.readers import limits
from wassdiag.readers.tables.lines import is_blank, is_comment, lines_of

WHITESPACE = " "
_SAMPLE_LINES = 40
_SAMPLE_BYTES = 1 << 15
_VALUE = re.compile(
    r"[-+]?(\d[\d.,' ]*|[.,]\d+)([ed][-+]?\d+)?|[-+]?(inf|infinity|nan)|n/?a|true|false",
    re.IGNORECASE,
)
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_QUOTED_OR_BRACKETED = re.compile(r'"[^"]*"|\[[^\[\]]*\]')
_BARE_INDEX = re.compile(r"(?<=\w)\[[^\[\]\"]*\]")
_MOST_COMMENTS = 100_000
_LEAD_IN = re.compile(r"^(?i:columns?|fields|names|param(eter)?s)\s*[:=]\s*")
# A setting, a date or a word of a sentence.
_PROSE = re.compile(
    r"^[^\[(]*=|:$|^[-\d:/.]+$|^(?i:the|of|by|with|from|for|and|on|in|to|at|using|generated)$"
)


class Dialect(NamedTuple):
    separator: str
    decimal: str
    header: list[str] | None
    header_line: bytes
    width: int
    start: int  # the offset of the first row


def split_cells(line: str, separator: str) -> list[str]:
    if separator == WHITESPACE:
        line = line.replace("\t", " ").strip()
    # Some writers leave theta[1,2] unquoted, so a separator between brackets is set aside.
    if "[" in line:
        line = _BARE_INDEX.sub(lambda match: match[0].replace(separator, "\0"), line)
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.replace("\0", separator).strip() for cell in cells]


def find_dialect(source: str, text: bytes) -> Dialect:
    content = (
        (offset, line)
        for offset, line in lines_of(text)
        if not is_blank(line) and not is_comment(line) and not re.match(rb'"?sep=', line)
    )
    sample: list[tuple[int, bytes]] = []
    for offset, line in itertools.islice(content, _SAMPLE_LINES):
        sample.append((offset, line))
        if sum(len(line) for _, line in sample[:-4]) > _SAMPLE_BYTES:
            break
    if not sample:
        raise InputError(f"{source} is empty. Check that the sampler wrote its draws there.")
    lines = [line.decode() for _, line in sample]
    separator = _separator(lines)
    limits.check_limit(source, lines[-1].count(separator), 4 * limits.MAX_VARIABLES, "columns")
    rows = [split_cells(line, separator) for line in lines]
    first = next((number for number, row in enumerate(rows) if _is_data(row)), None)
    if first is None:
        raise InputError(
            f"{source} holds no rows of numbers, so it is not a table of draws. "
            "Give a table with a column for each variable and a row for each draw."
        )
    if first + 1 < len(rows) and _numbers_columns(rows[first], rows[first + 1]):
        first += 1
    width = Counter(len(row) for row in rows[first:]).most_common(1)[0][0]
    limits.check_limit(source, width, limits.MAX_VARIABLES, "columns")
    above = [number for number in range(first) if not _is_title(rows[number], width)]
    header, header_line = None, b""
    if above:
        # Rows between the header and the first numbers are damaged draws, and must not vanish.
        fitting = [number for number in above if len(rows[number]) == width > 2]
        chosen = fitting[0] if fitting else above[-1]
        header, header_line, first = rows[chosen], sample[chosen][1], chosen + 1
    else:
        header = _header_in_comment(text[: sample[first][0]], separator, width)
    decimal = _decimal(source, separator, rows[first:])
    return Dialect(separator, decimal, header, header_line, width, sample[first][0])


def _separator(lines: list[str]) -> str:
    bare = [
        _QUOTED_OR_BRACKETED.sub("x", one) if '"' in one or "[" in one else one for one in lines
    ]
    late = bare[len(bare) // 2 :]
    for separator in (";", "\t", "|", ","):
        if 2 * sum(separator in line.strip(" ") for line in late) >= len(late):
            has_header = re.search(r"[A-DF-Za-df-z]", bare[0]) is not None
            if separator == "," and has_header and not any("," in line for line in bare[:1]):
                # One column of decimal commas, or several between spaces, under its header.
                words = len(bare[0].split())
                cells = [line.split() for line in bare[1:]]
                if all(len(row) == words and all(c.count(",") < 2 for c in row) for row in cells):
                    return WHITESPACE
            return separator
    return WHITESPACE


def _is_data(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    if any(re.search(r"\d[.,]\d", cell) for cell in filter(_VALUE.fullmatch, cells)):
        return True
    values = sum(map(bool, map(_VALUE.fullmatch, cells)))
    return values > 0 and 2 * values >= len(cells)


def _numbers_columns(row: list[str], following: list[str]) -> bool:
    """Return whether a row is a header of column numbers, as pandas gives to unnamed columns."""
    cells = [cell for cell in row if cell.lower() not in ("", "chain", "draw")]
    # Among whole numbers, such a row could be a draw.
    stands_out = len(cells) < len(row) or any(re.search(r"\d[.,]\d", cell) for cell in following)
    return stands_out and are_column_numbers(cells)


def are_column_numbers(names: list[str]) -> bool:
    return any(names == [str(first + k) for k in range(len(names))] for first in (0, 1))


def _is_title(row: list[str], width: int) -> bool:
    return width > 2 and not any(row[1:])


def _header_in_comment(preamble: bytes, separator: str, width: int) -> list[str] | None:
    """Return the column names from a comment, as `numpy.savetxt` writes them, or None.

    Other comments may follow the one with the names.
    """
    comments = [line for line in preamble.rsplit(b"\n", _MOST_COMMENTS) if is_comment(line)]
    fitting = []
    for line in comments:
        text = line.decode().lstrip("# \t")
        for names in (_LEAD_IN.sub("", text), text):
            for between in (separator, WHITESPACE):
                cells = split_cells(names, between) if len(names) >= width else []
                if len(cells) == width and all(cells) and not _is_data(cells):
                    fitting.append((line, cells))
    named = [(line, cells) for line, cells in fitting if not any(map(_PROSE.search, cells))]
    # Where several fit, tabs and commas set a header apart from a sentence.
    marked = [one for one in named if separator != WHITESPACE and separator.encode() in one[0]]
    last = [one for one in fitting if one[0] is comments[-1] and "=" not in one[1]]
    chosen = marked or named or last
    return next((cells for line, cells in chosen if line is chosen[-1][0]), None)


def _decimal(source: str, separator: str, rows: list[list[str]]) -> str:
    cells = list(itertools.chain(*rows))
    commas = [cell for cell in cells if "," in cell and _DECIMAL_COMMA.fullmatch(cell)]
    if not commas or sum("." in cell for cell in filter(_VALUE.fullmatch, cells)) > len(commas):
        return "."
    if separator != ";" and all(_GROUPED.fullmatch(cell) for cell in commas):
        raise InputError(
            f"In {source}, the comma in {commas[0]} could mark decimals or thousands. "
            "Save the table with decimal points and no thousands separators."
        )
    return ","
