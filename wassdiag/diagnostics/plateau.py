"""Finding the stretch in which a trace is flat, and checking that it is stationary."""

from collections.abc import Sequence

from wassdiag.diagnostics.chain_checks import check_chains, check_effective_size
from wassdiag.diagnostics.trace import Trace
from wassdiag.estimators.centered import centered_upper
from wassdiag.measures.windows import Windows
from wassdiag.notices import Notice

_LONGER = "Run the chains for longer."
# A change below this share of the scale is not worth a warning.
_NOTABLE = 0.01


def find_plateau(
    trace: Trace, windows: Windows, starts: Sequence[int], scale: float
) -> tuple[list[int], list[Notice]]:
    """The starts in the second half of the run, or the later half of those if they still move.

    A plateau that begins so late cannot be told from slow drift, so the warnings then stand.
    """
    late = [start for start in starts if start >= windows.length // 2] or [starts[-1]]
    notices = check_plateau(trace, windows, late, scale)
    moving = any(notice.code in ("no-plateau", "chains-drift") for notice in notices)
    return late[len(late) // 2 :] if moving else late, notices


def check_plateau(
    trace: Trace, windows: Windows, starts: Sequence[int], scale: float
) -> list[Notice]:
    stretch = windows.stretch(starts[0])
    notices = check_chains(stretch, _LONGER) + check_effective_size(stretch)
    third = len(starts) // 3
    if third:
        change = centered_upper(
            trace.average(starts[:third]), trace.average(starts[-third:]), 0.999
        )
        if change.ci[0] * change.ci[1] > 0 and abs(change.value) > _NOTABLE * scale:
            message = (
                f"The trace has no plateau: between iterations {starts[0]} and {starts[-1]} it "
                f"still {'falls' if change.value > 0 else 'rises'} by {abs(change.value):.2g}. "
            )
            notices.append(Notice("no-plateau", message + _LONGER, True))
    return notices


def too_slow(windows: Windows) -> Notice:
    message = (
        f"The trace has no plateau: the autocorrelation time is at least {windows.time:.0f} in "
        f"{windows.length:,} iterations, so the last iteration cannot stand for the target. "
    )
    return Notice("no-plateau", message + _LONGER, True)
