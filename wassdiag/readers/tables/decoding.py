"""Text in any encoding as UTF-8. A long file stays on disk while it is parsed."""

import codecs
import mmap
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

from wassdiag.errors import InputError
from wassdiag.findings import Finding
from wassdiag.readers import limits
from wassdiag.readers.streams import is_json

_LONG_TEXT = 1 << 25
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PIECE = 1 << 24
# The system maps pages in runs of up to this many bytes around the one that is asked for.
_MAPPED_AROUND = 1 << 21


def as_utf8(source: str, content: Path | bytes) -> tuple[bytes, tuple[Finding, ...]]:
    """Return text as UTF-8 with Unix line ends, and any warnings about its encoding."""
    if isinstance(content, Path):
        limits.check_limit(source, content.stat().st_size, limits.MAX_BYTES, "bytes of text")
        if content.stat().st_size > _LONG_TEXT and (mapped := map_plain_text(content)):
            _check_lines(source, mapped)
            return mapped, ()
        content = content.read_bytes()
    text = content
    findings: tuple[Finding, ...] = ()
    try:
        if encoding := _wide_encoding(text):
            text = text.decode(encoding).encode()
    except UnicodeError:
        raise _not_text(source) from None
    # A crash can leave zeros where a file's last block should be.
    text = text.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")
    if b"\0" in text:
        raise _not_text(source)
    if not text.isascii():
        text, findings = _unicode(source, text)
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    _check_lines(source, text)
    return text, findings


def _check_lines(source: str, text: bytes) -> None:
    start, longest = 0, limits.MAX_LINE_BYTES
    # JSON is often written on one line.
    while start + longest < len(text) and not is_json(text):
        end = text.rfind(b"\n", start, start + longest + 1)
        limits.check_limit(source, longest + (end < 0), longest, "bytes in one line")
        start = end + 1


def _wide_encoding(text: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if text.startswith(mark):
            return encoding
    head = text[:256]
    for zeros, others, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if head[zeros::2].count(0) > 0.4 * len(head) and 0 not in head[others::2]:
            return encoding
    return None


def _unicode(source: str, text: bytes) -> tuple[bytes, tuple[Finding, ...]]:
    findings: tuple[Finding, ...] = ()
    try:
        decoded = text.decode()
    except UnicodeDecodeError:
        # Digits are the same in every code page, so only names can come out wrong.
        decoded = text.decode("cp1252", errors="backslashreplace")
        findings = (Finding.of("legacy-encoding", source),)
    for fancy, plain in (("\u2212", "-"), ("\xa0", " "), ("\u202f", " "), ("\ufeff", "")):
        decoded = decoded.replace(fancy, plain)
    return unicodedata.normalize("NFC", decoded).encode(), findings


def _not_text(source: str) -> InputError:
    return InputError(
        f"{source} is not a kind of file that wassdiag reads. "
        "Save the draws as NetCDF, CSV, NumPy or Parquet."
    )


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
