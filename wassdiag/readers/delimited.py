"""The cells of a text table."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from wassdiag.arrays import Indices
from wassdiag.errors import InputError
from wassdiag.notices import Notice
from wassdiag.readers.layout import (
    WHITESPACE,
    Layout,
    find_layout,
    is_blank,
    is_comment,
    lines_of,
    split_cells,
)

if TYPE_CHECKING:
    import pandas as pd


class Cells(NamedTuple):
    """Columns as pandas parsed them, numbered from 0, with their names if there are any."""

    frame: "pd.DataFrame"
    names: list[str] | None
    decimal: str = "."
    # The line of each row, found only when an error needs it.
    lines: Callable[[], Indices] | None = None
    notices: tuple[Notice, ...] = ()


def comment_lines(text: bytes) -> Iterator[tuple[int, int]]:
    """The start and end of each comment line."""
    mark = text.find(b"#")
    while mark >= 0:
        start, end = text.rfind(b"\n", 0, mark) + 1, text.find(b"\n", mark) + 1 or len(text)
        if is_comment(text[start:end]):
            yield start, end
        mark = text.find(b"#", end)


def parse_cells(source: str, text: bytes, *, may_be_cut: bool = False) -> Cells:
    """Parse a table. With `may_be_cut`, a last line without its line end is never trusted."""
    layout = find_layout(source, text)
    last = text.rfind(b"\n") + 1
    notices = []
    if last > layout.start and not is_blank(text[last:]) and not is_comment(text[last:]):
        cells = split_cells(text[last:].decode(), layout.separator)
        if may_be_cut or len(cells) < layout.width:
            text = text[:last]
            message = f"The last line of {source} is cut short, as a killed run leaves it. "
            notices.append(Notice("interrupted-run", message + "It was dropped."))

    def rows() -> Iterator[tuple[int, bytes]]:
        first = text.count(b"\n", 0, layout.start) + 1
        for number, (_, line) in enumerate(lines_of(text, layout.start), first):
            if not is_blank(line) and not is_comment(line):
                yield number, line

    frame = _parse(text, layout)
    if frame is None or frame.iloc[:, -1].isna().any():
        # Something is irregular, so go through the lines one by one.
        kept = list(rows())
        for number, line in kept:
            _check_width(source, number, line, layout)
        body = b"\n".join(line for _, line in kept)
        frame = _parse(body, layout._replace(start=0), quoted_hashes=True)
        if frame is None or len(frame) != len(kept):
            raise InputError(
                f"{source} cannot be parsed as a table. Look for a stray quotation mark."
            )
    names = _names(source, layout, frame)
    return Cells(
        frame, names, layout.decimal, lambda: np.array([n for n, _ in rows()]), tuple(notices)
    )


def _parse(text: bytes, layout: Layout, *, quoted_hashes: bool = False) -> "pd.DataFrame | None":
    import pandas as pd

    spans = [(start, end) for start, end in comment_lines(text) if start >= layout.start]
    hashes = _count_hashes(text, layout.start)
    in_comments = sum(text.count(b"#", *span) for span in spans if text[span[0]] == ord("#"))
    if hashes > in_comments and not quoted_hashes:
        return None  # pandas would take a cell such as 1.#INF for the start of a comment
    stream = io.BytesIO(text)
    stream.seek(layout.start)
    options: dict[str, Any] = {"comment": None if quoted_hashes or not hashes else "#"}
    if tuple(map(int, re.findall(r"\d+", pd.__version__)[:2])) < (3, 1):
        options["float_precision"] = "round_trip"  # the default before 3.1 can miss the last digit
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frame: pd.DataFrame = pd.read_csv(
                stream,
                sep=r"\s+" if layout.separator == WHITESPACE else layout.separator,
                decimal="." if layout.separator == "," else layout.decimal,
                header=None,
                skipinitialspace=True,
                **options,
            )
    except (ValueError, OverflowError):
        return None
    return frame if frame.shape[1] == layout.width else None


def _count_hashes(text: bytes, start: int) -> int:
    # Searching is several times faster than counting when there are few.
    count = 0
    while (start := text.find(b"#", start) + 1) > 0:
        count += 1
    return count


def _check_width(source: str, number: int, line: bytes, layout: Layout) -> None:
    width = len(split_cells(line.decode(), layout.separator))
    if width != layout.width:
        raise InputError(
            f"Line {number} of {source} has {width} values where other rows have {layout.width}. "
            "Mend or delete that line."
        )


def _names(source: str, layout: Layout, frame: "pd.DataFrame") -> list[str] | None:
    header = layout.header
    if header is None or len(header) == layout.width:
        return header
    if len(header) == layout.width - 1:
        if frame.iloc[:, -1].isna().all():
            return [*header, ""]
        if frame.iloc[:, 0].dtype.kind != "f":
            return ["", *header]  # R's write.table gives the row names no header
    if len(header) > layout.width and not any(header[layout.width :]):
        return header[: layout.width]
    raise InputError(
        f"The header of {source} has {len(header)} names but its rows have {layout.width} values. "
        "Give each column one name, and do not use one mark for both decimals and columns."
    )
