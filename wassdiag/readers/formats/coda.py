"""CODA output from JAGS and BUGS: an index file, and a file of (iteration, value) per chain."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wassdiag.errors import InputError
from wassdiag.phrases import listing
from wassdiag.readers.convention import JAGS
from wassdiag.readers.labels import step_of
from wassdiag.readers.names import parse_names
from wassdiag.readers.paths import natural_key
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.row_store import TableStore
from wassdiag.readers.tables.cells import parse_cells
from wassdiag.readers.tables.decoding import as_utf8
from wassdiag.readers.variables import Variable

_ENTRY = re.compile(r"\s*(\S.*?)\s+([0-9]{1,12})\s+([0-9]{1,12})\s*")
_INDEX_BYTES = 1 << 24

Index = list[tuple[str, int, int]]


class Coda(NamedTuple):
    entries: Index
    index_path: Path
    chains: Sequence[Path]


def find_coda(files: Sequence[Path]) -> Coda | None:
    """Return the CODA run that these files belong to, or None if they are not CODA output.

    The index, or the chains of an index that is given alone, are found by name.
    """
    # JAGS saves what belongs to no chain, such as pD, under the number 0.
    files = [path for path in files if not _is_pooled(path)] or files
    indices = {path: index for path in files if (index := _index(path))}
    if len(indices) > 1:
        raise InputError(
            f"{listing(list(map(str, indices)))} are the CODA indices of several runs. Name one."
        )
    for path, index in indices.items():
        beside, others = _chains_beside(path), [one for one in files if one != path]
        return Coda(index, path, [one for one in others if one in beside] or beside or others)
    stem = re.sub(r"(?i)(chain)?\d*\.(txt|out)$", "", files[0].name)
    for name in (f"{stem}index.txt", f"{stem}Index.txt", f"{stem}.ind"):
        if stem != files[0].name and (index := _index(files[0].with_name(name))):
            return Coda(index, files[0].with_name(name), files)
    return None


def _is_pooled(path: Path) -> bool:
    match = re.fullmatch(r"(.*)(?:chain|index)0\.txt", path.name)
    return match is not None and path.with_name(f"{match[1]}index0.txt").exists()


def _index(path: Path) -> Index:
    """Return the entries of a CODA index file, or an empty list if it is not one.

    In an index, the line ranges follow on from each other, starting at 1.
    """
    try:
        if not path.is_file() or path.stat().st_size > _INDEX_BYTES:
            return []
        with path.open("rb") as file:
            if not re.match(rb"(\xef\xbb\xbf)?\s*[^\W\d].*\s1\s+\d+\s*$", file.readline(1024)):
                return []
        lines = as_utf8(str(path), path)[0][:].decode().strip().split("\n")
    except (OSError, InputError):
        return []
    index: Index = []
    for line in lines:
        match = _ENTRY.fullmatch(line)
        if not match or int(match[2]) != (index[-1][2] + 1 if index else 1):
            return []
        index.append((match[1], int(match[2]), int(match[3])))
    return index


def _chains_beside(index: Path) -> list[Path]:
    stem = re.escape(re.sub(r"(?i)index\.txt$|\.ind$", "", index.name))
    pattern = re.compile(rf"{stem}(chain)?\d*\.(txt|out)")
    found = [path for path in index.parent.iterdir() if pattern.fullmatch(path.name)]
    return sorted(
        (path for path in found if path != index and not _is_pooled(path)), key=natural_key
    )


def read_coda(request: Request, coda: Coda) -> Recording:
    index, index_path, files = coda
    if not files:
        raise InputError(f"{index_path} is a CODA index with no chain files. Put them beside it.")
    request = request.written_by(JAGS)
    convention = request.convention([name for name, _, _ in index])
    entries = [entry for entry in index if not convention.sets_aside(entry[0])] or index
    ignored = [entry for entry in index if convention.sets_aside(entry[0]) and entries != index]
    length = entries[0][2] - entries[0][1]
    aside = [entry for entry in ignored if entry[2] - entry[1] == length]
    chains = []
    for path in files:
        cells = parse_cells(str(path), as_utf8(str(path), path)[0])
        if cells.table.shape != (index[-1][2], 2):
            raise InputError(
                f"{path} does not have the {index[-1][2]:,} lines of iteration and value that "
                f"{index_path} lists. Give the index and the whole chain files of one run."
            )
        iterations, values = cells.numbers(0), cells.numbers(1)
        spans = [slice(first - 1, last) for _, first, last in entries]
        if not all(np.array_equal(iterations[span], iterations[spans[0]]) for span in spans):
            raise InputError(
                f"The variables of {path} were saved at different iterations. "
                "Monitor them all from one iteration, with one thinning."
            )
        spans += [slice(first - 1, last) for _, first, last in aside]
        chains.append(np.column_stack([values[span] for span in spans]))
    rows = np.split(np.arange(len(chains) * len(chains[0])), len(chains))
    return Recording(
        source=request.source,
        format="CODA",
        chains_are_marked=True,
        thin=step_of(iterations[spans[0]]),
        variables=parse_names(request.source, [name for name, _, _ in entries]),
        lengths=list(map(len, rows)),
        store=TableStore(np.concatenate(chains), rows),
        ignored=tuple(name for name, _, _ in ignored),
        aside=[Variable(name, name) for name, _, _ in aside],
    ).following(convention, request)
