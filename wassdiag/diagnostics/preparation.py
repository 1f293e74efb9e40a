"""Sources and options to the sides of a comparison, thinned to one size."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wassdiag.diagnostics.bias_results import Usage
from wassdiag.diagnostics.chain_checks import check_chains, check_effective_size, effective_size
from wassdiag.errors import InputError
from wassdiag.measures.amounts import parse_count
from wassdiag.measures.burn_in import burn
from wassdiag.measures.patterns import Names
from wassdiag.measures.run import Run, standard_units
from wassdiag.measures.selection import select
from wassdiag.measures.side import FEWEST_POINTS, Side
from wassdiag.measures.thinning import EVEN, Thinning, choose_thinning
from wassdiag.measures.weights import POSTERIOR_WEIGHTS, Weights, find_weights, resample
from wassdiag.notices import Notice
from wassdiag.readers import Recording


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """The options that decide which draws are compared."""

    var: Names
    exclude: Names
    log: Names
    standardize: bool
    burn_in: int | str
    ref_burn_in: int | str | None
    thin: int | str
    ref_thin: int | str | None
    max_samples: int
    weights: str | None
    log_weights: str | None
    coupled: bool = False


class Prepared(NamedTuple):
    """Each list has the reference first."""

    sides: list[Side]
    usage: list[Usage]
    thinning: Thinning
    notices: list[Notice]
    side_notices: list[list[Notice]]


def prepare(sources: Sequence[Recording], options: Sampling) -> Prepared:
    if options.max_samples < FEWEST_POINTS:
        raise InputError(f"--max-samples must be at least {FEWEST_POINTS}.")
    others = len(sources) - 1
    burn_ins = [options.burn_in if options.ref_burn_in is None else options.ref_burn_in]
    burn_ins += [options.burn_in] * others
    thins = [parse_count("--thin", options.thin)] * len(sources)
    if options.ref_thin is not None:
        thins[0] = parse_count("--ref-thin", options.ref_thin)
    asked = _asked_weights(sources, options)
    reserved = [POSTERIOR_WEIGHTS, *([asked.column] if asked else [])]
    runs, notices = select(sources, options.var, options.exclude, options.log, reserved)

    weights = [find_weights(draws, asked) for draws in sources]
    opened = [open_side(*arguments) for arguments in zip(runs, burn_ins, weights, strict=True)]
    sides = [side for side, _, _ in opened]
    if options.standardize:
        units = standard_units(sides[0].survey)
        sides = [side.in_units(units) for side in sides]
    if options.coupled:
        _check_pairing(sides, thins, any(weights))
    thinning = choose_thinning(sides, thins, options.max_samples, together=options.coupled)

    usage, side_notices = [], []
    for side, (_, dropped, early), thin, weight in zip(
        sides, opened, thinning.thins, weights, strict=True
    ):
        draws, ess, column = side.run.recording, effective_size(side), weight and weight.column
        usage.append(
            Usage(draws.source, draws.chains, draws.draws, dropped, thin, ess, column or None)
        )
        found = check_chains(side, "Drop the early draws with --burn-in.")
        side_notices.append(early + found + check_effective_size(side))
    return Prepared(sides, usage, thinning, notices + _check_evenness(thinning), side_notices)


def open_side(
    run: Run, burn_in: int | str, weights: Weights | None
) -> tuple[Side, int, list[Notice]]:
    """A run's usable draws, its burn-in as a count, and any warnings."""
    kept, dropped, notices = burn(run.recording, burn_in)
    Side(run, kept).require(1)
    unordered = False
    if weights:
        kept, unordered = resample(run.recording, kept, weights)
        if sum(map(len, kept)) < 2 * FEWEST_POINTS:
            raise InputError(
                f"A few draws of {run.source} hold nearly all the weight, which leaves too few "
                "to compare. Sample for longer, or improve the proposal."
            )
    run.scan(kept)
    return Side(run, kept, unordered), dropped, notices


def _asked_weights(sources: Sequence[Recording], options: Sampling) -> Weights | None:
    if options.weights and options.log_weights:
        raise InputError("Give --weights or --log-weights, not both.")
    column = options.weights or options.log_weights
    if column and not any(column in draws.names for draws in sources):
        raise InputError(
            f"No run has a column of weights named {column}. `wassdiag inspect` lists the columns."
        )
    return Weights(column, not options.weights) if column else None


def _check_pairing(sides: Sequence[Side], thins: Sequence[int | None], weighted: bool) -> None:
    if weighted:
        raise InputError("--coupled pairs draws one to one, so it cannot be used with weights.")
    first, second = (
        [iterations - side.run.recording.warmup_draws for iterations in side.kept] for side in sides
    )
    same = len(first) == len(second) and all(map(np.array_equal, first, second))
    if not same or thins[0] != thins[1]:
        raise InputError(
            f"--coupled pairs chain k and draw t of {sides[0].run.source} and "
            f"{sides[1].run.source}, so both need the same chains, draws, burn-in and thinning."
        )


def _check_evenness(thinning: Thinning) -> list[Notice]:
    if thinning.unevenness <= EVEN**2:
        return []
    message = (
        f"After thinning, one run has {thinning.unevenness:.1f} times the effective size of "
        "another, which looks like bias. Use --thin auto, or run the slower sampler for longer."
    )
    return [Notice("uneven-mixing", message, True)]
