"""What each draw of a run cost, in one unit for all runs."""

import math
import re
from collections.abc import Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.errors import InputError
from wassdiag.notices import Notice, listing
from wassdiag.readers import Recording
from wassdiag.readers.guesses.counters import CLOCK
from wassdiag.readers.recording import Guess
from wassdiag.readers.regrouping import regrouped
from wassdiag.readers.statistics import Role, columns_with, role_of, statistic

CostOption = str | float | Sequence[str | float]
GRADIENTS, DRAWS, GIVEN = "gradients", "draws", "units"


class CostSource(NamedTuple):
    """Where a run's cost comes from: a column, or else one number for every draw."""

    unit: str
    column: str | None = None
    each: float | None = None
    # What a unit of the column costs, such as two gradients for each step of some integrators.
    multiple: float = 1.0


class Costs(NamedTuple):
    """The mean cost of a chain up to each iteration, warm-up included, and that mean's error."""

    total: Floats
    error: Floats
    notices: list[Notice]


def choose_cost_sources(
    runs: Sequence[Recording], option: CostOption
) -> tuple[list[CostSource], list[Notice]]:
    """Return where each run's cost comes from, given --cost."""
    words = _words(option)
    if len(words) not in (1, len(runs)):
        raise InputError(
            f"--cost has {len(words)} entries for {len(runs)} runs. Give one, or one for each."
        )
    if words == ["auto"]:
        return _automatic(runs)
    origins = list(map(_cost_source, runs, words * len(runs)))
    units = list(dict.fromkeys(one.unit for one in origins if one.unit != GIVEN))
    if len(units) > 1 or (units == [DRAWS] and any(one.each for one in origins)):
        kinds = listing([*units, "numbers"][: max(len(units), 2)])
        raise InputError(f"--cost mixes {kinds}. Runs are ranked only in one unit.")
    # A number is in the unit of the statistics beside it.
    return [one._replace(unit=(units or [GIVEN])[0]) for one in origins], []


def without_costs(recording: Recording, origins: Sequence[CostSource]) -> Recording:
    """Set aside the costs, which a source of unknown origin has among its variables."""
    wanted = {one.column for one in origins}
    found = [
        name for name in recording.guesses if name in wanted and not recording.guesses[name].is_sure
    ]
    found += (
        [] if recording.origin_is_known else [name for name in recording.names if name in wanted]
    )
    # A column that is used as a cost is no longer a guess, but a clock must stay known as one.
    kinds = {name: recording.guesses.get(name, Guess("a cost", True)).what for name in found}
    return (
        regrouped(recording, {name: Guess(what, True) for name, what in kinds.items()})
        if found
        else recording
    )


def costs_of(recording: Recording, origin: CostSource, length: int) -> Costs:
    """Return the costs of the first `length` iterations of every chain."""
    if origin.column is None:
        total = (origin.each or recording.thin) * np.arange(1.0, length + 1)
        return Costs(total, np.zeros(length), [])
    each = origin.multiple * _recorded(recording, origin.column, length)
    if (guess := recording.guesses.get(origin.column)) and guess.what == CLOCK:
        each = np.diff(each, axis=1, prepend=0 if each[0, 0] < np.ptp(each[0]) else each[:, :1])
    else:
        each *= recording.thin  # Only the iteration that was saved is on record.
    notices, warmup = [], recording.warmup_draws
    if warmup and np.isnan(each[:, :warmup]).all():
        each[:, :warmup] = each[:, warmup:].mean(axis=1, keepdims=True)
        message = (
            f"{recording.source} has no {origin.column} for its warm-up, which is charged at the "
            "rate of the later draws. It usually costs more."
        )
        notices.append(Notice("warmup-cost-unknown", message))
    if not (valid := (each >= 0) & (each < np.inf)).all() or not each[:, warmup:].any():
        chain, draw = np.argwhere(~valid)[0] if not valid.all() else (0, warmup)
        raise InputError(
            f"In {recording.source}, the cost {origin.column} is {each[chain, draw]:g} at chain "
            f"{chain + 1}, iteration {draw + 1}. Costs are finite, not negative and not all zero."
        )
    totals = each.cumsum(axis=1, out=each)
    error = totals.std(axis=0) / math.sqrt(max(len(totals) - 1, 1))
    return Costs(totals.mean(axis=0), error, notices)


def _recorded(recording: Recording, name: str, length: int) -> Floats:
    """Return a column of costs by chain and iteration. The steps are those of all the kernels."""
    if name == _gradient_count(recording):
        return np.array([chain[:length] for chain in statistic(recording, Role.STEPS) or ()])
    column = np.array([_column(recording, name)])
    return recording.store.read(range(recording.chains), np.arange(length), column)[..., 0]


def _words(option: CostOption) -> list[str]:
    entries = [option] if isinstance(option, str | Real) else option
    try:
        return [word.strip() for entry in entries for word in str(entry).split(",")]  # type: ignore[union-attr]
    except TypeError:
        raise InputError(f"--cost takes auto, draws, a name or numbers, not {option!r}.") from None


def _automatic(runs: Sequence[Recording]) -> tuple[list[CostSource], list[Notice]]:
    counts = [_gradient_count(run) for run in runs]
    if all(counts):
        return [CostSource(GRADIENTS, name) for name in counts], []
    notices = []
    if any(counts):
        lacking = [run.source for run, name in zip(runs, counts, strict=True) if not name]
        example = ",".join("auto" if name else "N" for name in counts)
        message = (
            f"{listing(lacking)} records no gradients, so all runs are counted in draws, which "
            f"favours those with dear draws. Give the gradients for each draw: --cost {example}"
        )
        notices.append(Notice("cost-in-draws", message))
    return [CostSource(DRAWS)] * len(runs), notices


def _cost_source(run: Recording, word: str) -> CostSource:
    if word == DRAWS:
        return CostSource(DRAWS)
    multiple = 1.0
    if match := re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]+)?) *\* *(.+)", word):
        multiple, word = float(match[1]), match[2]
    name = _gradient_count(run) if word == "auto" else word
    if name and (name == _gradient_count(run) or _column(run, name) is not None):
        return CostSource(GRADIENTS if role_of(name) is Role.STEPS else name, name, None, multiple)
    try:
        number = multiple * float(word)
    except ValueError:
        known = listing([one.name for one in (*run.aside, *run.variables)], 12)
        lack = "count of gradients" if word == "auto" else f"statistic named {word!r}"
        raise InputError(
            f"{run.source} has no {lack} for --cost. Its columns are {known}. "
            "Name one, or give a number for each of its draws."
        ) from None
    if not 0 < number < 1e100:
        raise InputError(f"--cost takes numbers above 0, not {word}.")
    return CostSource(GIVEN, each=number)


def _gradient_count(run: Recording) -> str | None:
    """Return the name of the sampler's count of steps, each of which is taken for one gradient."""
    has_steps = statistic(run, Role.STEPS) is not None
    return run.columns[columns_with(run, Role.STEPS)[0]].array if has_steps else None


def _column(run: Recording, name: str) -> int | None:
    """Return the column of a sampler's statistic, even if a variable has the same name."""
    own = [k for k, one in enumerate(run.aside, len(run.variables)) if one.name == name]
    return own[0] if own else run.column_of(name)
