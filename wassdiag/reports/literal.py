"""Names from files, shown as text whatever they hold."""

import re
import unicodedata

# Marks that reorder text, and the two non-characters that XML forbids.
_UNSAFE = frozenset("\ufffe\uffff\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def printable(text: str) -> str:
    """Return text with its control characters, which a terminal would obey, spelt out."""
    if text.isprintable():
        return text
    return "".join(
        mark.encode("unicode_escape").decode()
        if unicodedata.category(mark) in ("Cc", "Cs", "Zl", "Zp") or mark in _UNSAFE
        else mark
        for mark in text
    )


def for_markdown(text: str) -> str:
    return re.sub(r"[\\`*|<>$~&\[\]]|(?<![^\W_])_|_(?![^\W_])|^#", r"\\\g<0>", printable(text))


def for_spreadsheet(text: str) -> str:
    """Return printable text, with an apostrophe first if a spreadsheet would see a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
