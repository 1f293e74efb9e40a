"""What each draw of a run cost, in one unit for all runs."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags, Floats
from wassdiag.errors import InputError
from wassdiag.findings import Finding
from wassdiag.measures.amounts import one_for_each
from wassdiag.measures.gradients import gradients_beside_steps, step_count
from wassdiag.notable import NOTABLE_SHARE
from wassdiag.phrases import listing
from wassdiag.readers import Recording
from wassdiag.readers.guesses.counters import CLOCK
from wassdiag.readers.recording import Guess
from wassdiag.readers.regrouping import regrouped
from wassdiag.readers.statistics import Role, role_of, statistic

CostOption = str | float | Sequence[str | float] | Mapping[str, str | float]
GRADIENTS, DRAWS, GIVEN = "gradients", "draws", "units"
# No draw costs less or more than this in any unit, from years down to floating-point operations.
_LEAST, _MOST = 1e-20, 1e20


class CostSource(NamedTuple):
    """Where a run's cost comes from: a column, or else one number for every draw."""

    unit: str
    column: str | None = None
    each: float | None = None
    # What a unit of the column costs, if the user says, such as two gradients for each step.
    multiple: float | None = None
    # Whether the column was found for `auto`, and was not named by the user.
    is_automatic: bool = False
    # The gradients of each iteration that the column leaves out.
    extra: int = 0


class Costs(NamedTuple):
    """The mean cost of a chain up to each iteration, and that mean's error."""

    total: Floats
    error: Floats
    # The mean cost of the draws before the kept ones, whether or not `total` includes it.
    warmup: float | None
    findings: list[Finding]


def choose_cost_sources(
    runs: Sequence[Recording], option: CostOption
) -> tuple[list[CostSource], list[Finding]]:
    """Return where each run's cost comes from, given --cost."""
    if option is None:
        raise InputError("--cost takes auto, draws, a name or numbers, not None.")
    words = one_for_each("--cost", option, len(runs))
    if words == ["auto"] and not all(counts := list(map(step_count, runs))):
        return [CostSource(DRAWS)] * len(runs), _check_draws(runs, counts)
    origins = list(map(_cost_source, runs, words * len(runs)))
    units = list(dict.fromkeys(one.unit for one in origins if one.unit != GIVEN))
    if len(units) > 1 or (units == [DRAWS] and any(one.each for one in origins)):
        kinds = listing([*units, "numbers"][: max(len(units), 2)])
        raise InputError(f"--cost mixes {kinds}. Runs are ranked only in one unit.")
    # A number is in the unit of the statistics beside it.
    return [one._replace(unit=(units or [GIVEN])[0]) for one in origins], []


def _check_draws(runs: Sequence[Recording], counts: Sequence[str | None]) -> list[Finding]:
    """Warn if runs are counted in draws although some of them have a count of steps."""
    if not any(counts):
        return []
    lacking = tuple(run.source for run, name in zip(runs, counts, strict=True) if not name)
    return [Finding.of("cost-in-draws", runs=lacking, have_steps=tuple(map(bool, counts)))]


def _cost_source(run: Recording, word: str) -> CostSource:
    if word == DRAWS:
        return CostSource(DRAWS)
    multiple = None
    if match := re.fullmatch(r"([-+.0-9eE]+) *\* *(.+)", word):
        multiple, word = _plausible(match[1]), match[2]
    if word == "auto" and (name := step_count(run)):
        extra = gradients_beside_steps(run)
        return CostSource(GRADIENTS, name, multiple=multiple, is_automatic=True, extra=extra)
    if word == step_count(run) or _column(run, word) is not None:
        unit = GRADIENTS if role_of(word) is Role.STEPS else word
        return CostSource(unit, word, multiple=multiple)
    try:
        number = (multiple or 1) * float(word)
    except ValueError:
        known = listing([one.name for one in (*run.aside, *run.variables)], 12)
        lack = "count of gradients" if word == "auto" else f"statistic named {word!r}"
        raise InputError(
            f"{run.source} has no {lack} for --cost. Its columns are {known}. "
            "Name one, or give a number for each of its draws."
        ) from None
    return CostSource(GIVEN, each=_plausible(word if multiple is None else str(number)))


