"""The command line: parse, call one diagnostic, hand its result to one report."""

import os
import sys
import traceback

from wassdiag.reports.console import show_line

INTERNAL_ERROR, INTERRUPTED = 4, 130


def main() -> None:
    # POT imports each of these that is installed, which can take many seconds.
    for backend in ("PYTORCH", "JAX", "CUPY", "TENSORFLOW"):
        os.environ.setdefault(f"POT_BACKEND_DISABLE_{backend}", "1")
    try:
        from wassdiag.cli.commands import app

        app(prog_name="wassdiag")
    except KeyboardInterrupt:
        os._exit(INTERRUPTED)
    except SystemExit as stop:
        if stop.code == INTERRUPTED:
            os._exit(INTERRUPTED)  # without waiting for solves that are under way
        raise
    except Exception as error:
        if os.environ.get("WASSDIAG_TRACEBACK"):
            traceback.print_exc()
        show_line(
            "error",
            f"wassdiag failed, through no fault of the input ({type(error).__name__}: {error}). "
            "Set WASSDIAG_TRACEBACK=1 for details to report.",
        )
        sys.exit(INTERNAL_ERROR)
