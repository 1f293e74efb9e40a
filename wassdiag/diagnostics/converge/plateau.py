"""Finding the stretch in which a trace is flat, and checking that it is stationary."""

from collections.abc import Sequence
from typing import NamedTuple

from wassdiag.checks.chains import check_chains
from wassdiag.checks.mixing import check_effective_size
from wassdiag.diagnostics.converge.plan import Plan
from wassdiag.diagnostics.converge.trace import Trace
from wassdiag.estimators.centered import centered_upper
from wassdiag.measures.windows import Windows
from wassdiag.notices import Notice

_LONGER = "Run the chains for longer."
# A change is worth a warning if it is this sure, and more than this share of the scale.
_CHANGE_PROBABILITY, _NOTABLE = 0.999, 0.01


class Plateau(NamedTuple):
    starts: list[int]
    notices: list[Notice]


def find_plateau(trace: Trace, plan: Plan) -> Plateau:
    if given := plan.given_starts():
        starts, notices = given, _check_plateau(trace, plan, given)
    else:
        starts, notices = _second_half(trace, plan)
    if not plan.has_room and all(notice.code != "no-plateau" for notice in notices):
        notices.append(_too_slow(plan.windows))
    return Plateau(starts, notices)


def _second_half(trace: Trace, plan: Plan) -> Plateau:
    """The starts in the second half of the run, or the later half of those if they still move.

    A plateau that begins so late cannot be told from slow drift, so the warnings then stand.
    """
    late = [start for start in plan.starts if start >= plan.windows.length // 2] or plan.starts[-1:]
    notices = _check_plateau(trace, plan, late)
    moving = any(notice.code in ("no-plateau", "chains-drift") for notice in notices)
    return Plateau(late[len(late) // 2 :] if moving else late, notices)


def _check_plateau(trace: Trace, plan: Plan, starts: Sequence[int]) -> list[Notice]:
    stretch = plan.windows.stretch(starts[0])
    notices = check_chains(stretch, _LONGER) + check_effective_size(stretch)
    third = len(starts) // 3
    if third:
        change = centered_upper(
            trace.average(starts[:third]), trace.average(starts[-third:]), _CHANGE_PROBABILITY
        )
        is_clear = change.ci[0] > 0 or change.ci[1] < 0
        if is_clear and abs(change.value) > _NOTABLE * plan.target.scale:
            message = (
                f"The trace has no plateau: between iterations {starts[0]} and {starts[-1]} it "
                f"still {'falls' if change.value > 0 else 'rises'} by {abs(change.value):.2g}. "
            )
            notices.append(Notice("no-plateau", message + _LONGER, True))
    return notices


def _too_slow(windows: Windows) -> Notice:
    message = (
        f"The trace has no plateau: the autocorrelation time is at least {windows.time:.0f} in "
        f"{windows.length:,} iterations, so the last iteration cannot stand for the target. "
    )
    return Notice("no-plateau", message + _LONGER, True)
