"""Text in any encoding as UTF-8."""

import codecs
import unicodedata
from pathlib import Path

from wassdiag.errors import InputError
from wassdiag.findings import Finding
from wassdiag.readers import limits
from wassdiag.readers.streams import is_json
from wassdiag.readers.tables.mapped_text import map_plain_text

_LONG_TEXT = 1 << 25
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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
