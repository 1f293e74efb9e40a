"""Which of several files are the chains of one run."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import filterfalse, islice
from pathlib import Path
from tokenize import TokenError

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.errors import InputError
from wassdiag.findings import Finding
from wassdiag.phrases import listing
from wassdiag.readers.streams import is_json
from wassdiag.readers.tables.cells import parse_cells
from wassdiag.readers.tables.decoding import as_utf8
from wassdiag.readers.tables.dialect import find_dialect
from wassdiag.readers.tables.lines import is_blank, is_comment, lines_of

_SMALL_BYTES, _HEAD_BYTES, _PIECE_BYTES = 1 << 22, 256, 1 << 22
_OF_EVIDENCE = re.compile(
    r"(?i)(^|[-_.])(mle|marginal[-_.]?(lik|lnl|logl)[a-z]*|evidence|logz|lnz|stones?|ss)([-_.\d]|$)"
)
# A date and time, as CmdStanPy and CmdStanR name each run.
_STAMP = re.compile(r"(?<!\d)20[0-9]{10}(?:[0-9]{2})?(?!\d)")
_BEFORE_CHAIN = re.compile(r"(?i)(chain|(^|[^a-z])ch?)$")
_NUMBER = re.compile(r"[-_. ]?[0-9]+")
_ONE_ROW = "one row"


def not_draws(files: Sequence[Path]) -> dict[Path, str]:
    """Return the files that are not chains of the run, each with words for what it is."""
    plain = [path for path in files if path.is_file()] if len(files) > 1 else []
    found = {path: what for path in plain if (what := _side_file(path))}
    # Among the numbered files of a run, one with a single row is a chain that has just begun.
    for series in numbered_series(plain) if _ONE_ROW in found.values() else ():
        if not found.keys() >= {*series}:
            found = {
                path: what for path, what in found.items() if what != _ONE_ROW or path not in series
            }
    found |= _of_evidence([path for path in plain if path not in found])
    found = found if len(found) < len(files) else {}
    return found | _beginnings([path for path in plain if path not in found])


def files_skipped(source: str | None, files: Mapping[Path, str]) -> list[Finding]:
    """Return the finding for any files that were not read, each with words for what it is."""
    names = {path.name: what for path, what in files.items()}
    return [Finding.of("files-skipped", source, files=names)] if files else []


def has_no_rows(path: Path) -> bool:
    """Return whether a file is empty, or is text that has not got beyond its header."""
    try:
        if not path.is_file() or path.stat().st_size > _SMALL_BYTES:
            return False
        text = as_utf8(str(path), path)[0]
    except (OSError, ValueError):
        return False
    lines = (line for _, line in lines_of(text) if not is_blank(line) and not is_comment(line))
    # A line that has no end is still being written.
    return not is_json(text) and len(list(islice(lines, 3))) <= 1 + (not text.endswith(b"\n"))


def _of_evidence(files: Sequence[Path]) -> dict[Path, str]:
    """Return the files that come from an estimate of the marginal likelihood.

    A chain may have such a name too, so the columns must also differ from those of the other files.
    """
    named = [path for path in files if _OF_EVIDENCE.search(path.name)]
    others = {columns_of(path) for path in files if path not in named} if named else set()
    unlike = (path for path in named if others and columns_of(path) not in others - {None})
    return dict.fromkeys(unlike, "of the marginal likelihood")


def columns_of(path: Path) -> tuple[str, ...] | int | None:
    """Return a text table's column names, or else its width, or None if it is unreadable."""
    try:
        with path.open("rb") as file:
            dialect = find_dialect(str(path), file.read(_SMALL_BYTES))
    except (OSError, ValueError):
        return None
    return tuple(dialect.header or ()) or dialect.width


def _side_file(path: Path) -> str | None:
    rows = _small_table(path)
    if rows is None:
        return None
    if len(rows) < 2:
        return _ONE_ROW
    is_square = rows.ndim == 2 and rows.shape[0] == rows.shape[1]
    return "a covariance" if is_square and np.allclose(rows, rows.T, 1e-4, 0) else None


