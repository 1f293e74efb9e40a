"""The cells of a text table."""

import io
import itertools
import re
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.errors import InputError
from wassdiag.findings import Finding
from wassdiag.readers.tables.dialect import WHITESPACE, Dialect, find_dialect, split_cells
from wassdiag.readers.tables.lines import comment_lines, is_blank, is_comment, lines_of
from wassdiag.workers import allowed_threads

if TYPE_CHECKING:
    import pandas as pd

_PIECE_BYTES = 1 << 22
_MOST_THREADS = 4
_TRUTH = {"true": 1.0, "false": 0.0}
# A last cell is compared with up to so many above it, which must be enough for chance to be rare.
_FEWEST_COMPARED, _COMPARED_ROWS, _COMPARED_BYTES = 50, 1000, 1 << 22


class Cells(NamedTuple):
    """Columns as pandas parsed them, numbered from 0, with their names if there are any."""

    frame: "pd.DataFrame"
    names: list[str] | None
    decimal: str = "."
    # The line of each row, found only when an error needs it.
    lines: Callable[[], Indices] | None = None
    findings: tuple[Finding, ...] = ()

    def numbers(self, column: int) -> Floats:
        return numbers(self.frame.iloc[:, column], self.decimal)


def numbers(column: "pd.Series[Any]", decimal: str = ".") -> Floats:
    """Return a column's values as floats, with NaN for whatever is not a number."""
    if column.dtype.kind in "biuf":
        return np.asarray(column.to_numpy(dtype=np.float64, na_value=np.nan))
    if column.dtype.name == "category":
        distinct = np.append(numbers(column.cat.categories.to_series(), decimal), np.nan)
        return np.asarray(distinct[column.cat.codes])
    return np.array([_number(cell, decimal) for cell in column.tolist()], dtype=np.float64)


def as_numbers(cells: Any) -> Any:
    """Convert an array of mixed cells to floats, with NaN for whatever is not a number.

    An array that holds text and no numbers is returned as text.
    """
    if cells.dtype.kind not in "OUS":
        return cells
    cells = cells.astype(str) if cells.dtype.kind == "S" else cells
    if any(isinstance(cell, list | tuple | dict | np.ndarray) for cell in cells.flat):
        raise ValueError("cells of several shapes")
    values = np.array([_number(cell, ".") for cell in cells.flat]).reshape(cells.shape)
    is_missing = all(cell is None or cell in ("NA", "NaN") for cell in cells.flat)
    return values if is_missing or not np.isnan(values).all() else cells


def _number(cell: object, decimal: str) -> float:
    text = str(cell).strip().lower()
    if isinstance(cell, str) and decimal == ",":
        text = "" if "." in text else text.replace(",", ".")
    try:
        return np.nan if "_" in text else float(text.replace("d", "e"))
    except ValueError:
        return _TRUTH.get(text, np.nan)


def parse_cells(source: str, text: bytes, *, may_be_cut: bool = False) -> Cells:
    """Parse a table. With `may_be_cut`, a last line without its line end is never trusted."""
    dialect = find_dialect(source, text)
    last = text.rfind(b"\n") + 1
    findings, end = [], len(text)
    if last > dialect.start and not is_blank(text[last:]) and not is_comment(text[last:]):
        cells = split_cells(text[last:].decode(), dialect.separator)
        if may_be_cut or len(cells) < dialect.width or _ends_in_a_stump(text, dialect, cells[-1]):
            end = last
            findings.append(Finding.of("interrupted-run", source, "cut line"))

    def rows() -> Iterator[tuple[int, bytes]]:
        first = text.count(b"\n", 0, dialect.start) + 1
        for number, (offset, line) in enumerate(lines_of(text, dialect.start), first):
            if offset < end and not is_blank(line) and not is_comment(line):
                yield number, line

    frame = _parse(text, dialect, end)
    if frame is None or frame.iloc[:, -1].isna().any():
        # Something is irregular, so go through the lines one by one.
        frame, kept = None, io.BytesIO()
        for number, line in rows():
            _check_width(source, number, line, dialect)
            kept.write(line + b"\n")
        body = kept.getvalue()
        frame = _parse(body, dialect._replace(start=0), len(body))
        if frame is None or len(frame) != body.count(b"\n"):
            raise InputError(
                f"{source} cannot be parsed as a table. Look for a stray quotation mark."
            )
    if dialect.header is None and dialect.width > 1 and frame.iloc[:, -1].isna().all():
        frame = frame.iloc[:, :-1]  # Each row ends in a separator.
    names = _names(source, dialect, frame)

    def lines() -> Indices:
        return np.fromiter((number for number, _ in rows()), np.intp)

    return Cells(frame, names, dialect.decimal, lines, tuple(findings))


