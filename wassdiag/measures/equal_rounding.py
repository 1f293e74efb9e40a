"""Values that differ only by rounding, made equal in every run.

A constant, a sum that is always 1 and the levels of a discrete variable come out slightly apart in
sources of different precision. Tests of equality would see that, and --standardize magnify it.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wassdiag.arrays import LARGEST_VALUE, SMALLEST_EXTENT, Flags, Floats
from wassdiag.findings import Finding
from wassdiag.measures.precision import (
    Levels,
    Precision,
    Rounding,
    are_cancellations,
    find_precision,
)
from wassdiag.measures.run import Run

# Precision shows in every value, so a small sample is enough to find it.
_SAMPLED_DRAWS, _SAMPLED_CHAINS, _FEWEST_DRAWS = 256, 16, 4
# A sum of a hundred rounded terms has a standard deviation of six rounding errors, and its furthest
# value lies four of those away.
_SUM_SPREAD, _SUM_REACH = 6, 24
# Rounding by under this share of a standard deviation adds less than 0.01% to a variance. Coarser
# rounding is given to every run alike.
_COARSE = 0.01


def equalise_rounding(runs: Sequence[Run]) -> tuple[list[Run], list[Finding]]:
    """Return the runs with their `rounding`, and a warning if some variable was lost to it."""
    samples = [_sample(run) for run in runs]
    if min(map(len, samples)) < _FEWEST_DRAWS:
        return list(runs), []
    sizes = np.array([np.abs(sample).max(axis=0) for sample in samples])
    precisions = [find_precision(sample) for sample in samples]
    errors = np.array([one.errors(size) for one, size in zip(precisions, sizes, strict=True)])
    for sample, own, size in zip(samples, errors, sizes, strict=True):
        cancelled = are_cancellations(sample, float(size.max()))
        own[cancelled] = np.maximum(own, size)[cancelled]
    # Whole numbers are exact, however large.
    is_whole = np.array([(sample == np.rint(sample)).all(axis=0) for sample in samples])
    errors[:, is_whole.all(axis=0)] = 0
    coarsest = errors.max(axis=0)

    spreads = np.array([(sample - sample[0]).std(axis=0) for sample in samples])
    centres = np.array([np.sort(sample, axis=0)[len(sample) // 2] for sample in samples])
    is_flat = (spreads <= errors) & (coarsest > 0)
    may_be_flat = spreads <= np.maximum(coarsest, _SUM_SPREAD * errors)
    is_level = may_be_flat.all(axis=0) & is_flat.any(axis=0)
    is_level &= np.ptp(centres, axis=0) <= coarsest + spreads.max(axis=0)
    finest = np.take_along_axis(centres, errors.argmin(axis=0)[None], 0)
    discrete = _discrete(samples, coarsest, ~is_level & (coarsest > 0))

    common = Precision(*map(max, zip(*precisions, strict=True)))
    logged = runs[0].logged
    rounding = Rounding(
        precision=common if len({*precisions}) > 1 else None,
        errors=coarsest.copy(),
        is_coarse=(coarsest > _COARSE * spreads.max(axis=0)) & ~is_level,
        is_logged=np.isin(np.arange(len(coarsest)), logged),
        levels={},
    )
    typical = np.maximum(np.abs(centres[0, logged]), SMALLEST_EXTENT)
    rounding.errors[logged] = (coarsest[logged] > 0) * common.errors(typical) / typical

    changed = []
    for run, flat, centre, own in zip(runs, is_flat, centres, errors, strict=True):
        level, error = np.where(is_level, finest[0], centre), np.where(is_level, coarsest, own)
        constants = {
            column: Levels(level[[column]], _SUM_REACH * error[column])
            for column in np.flatnonzero(flat | is_level).tolist()
        }
        changed.append(replace(run, rounding=rounding._replace(levels=constants | discrete)))
    return changed, _lost(runs, errors, is_level & (spreads > _SUM_SPREAD * errors).any(axis=0))


def _sample(run: Run) -> Floats:
    """Return draws from the second half of the first chains. Bad values are reported elsewhere."""
    recording = run.recording
    chains = min(recording.chains, _SAMPLED_CHAINS if recording.draws > 32 else _SAMPLED_DRAWS)
    count = min(-(-_SAMPLED_DRAWS // chains), -(-recording.draws // 2))
    if count < 1:
        return np.empty((0, len(run.names)))
    before_end = np.arange(count)[::-1] * -(-recording.draws // 2) // count
    iterations = recording.warmup_draws + recording.draws - 1 - before_end
    values = recording.store.read(range(chains), iterations, run.columns)
    values = values.reshape(-1, len(run.names))
    return np.where((np.abs(values) < LARGEST_VALUE).all(axis=0), values, 0)


def _discrete(samples: Sequence[Floats], errors: Floats, candidates: Flags) -> dict[int, Levels]:
    """Return the levels of the discrete variables that the sources round differently."""
    if len(samples) == 1:
        return {}
    for sample in samples:
        repeats = (np.diff(np.sort(sample[:, candidates], axis=0), axis=0) == 0).mean(axis=0)
        candidates[candidates] = repeats > 0.1
    found = {}
    for column in np.flatnonzero(candidates).tolist():
        values = np.unique(np.concatenate([sample[:, column] for sample in samples]))
        tolerance = float(errors[column])
        is_new = np.diff(values, prepend=-np.inf) > tolerance
        # Levels as close as the precision cannot be told from their neighbours.
        if not is_new.all() and np.diff(values[is_new]).min(initial=np.inf) > 4 * tolerance:
            found[column] = Levels(values[is_new], tolerance)
    return found


def _lost(runs: Sequence[Run], errors: Floats, is_lost: Flags) -> list[Finding]:
    """Warn of variables that vary in one source, and are constant at another's precision."""
    columns = np.flatnonzero(is_lost)
    if not len(columns):
        return []
    coarsest, names = runs[int(errors[:, columns[0]].argmax())], runs[0].names
    return [Finding.of("within-rounding", coarsest.source, variables=[names[k] for k in columns])]
