"""What several samplers need to tell their files apart."""

import itertools
import re
from pathlib import Path

from wassdiag.errors import InputError
from wassdiag.notices import listing

_LONGEST_LINE = 1 << 20
# BEAST copies its whole model into comments.
_MOST_COMMENTS = 100_000


def header_of(path: Path) -> list[str]:
    """The words of the first line that is no comment or title, in lower case."""
    try:
        with path.open("rb") as file:
            lines = iter(lambda: file.readline(_LONGEST_LINE), b"")
            for line in itertools.islice(lines, _MOST_COMMENTS):
                if line.strip() and not line.startswith((b"#", b"[")):
                    return re.split(r"[\s,]+", line.decode(errors="replace").strip().lower())
    except OSError:
        pass
    return []


def of_one_run(roots: dict[Path, str]) -> list[Path]:
    """Files, each with the name of its run."""
    if len(runs := sorted(set(roots.values()))) > 1:
        raise InputError(
            f"{next(iter(roots)).parent} holds several runs: {listing(runs)}. "
            "Choose the files of one with a quoted glob."
        )
    return list(roots)