def _ends_in_a_stump(text: bytes, dialect: Dialect, last_cell: str) -> bool:
    """Return whether a last line that has no line end was cut within its last cell.

    Some programs leave the last line end out, so that alone shows nothing. But among n rows, the
    last cell is shorter than all those above it with a chance of at most 1/n.
    """
    tail = text[max(len(text) - _COMPARED_BYTES, dialect.start) :]
    lines = [one for one in tail.split(b"\n")[1:-1] if not is_blank(one) and not is_comment(one)]
    above = [split_cells(one.decode(), dialect.separator)[-1] for one in lines[-_COMPARED_ROWS:]]
    return len(above) >= _FEWEST_COMPARED and len(last_cell) < min(map(len, above))


def _parse(text: bytes, dialect: Dialect, stop: int) -> "pd.DataFrame | None":
    """Parse the rows from `dialect.start` to `stop`, or return None if they are irregular.

    A long text is parsed in pieces, on several threads.
    """
    import pandas as pd

    # Each piece costs some work for every column, so wide tables get fewer pieces.
    edges, size = [dialect.start], _PIECE_BYTES * max(dialect.width // 150, 1)
    while edges[-1] < stop:
        edges.append(text.find(b"\n", edges[-1] + size, stop) + 1 or stop)
    options: dict[str, Any] = {
        "sep": r"\s+" if dialect.separator == WHITESPACE else dialect.separator,
        "decimal": "." if dialect.separator == "," else dialect.decimal,
        "header": None,
    }
    if tuple(map(int, re.findall(r"\d+", pd.__version__)[:2])) < (3, 1):
        options["float_precision"] = "round_trip"  # the default before 3.1 can miss the last digit

    def parse(start: int, end: int) -> "pd.DataFrame | None":
        # pandas' own comments would cut a cell such as 1.#INF down to a number.
        piece = text[start:end]
        cuts = [0, *itertools.chain.from_iterable(comment_lines(piece)), len(piece)]
        piece = b"".join(piece[a:b] for a, b in zip(cuts[::2], cuts[1::2], strict=True))
        if not piece or piece.isspace():
            return None
        frame: pd.DataFrame = pd.read_csv(
            io.BytesIO(piece), skipinitialspace=b" " in piece, **options
        )
        if frame.shape[1] != dialect.width:
            raise ValueError("irregular rows")
        return frame

    workers = min(allowed_threads(), _MOST_THREADS)
    try:
        with warnings.catch_warnings(), ThreadPoolExecutor(workers) as threads:
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frames = [one for one in threads.map(parse, edges, edges[1:]) if one is not None]
    except (ValueError, OverflowError) as error:
        if "out of memory" in str(error):
            raise MemoryError from error
        return None
    if len(frames) > 1 and all(kind.kind in "if" for one in frames for kind in set(one.dtypes)):
        # One block, from which the variables can be taken without another copy.
        values = np.empty((sum(map(len, frames)), dialect.width), order="F")
        end = len(values)
        while frames:
            last = frames.pop()
            values[end - len(last) : end], end = last.to_numpy(np.float64), end - len(last)
        return pd.DataFrame(values, copy=False)
    return pd.concat(frames, ignore_index=True) if frames else None


def _check_width(source: str, number: int, line: bytes, dialect: Dialect) -> None:
    width = len(split_cells(line.decode(), dialect.separator))
    if width != dialect.width:
        raise InputError(
            f"Line {number} of {source} has {width} values where other rows have {dialect.width}. "
            "Mend or delete that line."
        )


def _names(source: str, dialect: Dialect, frame: "pd.DataFrame") -> list[str] | None:
    header = dialect.header
    if header is None or len(header) == dialect.width:
        return header
    if len(header) == dialect.width - 1:
        if frame.iloc[:, -1].isna().all():
            return [*header, ""]
        if not (np.nan_to_num(numbers(frame.iloc[:, 0], dialect.decimal)) % 1).any():
            return ["", *header]  # R's write.table gives the row names no header
    if len(header) > dialect.width and not any(header[dialect.width :]):
        return header[: dialect.width]
    raise InputError(
        f"The header of {source} has {len(header)} names but its rows have {dialect.width} values. "
        "Give each column one name, and do not use one mark for both decimals and columns."
    )
