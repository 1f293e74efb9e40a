"""Sources and options to the sides of a comparison, thinned to one size."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.checks.mixing import check_evenness
from wassdiag.diagnostics.bias.faults import Faults, find_faults
from wassdiag.diagnostics.bias.options import Sampling
from wassdiag.diagnostics.bias.ordering import in_neighbouring_order
from wassdiag.diagnostics.choosing import choose_runs
from wassdiag.diagnostics.options import check_max_samples
from wassdiag.errors import InputError
from wassdiag.measures.amounts import parse_count
from wassdiag.measures.given_weights import with_given_weights
from wassdiag.measures.run import Run, standard_units
from wassdiag.measures.thinning import Thinning, choose_thinning
from wassdiag.measures.usable_draws import Side, open_side
from wassdiag.notices import Notice
from wassdiag.readers import Recording, count_divergences
from wassdiag.results.bias import Usage

# Beside the distance that was asked for, the one in scores takes small solves: with few variables,
# and with more. Most of it comes from the moments and from sorting, which use every draw, or an
# even sample of a large run.
_FEW_VARIABLES, _SCORED_POINTS = 32, (2000, 1000)


class Sample(NamedTuple):
    """One run as it enters a comparison."""

    side: Side
    thin: int

    @property
    def time(self) -> float:
        """The autocorrelation time that thinning leaves."""
        return self.side.mixing.typical_time(self.thin)

    def usage(self, ess: float) -> Usage:
        side, recording = self.side, self.side.run.recording
        return Usage(
            source=recording.source,
            chains=recording.chains,
            draws=recording.draws,
            burn_in=side.burn_in,
            thin=self.thin,
            ess=ess,
            weights=recording.weighted_by,
            divergences=count_divergences(recording),
        )


class Thinned(NamedTuple):
    """Every run by one yardstick. The reference comes first."""

    samples: list[Sample]
    thinning: Thinning

    @property
    def sides(self) -> list[Side]:
        return [sample.side for sample in self.samples]


class Prepared(NamedTuple):
    # In the units that were asked for, and in normal scores. Under --rank-normalize they are one.
    asked: Thinned
    scored: Thinned
    # In the sources' own units, but for --log.
    plain: list[Side]
    notices: list[Notice]
    faults: list[Faults]
    # The reference with its variables in the order of its source.
    as_given: Run


def prepare(sources: Sequence[Recording], options: Sampling) -> Prepared:
    check_max_samples(options.max_samples)
    thins = [parse_count("--thin", options.thin)] * len(sources)
    if options.ref_thin is not None:
        thins[0] = parse_count("--ref-thin", options.ref_thin)
    sources = with_given_weights(sources, options.weights, options.log_weights)
    chosen = choose_runs(sources, options.var, options.exclude, options.log, options.relabel)
    plain = _open_sides(chosen.runs, options)
    as_given, plain = plain[0].run, in_neighbouring_order(plain)
    if options.coupled:
        _check_pairing(plain, thins)

    def thinned(sides: Sequence[Side], cap: int, already: Sequence[int]) -> Thinned:
        rest = [thin and -(-thin // done) for thin, done in zip(thins, already, strict=True)]
        thinning = choose_thinning(sides, rest, cap, together=options.coupled)
        return Thinned(list(map(Sample, sides, thinning.thins)), thinning)

    whole = [1] * len(plain)
    if options.rank_normalize:
        asked = scored = thinned(_in_scores(plain), options.max_samples, whole)
    else:
        in_units = _standardized(plain) if options.standardize else plain
        asked = thinned(in_units, options.max_samples, whole)
        cap = min(_SCORED_POINTS[len(plain[0].run.names) > _FEW_VARIABLES], options.max_samples)
        steps = [side.excess for side in plain]
        scored = thinned(_in_scores(list(map(Side.thinned, plain, steps))), cap, steps)
    burn_ins = ["--ref-burn-in", *["--burn-in"] * (len(plain) - 1)]
    faults = list(map(find_faults, asked.sides, scored.sides, plain, burn_ins, chosen.own_notices))
    notices = chosen.shared_notices + check_evenness(asked.thinning, is_fixed=any(thins))
    return Prepared(asked, scored, plain, notices, faults, as_given)


def _in_scores(sides: Sequence[Side]) -> list[Side]:
    scores = sides[0].normal_scores()
    return [side.in_scores(scores) for side in sides]


def _standardized(sides: Sequence[Side]) -> list[Side]:
    units = standard_units(sides[0].variances)
    return [side.in_units(units) for side in sides]


def _open_sides(runs: Sequence[Run], options: Sampling) -> list[Side]:
    burn_ins = [options.burn_in] * len(runs)
    if options.ref_burn_in is not None:
        burn_ins[0] = options.ref_burn_in
    return list(map(open_side, runs, burn_ins))


def _check_pairing(sides: Sequence[Side], thins: Sequence[int | None]) -> None:
    if any(side.weighted for side in sides):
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