def _small_table(path: Path) -> Floats | None:
    """Return a small file's numbers as a matrix, or None if it is not a small table.

    A text table counts if it has at most one more row than it has columns. A small .npy file counts
    if it holds any matrix.
    """
    try:
        if path.stat().st_size > _SMALL_BYTES:
            return None
        if path.suffix == ".npy":
            array = np.load(path, mmap_mode="r", allow_pickle=False)
            return np.array(array, np.float64) if array.ndim == 2 else None
        text = as_utf8(str(path), path)[0]
        if is_json(text):
            return None
        dialect = find_dialect(str(path), text)
        lines = (line for _, line in lines_of(text, dialect.start) if not is_comment(line))
        if len(list(islice(filterfalse(is_blank, lines), dialect.width + 2))) > dialect.width + 1:
            return None
        cells = parse_cells(str(path), text)
        rows = np.column_stack([cells.numbers(k) for k in range(cells.width)])
        return np.asarray(rows[:, ~np.isnan(rows).all(axis=0)])
    except (OSError, ValueError, EOFError, TypeError, SyntaxError, TokenError):
        # It is read as a chain, which gives the right message.
        return None


def _beginnings(files: Sequence[Path]) -> dict[Path, str]:
    """Return the files that are only the beginning of a longer file, with words that say so.

    A restart copies the old chain into a new file, and continues there.
    """
    sizes, alike, found = {path: path.stat().st_size for path in files}, defaultdict(list), {}
    for path in sorted(files, key=sizes.__getitem__) if len({*sizes.values()}) > 1 else ():
        with suppress(OSError), path.open("rb") as file:
            alike[file.read(_HEAD_BYTES)].append(path)
    for group in alike.values():
        for number, short in enumerate(group):
            longer = (one for one in group[number + 1 :] if sizes[one] > sizes[short])
            if whole := next((one for one in longer if _begins_with(one, short)), None):
                found[short] = f"the beginning of {whole.name}"
    return found


def _begins_with(whole: Path, part: Path) -> bool:
    with whole.open("rb") as long, part.open("rb") as short:
        size = 1 << 14
        while piece := short.read(size):
            if long.read(len(piece)) != piece:
                return False
            size = min(4 * size, _PIECE_BYTES)
    return True


def require_one_run(directory: Path, files: Sequence[Path]) -> None:
    """Refuse a directory whose file names suggest that it holds several runs.

    The names of one run's chains differ in one number, or follow no pattern at all.
    """
    if len(files) > 1 and len({_STAMP.sub("", path.name) for path in files}) == 1:
        raise several_runs(directory, [path.name for path in files])
    runs = numbered_series(files)
    if 1 < len(runs) < len(files) and not _are_numbered_through(files):
        raise several_runs(directory, [_named(run) for run in runs])


def numbered_series(files: Sequence[Path]) -> list[list[Path]]:
    """Split files into series whose paths differ only in one number, which may be the chain's.

    That is the number after the word chain, ch or c, or else the last in which any of the paths
    differ.
    """
    series: list[list[Path]] = []
    left = list(files)
    while left:
        members: dict[tuple[str, str], list[Path]] = defaultdict(list)
        for path in left:
            for pattern in _patterns(path):
                members[pattern].append(path)
        shared = [pattern for pattern, paths in members.items() if len(paths) > 1]
        if not shared:
            return series + [[path] for path in left]
        chosen = max(
            shared,
            key=lambda one: (bool(_BEFORE_CHAIN.search(one[0])), -len(one[1]), len(members[one])),
        )
        series.append(members[chosen])
        left = [path for path in left if path not in {*members[chosen]}]
    return series


def _patterns(path: Path) -> set[tuple[str, str]]:
    """Return the text before and after each number in a path.

    The stem and the extension are one more pair, because the first chain may lack its number.
    """
    text, (stem, dot, ending) = str(path), path.name.partition(".")
    around = {(text[: one.start()], text[one.end() :]) for one in _NUMBER.finditer(text)}
    return around | {(text.removesuffix(path.name) + stem, dot + ending)}


def _are_numbered_through(files: Sequence[Path]) -> bool:
    """Return whether the names differ only in numbers, of which one is unique to each file.

    Chains that were started separately may differ in a time or a seed, as well as in their own
    number.
    """
    if len({_NUMBER.sub("#", path.name) for path in files}) > 1:
        return False
    numbers = zip(*(_NUMBER.findall(path.name) for path in files), strict=True)
    return any(len(set(column)) == len(files) for column in numbers)


def _named(run: Sequence[Path]) -> str:
    return run[0].name if len(run) == 1 else f"{run[0].name} to {run[-1].name}"


def several_runs(directory: Path | str, runs: Sequence[str]) -> InputError:
    return InputError(
        f"{directory} holds several runs: {listing(runs)}. "
        "Give the files of one, with a quoted glob if need be."
    )
