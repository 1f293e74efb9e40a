"""A sampler that is a program: it is run with no shell, and its standard output is its draws."""

import os
import re
import shlex
import signal
import subprocess
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO, Any

from wassdiag.errors import InputError, ProgramError
from wassdiag.readers.streams import Printed, drain

# An error shows so many of the last lines of standard error, and so many bytes of each.
_LINES, _LINE_BYTES = 10, 500
# Once a program has been stopped, its pipes are read for at most this long.
_LAST_SECONDS = 5
# These end this process without a word to the program, which has a session of its own.
_ENDING_SIGNALS = [one for one in signal.Signals if one.name in ("SIGTERM", "SIGHUP", "SIGQUIT")]
_ONLY_DRAWS = "It must print nothing but its draws, so send any messages to standard error."


@dataclass(frozen=True)
class Program:
    """A command in whose words `{draws}` and `{seed}` are to be filled in."""

    words: Sequence[str]
    # The limit on each run, in seconds.
    timeout: float | None = None

    def __post_init__(self) -> None:
        if not any("{seed}" in word for word in self.words):
            raise InputError(
                "The command has no {seed}, so its runs would not be independent. Put {seed} where "
                "it takes its seed, as in: -- ./sampler --draws {draws} --seed {seed}"
            )
        if self.timeout is not None and not 0 < self.timeout <= threading.TIMEOUT_MAX:
            raise InputError(f"--timeout takes a positive number of seconds, not {self.timeout}.")

    def _filled(self, draws: int, seed: int) -> list[str]:
        return [
            word.replace("{draws}", str(draws)).replace("{seed}", str(seed)) for word in self.words
        ]

    def call(self, draws: int, seed: int) -> str:
        """Return the command for one run, as it would be typed in a shell."""
        return shlex.join(self._filled(draws, seed))

    @contextmanager
    def output(self, draws: int, seed: int) -> Iterator[Printed]:
        """Run it, and yield what it printed. An error in reading that gets its standard error."""
        last: deque[bytes] = deque(maxlen=_LINES)
        try:
            yield Printed(_run(self._filled(draws, seed), self.timeout, last))
        except InputError as error:
            lines = [line.decode(errors="replace").rstrip() for line in list(last)]
            # The usual cause of a bad line is a message, and there is no file to mend.
            cause = re.sub(r"Mend or delete that \w+\.", _ONLY_DRAWS, str(error))
            raise ProgramError(cause, self.call(draws, seed), lines) from None


def _run(words: list[str], timeout: float | None, last: deque[bytes]) -> bytes:
    """Return a command's standard output, and put the end of its standard error in `last`."""
    try:
        process = subprocess.Popen(
            words,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )
    except (OSError, ValueError) as error:
        raise InputError(
            f"{words[0]} cannot be run ({getattr(error, 'strerror', None) or error}). There is no "
            "shell, so give the program and each argument as a word of its own, after --."
        ) from None
    printed: list[bytes | Exception] = []

    def read_output(pipe: IO[bytes]) -> None:
        with pipe:
            try:
                printed.append(drain("The sampler's output", pipe))
            except (InputError, MemoryError) as error:
                printed.append(error)
                _stop(process)

    readers = [
        threading.Thread(target=read_output, args=[process.stdout], daemon=True),
        threading.Thread(target=_keep_the_end, args=[process.stderr, last], daemon=True),
    ]
    status = None
    with _stopped_at_the_end(process), suppress(subprocess.TimeoutExpired):
        for reader in readers:
            reader.start()
        status = process.wait(timeout)
    for reader in readers:
        reader.join(_LAST_SECONDS)
    if printed and isinstance(printed[0], Exception):
        raise printed[0]
    if status != 0:
        raise InputError(f"The sampler {_how_it_ended(status, timeout)}.")
    if not printed:
        raise InputError("The sampler ended, but left a process that holds its output open.")
    assert isinstance(printed[0], bytes)
    if not printed[0] or printed[0].isspace():
        raise InputError("The sampler printed no draws. It must write them to standard output.")
    return printed[0]


def _keep_the_end(pipe: IO[bytes], last: deque[bytes]) -> None:
    with pipe:
        while line := pipe.readline(_LINE_BYTES):
            # A progress bar rewrites one line, of which only the last state would be seen.
            last.extend(line.strip(b"\r\n").splitlines()[-1:])


def _how_it_ended(status: int | None, timeout: float | None) -> str:
    if status is None:
        return f"did not end within the --timeout of {timeout:g} s, and was stopped"
    if status < 0:
        return f"was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"exited with status {status}"


@contextmanager
def _stopped_at_the_end(process: "subprocess.Popen[bytes]") -> Iterator[None]:
    """Stop a process and its children however the block ends, even if this process is ended."""

    def end(number: int, frame: Any) -> None:
        _stop(process)
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    # Only the main thread can take signals, and a handler that the caller has set is left alone.
    is_main = threading.current_thread() is threading.main_thread()
    taken = [one for one in _ENDING_SIGNALS if is_main and signal.getsignal(one) is signal.SIG_DFL]
    try:
        for one in taken:
            signal.signal(one, end)
        yield
    finally:
        _stop(process)
        process.wait()
        for one in taken:
            signal.signal(one, signal.SIG_DFL)


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """Kill a process, its descendants, and any orphans that are left in its session."""
    import psutil

    family = []
    if process.returncode is None:
        with suppress(psutil.Error):
            leader = psutil.Process(process.pid)
            family += [leader, *leader.children(recursive=True)]
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
        for pid in psutil.pids():
            with suppress(OSError, psutil.Error):
                family += [psutil.Process(pid)] if os.getsid(pid) == process.pid else []
    for member in family:
        with suppress(psutil.Error):
            member.kill()
