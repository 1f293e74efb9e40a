"""Output files, written whole or not at all."""

import errno
import os
import re
import secrets
import shutil
import stat
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from wassdiag.errors import InputError

_MOST_LINKS = 40


def check_destinations(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse, before any work is done, a file that cannot be written or would replace an input."""
    inputs, seen = [path for path in inputs if path.exists()], set()
    for output in outputs:
        target = Path(os.path.realpath(output))
        if _descriptor_behind(output) is None and (cause := _why_unwritable(target)):
            raise InputError(f"{output} cannot be written: {cause}. Choose another path.")
        if target in seen:
            raise InputError(f"{output} is named for two outputs. Give each its own file.")
        seen.add(target)
        if target.is_file() and any(
            target.samefile(path) or target.is_relative_to(path.resolve()) for path in inputs
        ):
            raise InputError(f"{output} is an input, and would be replaced. Choose another name.")


def _why_unwritable(target: Path) -> str | None:
    try:
        mode = target.stat().st_mode
    except FileNotFoundError:
        mode = None
    except OSError as error:
        return str(error.strerror).lower()
    if mode is not None and stat.S_ISDIR(mode):
        return "it is a directory"
    # Replacing a file needs no permission on it, and root has every permission.
    if mode is not None and not (mode & 0o222 and os.access(target, os.W_OK)):
        return "it is read-only"
    return None if target.parent.is_dir() else "its directory does not exist"


def _descriptor_behind(path: Path) -> int | None:
    """Return the open file descriptor that a path like /dev/stdout stands for, or None.

    Opening such a path again would erase a log that the descriptor appends to.
    """
    link = path.absolute()
    for _ in range(_MOST_LINKS):
        link = Path(os.path.realpath(link.parent), link.name)
        if re.fullmatch(rf"/(dev|proc/{os.getpid()})/fd/[0-9]+", str(link)):
            return int(link.name)
        if not link.is_symlink():
            break
        link = link.parent / link.readlink()
    for descriptor in (1, 2):
        with suppress(OSError):
            if path.is_file() and os.path.samestat(path.stat(), os.fstat(descriptor)):
                return descriptor
    return None


def is_closed_pipe(error: OSError, descriptor: int) -> bool:
    """Return whether a write failed only because its reader has gone. Windows says EINVAL."""
    if error.errno == errno.EINVAL:
        return sys.platform == "win32" or stat.S_ISFIFO(os.fstat(descriptor).st_mode)
    return isinstance(error, BrokenPipeError)


def _write_to(descriptor: int, content: bytes) -> None:
    try:
        with open(descriptor, "wb", closefd=False) as stream:
            stream.write(content)
    except OSError as error:
        if not is_closed_pipe(error, descriptor):
            raise


def write_whole(contents: Mapping[Path, bytes]) -> None:
    """Write every file beside its destination first, then move them all into place."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            if (descriptor := _descriptor_behind(path)) is not None:
                _write_to(descriptor, content)
                continue
            if path.exists() and not path.is_file():
                path.write_bytes(content)  # a pipe or a device cannot be replaced
                continue
            target = path.resolve()
            drafts[target] = target.with_name(f".wassdiag-{secrets.token_hex(6)}")
            drafts[target].write_bytes(content)
            if target.exists():
                shutil.copymode(target, drafts[target])
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror}). Choose another path."
        ) from error
    finally:
        for draft in drafts.values():
            if os.path.exists(draft):  # noqa: PTH110 (Path.exists can raise)
                draft.unlink()
