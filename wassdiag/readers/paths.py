"""The files that a path, a directory or a glob stands for."""

import glob
import os
import re
import stat
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from wassdiag.errors import InputError
from wassdiag.readers import directories
from wassdiag.readers.streams import STANDARD_INPUT

# Samplers leave logs and settings beside their draws. These say which files of a directory to take.
_DRAW_SUFFIXES = {".csv", ".tsv", ".nc", ".npy", ".npz", ".h5", ".hdf5", ".parquet", ".gz", ".zarr"}
_OTHER_SUFFIXES = {".json", ".log", ".md", ".py", ".r", ".png", ".pdf", ".yaml", ".yml", ".stan"}


class Chooser(NamedTuple):
    """What the samplers know about their files."""

    # The files of draws in a directory, given all its files; empty if no sampler knows it.
    draw_files: Callable[[Path, list[Path]], list[Path]]
    without_side_files: Callable[[list[Path]], list[Path]]
    # The files whose content shows that they are no chains.
    not_draws: Callable[[list[Path]], dict[Path, str]]


class Found(NamedTuple):
    """A source's files in natural order, and what each file left out is, if that can be told."""

    files: list[Path]
    passed_over: dict[Path, str]
    is_directory: bool = False


def natural_key(name: object) -> list[tuple[int, str]]:
    """Return a sort key that puts chain-2 before chain-10."""
    pieces = re.split(r"([0-9]{1,18})", str(name))
    return [(int(piece) if odd % 2 else 0, piece) for odd, piece in enumerate(pieces)]


def is_zarr(path: Path) -> bool:
    return any(os.path.isfile(path / name) for name in ("zarr.json", ".zgroup"))  # noqa: PTH113


def expand(source: str, chooser: Chooser) -> Found:
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (this one does not raise)
    try:
        if source and path.is_dir() and not is_zarr(path):
            return _directory(path, chooser)
        if source == STANDARD_INPUT or (source and path.exists()):
            return Found([path], {})
    except OSError as error:
        raise InputError(f"{source} cannot be read ({error.strerror}). Check the path.") from error
    if listed := re.fullmatch(r"\{(.+,.+)\}", source):
        # Quoted braces make one run of files whose names no glob would pick out.
        return Found(
            [file for one in listed[1].split(",") for file in expand(one, chooser).files], {}
        )
    matches = [Path(match) for match in glob.glob(str(path), recursive=True)]  # noqa: PTH207
    if files := sorted(
        (one for one in matches if is_zarr(one) or not one.is_dir()), key=natural_key
    ):
        return Found(files, {})
    if re.fullmatch(r"[\w.]+\(.*\)", source):
        raise InputError(f"{source} does not exist. A law is written as 'scipy:gamma(3)'.")
    cause = "matches no file" if re.search(r"[*?]", source) else "does not exist"
    raise InputError(f"{source or 'An empty path'} {cause}. Check the path.")


def require_separate_pipes(*sources: object) -> None:
    """Refuse sources that name the same pipe twice.

    A pipe gives its data once, and a second reading would wait for ever.
    """
    seen = set()
    for source in sources:
        for path in source if isinstance(source, list | tuple) else [source]:
            if isinstance(path, str | os.PathLike) and (pipe := _pipe_behind(os.fspath(path))):
                if pipe in seen:
                    raise InputError(
                        f"{os.fspath(path)} is a pipe, which can be used only once. "
                        "Give each run its own, or save the draws to a file."
                    )
                seen.add(pipe)


def _pipe_behind(path: str) -> tuple[int, int] | None:
    try:
        status = os.fstat(0) if path == STANDARD_INPUT else Path(path).expanduser().stat()
    except (OSError, ValueError, RuntimeError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISFIFO(status.st_mode) else None


def _directory(path: Path, chooser: Chooser) -> Found:
    # A link that leads nowhere may be one of the chains, and so must give an error.
    entries = (
        entry for entry in path.iterdir() if entry.is_file() or is_zarr(entry) or not entry.exists()
    )
    visible = sorted((entry for entry in entries if entry.name[0] != "."), key=natural_key)
    if known := chooser.draw_files(path, visible):
        return Found(known, {})
    candidates = [file for file in visible if file.suffix.lower() not in _OTHER_SUFFIXES]
    candidates = chooser.without_side_files(candidates)
    passed_over = chooser.not_draws(candidates)
    candidates = [file for file in candidates if file not in passed_over]
    files = [file for file in candidates if file.suffix.lower() in _DRAW_SUFFIXES] or candidates
    files = files or [file for file in visible if file.suffix.lower() == ".json"]
    if not files:
        raise InputError(f"The directory {path} holds no files of draws. Check the path.")
    directories.require_one_run(path, files)
    return Found(files, passed_over | {file: "" for file in candidates if file not in files}, True)
