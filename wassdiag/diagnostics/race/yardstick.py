"""The reference as every chain is measured against it, and the reading of chains in pieces."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wassdiag.arrays import Floats, Indices, doubled, variances
from wassdiag.errors import InputError
from wassdiag.estimators.race.errors import (
    Cells,
    cells_of,
    errors_by_length,
    normal_cells,
    order_statistics,
)
from wassdiag.estimators.race.floor import Margins, margins_of
from wassdiag.measures.precision import Rounding
from wassdiag.measures.run import Run
from wassdiag.measures.scores import Scores
from wassdiag.measures.usable_draws import Side
from wassdiag.workers import Pool

GROUPS = 16
_REFERENCE_VALUES, _FEWEST_DRAWS, _MOST_DRAWS = 1 << 22, 4000, 400_000
# A piece holds about the first number of values, and a part of one long chain up to the second.
_PIECE_VALUES, _MOST_VALUES = 1 << 21, 1 << 23
# A variable is discrete if one value has this share of the draws.
_ATOM = 0.01


class Measure(NamedTuple):
    """All that a worker needs to score a piece."""

    scores: Scores
    # The sorted scores of each discrete variable. The others' are standard normal.
    discrete: dict[int, Floats]


@dataclass(frozen=True)
class Yardstick:
    measure: Measure
    # The total variance in scores: about the number of variables that are not constant.
    scale: float
    margins: Margins
    # The error that the reference's own noise gives its discrete variables.
    slip: float

    @property
    def noise(self) -> float:
        """What the reference's noise adds to every error, in the range that one chain covers."""
        return self.margins.noise

    def errors(
        self, run: Run, iterations: Indices, lengths: Sequence[int], pool: Pool
    ) -> tuple[Floats, Floats]:
        """By length: each chain's mean over the variables, and each variable's over the chains."""
        chains, width = run.recording.chains, len(run.names)
        places = _places(chains, width, len(iterations))
        cells = [normal_cells(length) for length in lengths]
        tasks = (
            (rows, part, lengths, cells, self.measure)
            for rows, part in _pieces(run, iterations, places)
        )
        by_chain, by_variable = np.zeros((chains, len(lengths))), np.zeros((width, len(lengths)))
        for (some, part), sums in zip(places, pool.map(_sums, tasks, len(places)), strict=True):
            by_chain[some.start : some.stop] += sums[0]
            by_variable[part.start : part.stop] += sums[1]
        return by_chain / self.scale, by_variable / chains


def open_yardstick(reference: Side) -> Yardstick:
    run = reference.run
    count = min(
        reference.count, max(_REFERENCE_VALUES // len(run.names), _FEWEST_DRAWS), _MOST_DRAWS
    )
    draws = reference.spread_out(count)
    scores = Scores(draws, run.rounding or Rounding(None, run.errors, run.logged[:0]))
    scored = doubled(scores.of(draws))
    scale = float(variances(scored).sum())
    if not scale or count < 4 * GROUPS:
        fault = f"has only {count} draws" if scale else "does not vary"
        raise InputError(f"{run.source} {fault}, so it is no yardstick. Give a long exact run.")
    ordered, gap = np.sort(scored.T), max(int(_ATOM * count), 2)
    has_atom = (ordered[:, gap:] == ordered[:, :-gap]).any(axis=1)
    discrete = {int(column): ordered[column].copy() for column in np.flatnonzero(has_atom)}
    margins = margins_of(np.array_split(scored, GROUPS), scale)
    effective = min(count, reference.effective_count)
    slips = sum(_slip(own, effective) for own in discrete.values())
    return Yardstick(Measure(scores, discrete), scale, margins, slips / scale)


def _slip(ordered: Floats, effective: float) -> float:
    """A share that is off by δ moves that much mass across a gap, at a cost of δ and not δ²."""
    below = np.arange(1, len(ordered)) / len(ordered)
    return float(np.diff(ordered) ** 2 @ np.sqrt(2 / np.pi * below * (1 - below) / effective))


def _places(chains: int, width: int, length: int) -> list[tuple[range, range]]:
    """The chains and the variables of each piece."""
    height, step = max(_PIECE_VALUES // (width * length), 1), max(_MOST_VALUES // length, 1)
    return [
        (range(chains)[top : top + height], range(width)[left : left + step])
        for top in range(0, chains, height)
        for left in range(0, width, step)
    ]


def _pieces(
    run: Run, iterations: Indices, places: Sequence[tuple[range, range]]
) -> Iterator[tuple[Floats, range]]:
    """Each shaped (variable, chain, draw)."""
    step = max(_PIECE_VALUES // len(run.names), 1)
    for chains, part in places:
        if len(iterations) <= step:
            yield run.load(chains, iterations).transpose(2, 0, 1), part
            continue
        whole = np.empty((len(part), len(chains), len(iterations)))
        for start in range(0, len(iterations), step):
            slab = run.load(chains, iterations[start : start + step])
            whole[..., start : start + step] = slab.transpose(2, 0, 1)[part.start : part.stop]
        yield whole, part


def _sums(
    values: Floats, part: range, lengths: Sequence[int], cells: Sequence[Cells], measure: Measure
) -> tuple[Floats, Floats]:
    """A piece's errors by length, summed over its variables and over its chains."""
    rows: NDArray[Any] = _narrowest(values)
    errors = np.empty((*rows.shape[:2], len(lengths)))
    for place, column in enumerate(part):
        if column in measure.discrete:
            own = cells_of(measure.discrete[column], lengths)
            scores = measure.scores.of_variable(rows[place].astype(np.float64), column)
            errors[place] = errors_by_length(order_statistics(scores, lengths, own), own)
    picked = order_statistics(rows, lengths, cells)
    continuous = [place for place, column in enumerate(part) if column not in measure.discrete]
    for place in continuous:
        picked[place] = measure.scores.of_variable(picked[place], part[place])
    errors[continuous] = errors_by_length(picked, cells)[continuous]
    return errors.sum(axis=0), errors.sum(axis=1)


def _narrowest(values: Floats) -> NDArray[Any]:
    """A contiguous copy, in single precision if that loses nothing: it sorts twice as fast."""
    with np.errstate(over="ignore"):
        single = values.astype(np.float32)
    return np.array(single if np.array_equal(single, values) else values, order="C")
