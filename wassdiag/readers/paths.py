"""The files that a path, a directory or a glob stands for."""

import glob
import os
import re
from collections.abc import Callable
from pathlib import Path

from wassdiag.errors import InputError
from wassdiag.readers.streams import STANDARD_INPUT

# Samplers leave logs and settings beside their draws. These say which files of a directory to take.
_DRAW_SUFFIXES = {".csv", ".tsv", ".nc", ".npy", ".npz", ".h5", ".hdf5", ".parquet", ".gz"}
_OTHER_SUFFIXES = {".json", ".log", ".md", ".py", ".r", ".png", ".pdf"}


def natural_key(name: object) -> list[tuple[int, str]]:
    """Sorts chain-2 before chain-10."""
    pieces = re.split(r"([0-9]{1,18})", str(name))
    return [(int(piece) if odd % 2 else 0, piece) for odd, piece in enumerate(pieces)]


def expand(source: str, is_side_file: Callable[[Path], bool]) -> tuple[list[Path], list[Path]]:
    """The files of a source in natural order, and those of a directory that were passed over."""
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (this one does not raise)
    try:
        if source and path.is_dir():
            return _directory(path, is_side_file)
        if source == STANDARD_INPUT or (source and path.exists()):
            return [path], []
    except OSError as error:
        raise InputError(f"{source} cannot be read ({error.strerror}). Check the path.") from error
    matches = [Path(match) for match in glob.glob(str(path), recursive=True)]  # noqa: PTH207
    if files := sorted((match for match in matches if not match.is_dir()), key=natural_key):
        return files, []
    cause = "matches no file" if re.search(r"[*?]", source) else "does not exist"
    raise InputError(f"{source or 'An empty path'} {cause}. Check the path.")


def _directory(path: Path, is_side_file: Callable[[Path], bool]) -> tuple[list[Path], list[Path]]:
    visible = [file for file in path.iterdir() if file.is_file() and file.name[0] != "."]
    candidates = [
        file
        for file in sorted(visible, key=natural_key)
        if file.suffix.lower() not in _OTHER_SUFFIXES and not is_side_file(file)
    ]
    files = [file for file in candidates if file.suffix.lower() in _DRAW_SUFFIXES] or candidates
    if not files:
        raise InputError(f"The directory {path} holds no files of draws. Check the path.")
    return files, [file for file in candidates if file not in files]
