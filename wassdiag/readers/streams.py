"""Files, pipes and compressed files as bytes."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, NamedTuple

from wassdiag.errors import InputError
from wassdiag.readers import limits

STANDARD_INPUT = "-"
_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
_PIECE = 1 << 24


class Printed(NamedTuple):
    """A source that a program wrote to its standard output."""

    content: bytes


def open_content(source: str, path: Path | Printed) -> tuple[Path | bytes, bytes]:
    """Return a source's content and its first few bytes.

    The content is the path of a plain file, or the bytes of a pipe or of an unpacked file.
    """
    content: Path | bytes
    try:
        if isinstance(path, Printed):
            content = path.content
        elif str(path) == STANDARD_INPUT:
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError(
                    "Nothing is piped to standard input. Pipe draws in, or name a file."
                )
            content = drain(source, sys.stdin.buffer)
        elif path.is_file():
            content = path
        else:
            with path.open("rb") as pipe:
                content = drain(source, pipe)
        head = _head(content)
        for unpack in (unpack for mark, unpack in _UNPACKERS.items() if head.startswith(mark)):
            with unpack(io.BytesIO(content) if isinstance(content, bytes) else content) as file:
                content = drain(source, file, size_of(content))
        return content, _head(content)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"{source} cannot be read ({cause}). Check that it is whole and that you may read it."
        ) from error


def _head(content: Path | bytes) -> bytes:
    if isinstance(content, bytes):
        return content[:16]
    with content.open("rb") as file:
        return file.read(16)


def drain(source: str, stream: IO[bytes], packed: int = limits.MAX_BYTES) -> bytes:
    """Read a stream to its end, unless it is beyond the limits on size."""
    whole = io.BytesIO()
    is_text, line = None, 0
    while piece := stream.read(_PIECE):
        whole.write(piece)
        limits.check_unpacked(source, whole.tell(), packed)
        if is_text is None:
            is_text = b"\0" not in piece[:64] and not is_json(piece)
        line = 0 if b"\n" in piece or b"\r" in piece or not is_text else line + len(piece)
        limits.check_limit(source, line, limits.MAX_LINE_BYTES, "bytes in one line")
    return whole.getvalue()


def size_of(content: Path | bytes) -> int:
    return len(content) if isinstance(content, bytes) else content.stat().st_size


def is_json(text: bytes) -> bool:
    return re.match(rb'\s*(\{\s*"|\[\s*([\[{]|-?\d[^\n]{0,40},))', text[:4096]) is not None
