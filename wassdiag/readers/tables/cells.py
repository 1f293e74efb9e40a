"""The cells of a text table."""

import io
import itertools
import re
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.errors import InputError
from wassdiag.findings import Finding
from wassdiag.readers.tables.dialect import WHITESPACE, Dialect, find_dialect, split_cells
from wassdiag.readers.tables.lines import comment_lines, is_blank, is_comment, lines_of
from wassdiag.workers import in_threads

if TYPE_CHECKING:
    import pandas as pd

_PIECE_BYTES = 1 << 22
# Beyond this, pandas repays its import, since it can parse on several threads.
_PLAIN_BYTES = 1 << 25
# Double precision holds every whole number below this.
EXACT_INTEGERS = 2.0**53
_TRUTH = {"true": 1.0, "false": 0.0}
# A last cell is compared with up to so many above it, which must be enough for chance to be rare.
_FEWEST_COMPARED, _COMPARED_ROWS, _COMPARED_BYTES = 50, 1000, 1 << 22


class Cells(NamedTuple):
    """A table's columns, numbered from 0, with their names if there are any."""

    # Plain numbers can be a matrix, which spares a small command the time to import pandas.
    table: "Floats | pd.DataFrame"
    names: list[str] | None
    decimal: str = "."
    # The line of each row, found only when an error needs it.
    lines: Callable[[], Indices] | None = None
    findings: tuple[Finding, ...] = ()

    @property
    def height(self) -> int:
        """The number of rows."""
        return len(self.table)

    @property
    def width(self) -> int:
        """The number of columns."""
        return int(self.table.shape[1])

    @property
    def kinds(self) -> list[str]:
        """NumPy's letter for the type of each column, such as f for floats and O for text."""
        if isinstance(self.table, np.ndarray):
            return ["f"] * self.width
        return [one.kind for one in self.table.dtypes]

    @property
    def frame(self) -> "pd.DataFrame":
        """The table as a data frame, for the layouts that need one."""
        import pandas as pd

        table = self.table
        return pd.DataFrame(table, copy=False) if isinstance(table, np.ndarray) else table

    def numbers(self, column: int) -> Floats:
        """Return a column's values, with NaN for whatever is not a number."""
        if isinstance(self.table, np.ndarray):
            return self.table[:, column]
        return numbers(self.table.iloc[:, column], self.decimal)

    def with_rows(self, rows: slice | Indices) -> "Cells":
        """Return only some of the rows, which keep the numbers of their lines."""
        table, lines = self.table, self.lines
        table = table[rows] if isinstance(table, np.ndarray) else table.iloc[rows]
        return self._replace(table=table, lines=lines and (lambda: lines()[rows]))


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
        last_row = split_cells(text[last:].decode(), dialect.separator)
        if (
            may_be_cut
            or len(last_row) < dialect.width
            or _ends_in_a_stump(text, dialect, last_row[-1])
        ):
            end = last
            findings.append(Finding.of("interrupted-run", source, "cut line"))

    def rows() -> Iterator[tuple[int, bytes]]:
        first = text.count(b"\n", 0, dialect.start) + 1
        for number, (offset, line) in enumerate(lines_of(text, dialect.start), first):
            if offset < end and not is_blank(line) and not is_comment(line):
                yield number, line

    def lines() -> Indices:
        return np.fromiter((number for number, _ in rows()), np.intp)

    if (matrix := _parse_plain(text, dialect, end)) is not None:
        cells = Cells(matrix, None, dialect.decimal, lines, tuple(findings))
        return cells._replace(names=_names(source, dialect, cells))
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
    cells = Cells(frame, None, dialect.decimal, lines, tuple(findings))
    return cells._replace(names=_names(source, dialect, cells))


def _ends_in_a_stump(text: bytes, dialect: Dialect, last_cell: str) -> bool:
    """Return whether a last line that has no line end was cut within its last cell.

    Some programs leave the last line end out, so that alone shows nothing. But among n rows, the
    last cell is shorter than all those above it with a chance of at most 1/n.
    """
    tail = text[max(len(text) - _COMPARED_BYTES, dialect.start) :]
    lines = [one for one in tail.split(b"\n")[1:-1] if not is_blank(one) and not is_comment(one)]
    above = [split_cells(one.decode(), dialect.separator)[-1] for one in lines[-_COMPARED_ROWS:]]
    return len(above) >= _FEWEST_COMPARED and len(last_cell) < min(map(len, above))


def _without_comments(text: bytes) -> bytes:
    # The parsers' own comments would cut a cell such as 1.#INF down to a number.
    cuts = [0, *itertools.chain.from_iterable(comment_lines(text)), len(text)]
    return b"".join(text[a:b] for a, b in zip(cuts[::2], cuts[1::2], strict=True))


def _parse_plain(text: bytes, dialect: Dialect, stop: int) -> Floats | None:
    """Return the rows up to `stop` as a matrix, if they are a short text of plain numbers."""
    if dialect.decimal != "." or stop - dialect.start > _PLAIN_BYTES:
        return None
    body = _without_comments(text[dialect.start : stop])
    if not body or body.isspace():
        return None
    separator = None if dialect.separator == WHITESPACE else dialect.separator
    try:
        matrix = np.loadtxt(io.BytesIO(body), delimiter=separator, comments=None, ndmin=2)
    except ValueError:
        return None
    # A missing last cell may be a short row, which needs a closer look.
    is_regular = matrix.shape[1] == dialect.width and not np.isnan(matrix[:, -1]).any()
    # Whole numbers that doubles cannot tell apart, such as seeds that name chains, must stay exact.
    return matrix if is_regular and not _has_huge(matrix) else None


def _has_huge(matrix: Floats) -> bool:
    sizes = np.abs([matrix.min(axis=0), matrix.max(axis=0)])
    return bool(((sizes >= EXACT_INTEGERS) & np.isfinite(sizes)).any())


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
        piece = _without_comments(text[start:end])
        if not piece or piece.isspace():
            return None
        frame: pd.DataFrame = pd.read_csv(
            io.BytesIO(piece), skipinitialspace=b" " in piece, **options
        )
        if frame.shape[1] != dialect.width:
            raise ValueError("irregular rows")
        return frame

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            pieces = in_threads(lambda span: parse(*span), list(itertools.pairwise(edges)))
            frames = [one for one in pieces if one is not None]
            del pieces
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


def _names(source: str, dialect: Dialect, cells: Cells) -> list[str] | None:
    header = dialect.header
    if header is None or len(header) == dialect.width:
        return header
    if len(header) == dialect.width - 1:
        if cells.frame.iloc[:, -1].isna().all():
            return [*header, ""]
        if not (np.nan_to_num(cells.numbers(0)) % 1).any():
            return ["", *header]  # R's write.table gives the row names no header
    if len(header) > dialect.width and not any(header[dialect.width :]):
        return header[: dialect.width]
    raise InputError(
        f"The header of {source} has {len(header)} names but its rows have {dialect.width} values. "
        "Give each column one name, and do not use one mark for both decimals and columns."
    )
