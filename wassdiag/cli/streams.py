"""Standard streams whose faults cannot pass for a verdict."""

import codecs
import io
import os
import sys
from typing import Any, TextIO

from wassdiag.errors import InputError
from wassdiag.reports.writing.console import in_ascii
from wassdiag.reports.writing.files import is_closed_pipe


class _Stream(io.FileIO):
    """A stream that drops whatever is written after a fault.

    Python flushes again at exit, and a second fault would change the exit status.
    """

    matters = False
    _has_failed = False

    def write(self, data: Any) -> int:
        try:
            if not self._has_failed:
                return super().write(data)
        except OSError as error:
            self._has_failed = True
            # A reader that has seen enough, like `head`, is no fault.
            if self.matters and not is_closed_pipe(error, self.fileno()):
                raise InputError(
                    f"Standard output cannot be written ({error.strerror}). "
                    "Make room for it, or name a file with --output."
                ) from error
        return len(data)


def guard_streams() -> None:
    """Wrap standard output and standard error so that their faults cannot pass for a verdict.

    Failing to write a result is an error, but failing to write a message is not. Characters that a
    stream cannot encode are spelt out.
    """
    codecs.register_error("wassdiag", _spelt_out)
    if sys.stdout is sys.__stdout__:
        sys.stdout = _guarded(sys.stdout, matters=True)
    if sys.stderr is sys.__stderr__:
        sys.stderr = _guarded(sys.stderr, matters=False)


def _guarded(stream: Any, *, matters: bool) -> TextIO:
    if stream is not None and stream.isatty():
        stream.reconfigure(errors="wassdiag")
        terminal: TextIO = stream
        return terminal
    # Python gives None for a closed stream. A descriptor for reading fails in the same way.
    descriptor = os.open(os.devnull, os.O_RDONLY) if stream is None else stream.fileno()
    raw = _Stream(descriptor, "w", closefd=False)
    raw.matters = matters
    encoding = "utf-8" if stream is None else stream.encoding
    return io.TextIOWrapper(io.BufferedWriter(raw), encoding, "wassdiag", line_buffering=True)


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return in_ascii(error.object[error.start : error.end]), error.end
