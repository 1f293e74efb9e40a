"""Sizes far above real use, past which a source is refused before it can exhaust the machine."""

from wassdiag.errors import InputError

MAX_VARIABLES = 1_000_000
MAX_CHAINS = 1_000_000
MAX_DRAWS = 1_000_000_000
MAX_VALUES = 1 << 36
MAX_AXES = 24
MAX_LINE_BYTES = 64 << 20
# For what must be held in memory: text, pipes and compressed files once they are unpacked.
MAX_BYTES = 4 << 30
# Draws shrink far less than this when they are compressed. It is checked past the second size.
_MOST_SHRUNK, _SMALL_BYTES = 200, 128 << 20


def check_limit(source: str, size: int, limit: int, what: str) -> None:
    if size > limit:
        raise InputError(
            f"{source} has more than {limit:,} {what}, which is the limit. "
            "Check that it is the right file, or save a smaller part of the run."
        )


def check_unpacked(source: str, size: int, packed: int) -> None:
    """Refuse a compressed file of `packed` bytes if its unpacked `size` is too large."""
    check_limit(source, size, MAX_BYTES, "bytes once unpacked")
    most = max(_SMALL_BYTES, _MOST_SHRUNK * packed)
    check_limit(source, size, most, f"bytes once unpacked, from only {packed:,}")
