"""A long text file that stays on disk while it is parsed."""

import mmap
from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

_PIECE = 1 << 24
# The system maps pages in runs of up to this many bytes around the one that is asked for.
_MAPPED_AROUND = 1 << 21


def map_plain_text(path: Path) -> bytes | None:
    """Map a file into memory for use as bytes, or return None if it needs decoding.

    None is also returned if the system cannot map the file.
    """
    if not hasattr(mmap, "MADV_DONTNEED"):
        return None
    try:
        with path.open("rb") as file:
            text = _MappedText(file.fileno(), 0, access=mmap.ACCESS_READ)
    except OSError:
        return None
    for piece in text.pieces(0, len(text)):
        if not piece.isascii() or any(mark in piece for mark in (b"\0", b"\r", b"\x1a")):
            return None
    return cast(bytes, text)


class _MappedText(mmap.mmap):
    """A memory-mapped text that releases pages once they are read, since they count as memory."""

    def __getitem__(self, key: Any) -> Any:
        piece = super().__getitem__(key)
        if isinstance(key, slice):
            self._release(*key.indices(len(self))[:2])
        return piece

    def _release(self, start: int, end: int) -> None:
        """Let the system drop the pages that have been read from memory.

        When the text is read line by line, this happens only once for each block of pages.
        """
        if start // _MAPPED_AROUND < end // _MAPPED_AROUND:
            first = max(start // _MAPPED_AROUND - 1, 0) * _MAPPED_AROUND
            self.madvise(mmap.MADV_DONTNEED, first, end - first)

    def pieces(self, start: int, end: int) -> Iterator[bytes]:
        return (self[at : min(at + _PIECE, end)] for at in range(start, end, _PIECE))

    def find(self, wanted: Any, start: int = 0, end: int | None = None, /) -> int:
        end = len(self) if end is None else end
        for at in range(start, end, _PIECE):
            stop = min(at + _PIECE + len(wanted), end)
            found = super().find(wanted, at, stop)
            self._release(at, stop if found < 0 else found + len(wanted))
            if found >= 0:
                return found
        return -1

    def __contains__(self, wanted: object) -> bool:
        return self.find(wanted) >= 0

    def count(self, byte: bytes, start: int, end: int) -> int:
        return sum(piece.count(byte) for piece in self.pieces(start, end))

    def startswith(self, prefix: bytes) -> bool:
        return bool(self[: len(prefix)] == prefix)

    def endswith(self, suffix: bytes) -> bool:
        return bool(self[-len(suffix) :] == suffix)
