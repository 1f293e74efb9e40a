"""What several samplers need to tell their files apart."""

import itertools
import re
from pathlib import Path

from wassdiag.readers.directories import several_runs
from wassdiag.readers.tables.lines import is_comment, lines_of

_LONGEST_LINE = 1 << 20
# BEAST copies its whole model into comments.
_MOST_COMMENTS = 100_000


def header_of(path: Path) -> list[str]:
    """Return the words, in lower case, of the first line that is not a comment or a title."""
    try:
        with path.open("rb") as file:
            lines = iter(lambda: file.readline(_LONGEST_LINE), b"")
            for line in itertools.islice(lines, _MOST_COMMENTS):
                if line.strip() and not line.startswith((b"#", b"[")):
                    return re.split(r"[\s,]+", line.decode(errors="replace").strip().lower())
    except OSError:
        pass
    return []


def of_one_run(directory: Path, roots: dict[Path, str]) -> list[Path]:
    """Return the files, and refuse them if `roots` assigns them to more than one run."""
    if len(runs := sorted(set(roots.values()))) > 1:
        raise several_runs(directory, runs)
    return list(roots)


def is_headerless(text: bytes) -> bool:
    """Return whether the first line after any comments starts with a number."""
    first = next((line for _, line in lines_of(text) if line.strip() and not is_comment(line)), b"")
    return re.match(rb"\s*[-+]?\.?\d", first) is not None
