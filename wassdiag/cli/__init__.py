"""The command line: parse, call one diagnostic, hand its result to one report."""

import atexit
import gc
import os
import sys
import traceback

from wassdiag.cli.streams import guard_streams
from wassdiag.errors import InputError
from wassdiag.reports.writing.console import show_line

BAD_INPUT, INTERNAL_ERROR, INTERRUPTED = 2, 4, 130
_OBJECTS_BETWEEN_COLLECTIONS = 500_000
_OUT_OF_MEMORY = (
    "There is not enough memory for this. Choose fewer variables with --var, lower --jobs or "
    "--max-samples, or save the draws as NetCDF or .npy, which are read only as far as needed."
)


def main() -> None:
    guard_streams()
    # Most objects are those of imported modules, and live to the end. Searching them for garbage,
    # as they load and again at exit, would take a fifth of the time of a small `check`.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # POT imports each of these that is installed, which can take many seconds.
    for backend in ("PYTORCH", "JAX", "CUPY", "TENSORFLOW"):
        os.environ.setdefault(f"POT_BACKEND_DISABLE_{backend}", "1")
    try:
        from wassdiag.cli.commands import app

        # On Windows, Click would expand the globs that users quote to keep one run together.
        app(prog_name="wassdiag", windows_expand_args=False)
    except KeyboardInterrupt:
        os._exit(INTERRUPTED)
    except SystemExit as stop:
        if stop.code == INTERRUPTED:
            os._exit(INTERRUPTED)  # without waiting for solves that are under way
        raise
    except Exception as error:
        if isinstance(error, InputError) or _is_out_of_memory(error):
            show_line("error", str(error) if isinstance(error, InputError) else _OUT_OF_MEMORY)
            sys.exit(BAD_INPUT)
        if os.environ.get("WASSDIAG_TRACEBACK"):
            traceback.print_exc()
        show_line(
            "error",
            f"wassdiag failed, through no fault of the input ({type(error).__name__}: {error}). "
            "Set WASSDIAG_TRACEBACK=1 for details to report.",
        )
        sys.exit(INTERNAL_ERROR)


def _is_out_of_memory(error: Exception) -> bool:
    """Return whether an error comes from a lack of memory.

    Under a memory limit, starting a thread or loading a library may be the first thing to fail.
    """
    signs = ("can't start new thread", "failed to map segment", "Cannot allocate memory")
    return isinstance(error, MemoryError) or any(sign in str(error) for sign in signs)
