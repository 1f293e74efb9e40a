"""The kept draws of a run: their R-hat and effective sizes, and those still in the transient."""

from typing import NamedTuple

from wassdiag.arrays import Floats
from wassdiag.checks.health import Checkup, examine
from wassdiag.checks.mixing import check_mixing
from wassdiag.checks.warmup import short_warmup
from wassdiag.diagnostics.converge.plan import Plan
from wassdiag.diagnostics.converge.transient import Transient
from wassdiag.measures.usable_draws import FEWEST_POINTS
from wassdiag.notices import Notice
from wassdiag.readers import divergent_draws
from wassdiag.results.converge import Health, Worst

# In a larger run, only the variables that look slowest are ranked.
_MOST_EXAMINED = 1 << 23


class Examined(NamedTuple):
    health: Health
    discard: int | None
    notices: list[Notice]


def examine_kept(plan: Plan, transient: Transient) -> Examined:
    windows, recording = plan.windows, plan.windows.run.recording
    first = max(windows.first, recording.warmup_draws)
    if windows.length - first < FEWEST_POINTS:
        checkup = examine(plan.settled, _MOST_EXAMINED)
        return Examined(Health(None, None, None), None, check_mixing(plan.settled, checkup))
    side = windows.stretch(first)
    checkup = examine(side, _MOST_EXAMINED)
    health, notices = _worst(checkup, side.run.names), []
    discard = None if transient.end is None else max(transient.end - first, 0)
    # Other runs may hold their start on purpose, to have it measured.
    had_warmup = recording.warmup_draws or divergent_draws(recording) is not None
    if discard and had_warmup and transient.is_large:
        end = first + discard
        option = f"--burn-in {end} here, or --burn-in {end - recording.warmup_draws} to `bias`"
        notices.append(short_warmup(side.run.source, discard, option, undermines=False))
    mixing = check_mixing(side, checkup)
    if discard and mixing and mixing[0].code != "divergences":
        # A transient raises R-hat, and is no sign of poor mixing.
        side = windows.stretch(first + min(2 * discard, side.count // windows.chains // 2))
        mixing = check_mixing(side, examine(side, _MOST_EXAMINED))
    if {"divergences", "poor-mixing"} <= {notice.code for notice in mixing}:
        # Together they say that the chains miss a part of the posterior, which no trace can show.
        mixing[0] = mixing[0]._replace(undermines=True)
    return Examined(health, discard, notices + mixing)


def _worst(checkup: Checkup, names: tuple[str, ...]) -> Health:
    if not len(checkup.columns):
        return Health(None, None, None)

    def at(values: Floats, place: int) -> Worst:
        return Worst(float(values[place]), names[checkup.columns[place]])

    bulk, tail = (at(ess, int(ess.argmin())) for ess in (checkup.ess_bulk, checkup.ess_tail))
    return Health(at(checkup.r_hat, int(checkup.r_hat.argmax())), bulk, tail)