def _plausible(word: str) -> float:
    """Return a number from --cost, and refuse one that no draw could cost."""
    try:
        number = float(word)
    except ValueError:
        number = math.nan
    if not _LEAST <= number <= _MOST:
        raise InputError(f"--cost takes numbers above 0, from {_LEAST:g} to {_MOST:g}, not {word}.")
    return number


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


def lacks_warmup_costs(recording: Recording, origin: CostSource) -> bool:
    """Return whether a run has warm-up draws, but nothing for them in its column of costs."""
    length = min(recording.warmup_draws, *recording.lengths)
    if origin.column is None or not length:
        return False
    return bool(np.isnan(_recorded(recording, origin.column, length)).all())


def costs_of(
    recording: Recording,
    origin: CostSource,
    length: int,
    first: int = 0,
    *,
    pays_warmup: bool = True,
) -> Costs:
    """Return the costs of the first `length` iterations of every chain.

    The draws before `first` are not kept, and count towards the total only if the run
    `pays_warmup`.
    """
    findings: list[Finding] = []
    if origin.column is None:
        each = np.full((1, length), origin.each) if origin.each else _thinning(recording, length)
    else:
        each, findings = _cost_of_each_draw(recording, origin, origin.column, length)
    warmup = float(each[:, :first].sum(axis=1).mean()) if first else None
    if not pays_warmup:
        each[:, :first] = 0
    totals = each.cumsum(axis=1, out=each)
    error = totals.std(axis=0) / math.sqrt(max(len(totals) - 1, 1))
    return Costs(totals.mean(axis=0), error, warmup, findings)


def _thinning(recording: Recording, length: int) -> Floats:
    """Return a row with the sampler's iterations for each saved draw."""
    is_warmup = np.arange(length)[None] < recording.warmup_draws
    return np.where(is_warmup, recording.warmup_thin or recording.thin, float(recording.thin))


def _cost_of_each_draw(
    recording: Recording, origin: CostSource, name: str, length: int
) -> tuple[Floats, list[Finding]]:
    """Return the costs by chain and iteration, from the column of this name."""
    each, warmup = _recorded(recording, name, length), recording.warmup_draws
    if (guess := recording.guesses.get(name)) and guess.what == CLOCK:
        each = np.diff(each, axis=1, prepend=0 if each[0, 0] < np.ptp(each[0]) else each[:, :1])
    else:
        # Only the iteration that was saved is on record.
        each = _thinning(recording, length) * (each + origin.extra)
    is_missing, later = np.isnan(each), each[:, warmup:]
    is_wrong = (each < 0) | (each > _MOST)
    if is_wrong.any() or not (later >= _LEAST).any():
        chain, draw = np.argwhere(is_wrong)[0] if is_wrong.any() else (0, min(warmup, length - 1))
        raise InputError(
            f"In {recording.source}, the cost {name} is {each[chain, draw]:g} at chain "
            f"{chain + 1}, iteration {draw + 1}. Costs are from 0 to {_MOST:g}, and not all zero."
        )
    # Turing, for one, has no statistics for its first draw.
    each[is_missing] = np.nanmean(later)
    return (origin.multiple or 1) * each, _check_missing(recording, name, is_missing)


def _check_missing(recording: Recording, name: str, is_missing: Flags) -> list[Finding]:
    """Warn if the costs of the whole warm-up, or of many later draws, had to be filled in."""
    findings, warmup = [], recording.warmup_draws
    if warmup and is_missing[:, :warmup].all():
        findings.append(
            Finding.of(
                "warmup-cost-unknown", recording.source, "estimated", is_slight=True, column=name
            )
        )
        is_missing = is_missing[:, warmup:]
    if (share := is_missing.mean()) > NOTABLE_SHARE:
        findings.append(
            Finding.of("cost-assumed", recording.source, "missing", column=name, share=float(share))
        )
    return findings


def _recorded(recording: Recording, name: str, length: int) -> Floats:
    """Return a column of costs by chain and iteration. The steps are those of all the kernels."""
    if name == step_count(recording):
        return np.array([chain[:length] for chain in statistic(recording, Role.STEPS) or ()])
    column = np.array([_column(recording, name)])
    return recording.store.read(range(recording.chains), np.arange(length), column)[..., 0]


def _column(run: Recording, name: str) -> int | None:
    """Return the column of a sampler's statistic, even if a variable has the same name."""
    own = [k for k, one in enumerate(run.aside, len(run.variables)) if one.name == name]
    return own[0] if own else run.column_of(name)
