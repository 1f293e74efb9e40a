"""Finding the stretch in which a trace is flat, and checking that it is stationary."""

from collections.abc import Sequence
from typing import NamedTuple

from wassdiag.checks.agreement import compare_chains, time_within_chains
from wassdiag.checks.chains import check_chains, check_lingering
from wassdiag.checks.labels import check_labels
from wassdiag.checks.motion import check_motion
from wassdiag.diagnostics.converge.odd_combinations import odd_combinations
from wassdiag.diagnostics.converge.plan import Plan
from wassdiag.diagnostics.converge.trace import Trace
from wassdiag.estimators.chains.odd_chains import Oddity
from wassdiag.estimators.paper.centered import centered_upper
from wassdiag.measures.windows import Windows
from wassdiag.notices import Notice

_LONGER = "Run the chains for longer."
# A change is worth a warning if it is this sure, and more than this share of the scale.
_CHANGE_PROBABILITY, _NOTABLE = 0.999, 0.01


class Plateau(NamedTuple):
    starts: list[int]
    notices: list[Notice]
    oddities: list[Oddity]


def find_plateau(trace: Trace, plan: Plan) -> Plateau:
    """The plan's stationary windows, or the later half of those if they still move.

    A plateau that begins so late cannot be told from slow drift, so the warnings then stand.
    """
    starts = plan.stationary_starts()
    oddities = compare_chains(plan.settled) or odd_combinations(plan)
    notices = check_motion(plan.settled) or _check_stationary(trace, plan, oddities)
    codes = {notice.code for notice in notices}
    if plan.stretch is None and codes & {"no-plateau", "chains-drift"}:
        starts = starts[len(starts) // 2 :]
    if not plan.has_room and not codes & {"no-plateau", "chains-stuck"}:
        # Chains that each mix well in a mode of their own would gain nothing from running on.
        within = time_within_chains(plan.settled) * plan.settled.stride
        if "separate-modes" not in codes or 2 * within > plan.windows.time:
            notices.append(_too_slow(plan.windows))
    return Plateau(starts, notices, oddities)


def _check_stationary(trace: Trace, plan: Plan, oddities: Sequence[Oddity]) -> list[Notice]:
    windows = plan.windows
    notices = check_labels(plan.settled) + check_chains(plan.settled, _LONGER, oddities)
    if not notices and plan.stretch is None and windows.width > 1:
        notices = check_lingering(windows.stretch(windows.first + windows.span // 4), _LONGER)
    return notices + _check_flat(trace, plan, plan.stationary_starts())


def _check_flat(trace: Trace, plan: Plan, starts: Sequence[int]) -> list[Notice]:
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
            return [Notice("no-plateau", message + _LONGER, True)]
    return []


def _too_slow(windows: Windows) -> Notice:
    message = (
        f"The trace has no plateau: the autocorrelation time is at least {windows.time:.0f} in "
        f"{windows.span:,} iterations, so the last iteration cannot stand for the target. "
    )
    return Notice("no-plateau", message + _LONGER, True)
