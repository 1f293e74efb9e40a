"""Whether two runs hold the same draws, which makes them look closer than their laws are.

Each draw is projected on a few random directions and hashed, so that the runs can be compared as
sets of keys.
"""

import numpy as np

from wassdiag.arrays import LOADED_VALUES, Floats, as_double, slabs
from wassdiag.evidence.hashing import Keys, mixed
from wassdiag.findings import Finding
from wassdiag.measures.summary import RunSummary

# Two different draws match in all three directions about once in 10¹¹ pairs.
_DIRECTIONS = 3
# Draws count as equal within these shares of a standard deviation: exactly, and after rounding to
# five or six digits.
_EXACT, _ROUNDED = 1e-10, 5e-4
# Single draws tell where the values are continuous, and sequences of them where they are discrete.
_SEQUENCES = (4, 32)
# Runs may share a start for each of four chains. Under 2% of shared draws hardly lower a cost.
_FEWEST_SHARED, _NOTABLE_SHARE = 4, 0.02
# The matches must be this many times what chance gives, whose estimate is noisy.
_BEYOND_CHANCE = 3
_FEWEST_DRAWS = 20_000


def check_sharing(
    first: RunSummary, second: RunSummary, *, can_couple: bool = False
) -> list[Finding]:
    """Warn if two runs share more draws than discrete values would by chance."""
    if not (first.variances.any() and second.variances.any()):
        return []
    units = np.sqrt(np.where(first.variances > 0, first.variances, np.inf))
    directions = np.random.default_rng(0).normal(size=(len(units), _DIRECTIONS))
    directions /= units[:, None] * np.sqrt(np.count_nonzero(first.variances))
    x, y = (
        _projected(summary, as_double(first.draws[0]), directions) for summary in (first, second)
    )
    share = 1.0 if np.array_equal(x, y) else _shared_share(x, y)
    if not share:
        return []
    sources = first.run.source, second.run.source
    are_same = share == 1 and len(x) == len(y)
    return [Finding.of("shared-draws", runs=sources, are_same=are_same, can_couple=can_couple)]


def _projected(summary: RunSummary, centre: Floats, directions: Floats) -> Floats:
    """Project the kept draws, or both ends of long chains, where thinning could hide a match."""
    draws, run = summary.draws, summary.run
    if not summary.is_complete:
        end = max(max(LOADED_VALUES // len(centre), _FEWEST_DRAWS) // (2 * run.chains), 1)
        draws = run.gather([np.r_[one[:end], one[end:][-end:]] for one in run.kept])
    return np.concatenate([(slab - centre) @ directions for slab in slabs(draws)])


def _shared_share(x: Floats, y: Floats) -> float:
    """Return the share of the smaller run that the other has too, or 0 if that may be chance."""
    (x_exact, _), (y_exact, _) = _moves(x, _EXACT), _moves(y, _EXACT)
    (x_keys, x_stays), (y_keys, y_stays) = _moves(x, _ROUNDED), _moves(y, _ROUNDED)
    pairs = [(x_exact, y_exact), (x_keys, y_keys)]
    pairs += [(_runs(x_keys + x_stays, k), _runs(y_keys + y_stays, k)) for k in _SEQUENCES]
    return max(_beyond_chance(*pair) for pair in pairs)


def _moves(points: Floats, width: float) -> tuple[Keys, Keys]:
    """Return a key for each cell that the draws visit in turn, and how long they stay."""
    # The offset keeps the first draw, which is the origin, away from the edges of its cell.
    cells = np.floor(points / width + 0.5).view(np.uint64)
    keys = mixed(cells[:, 0])
    for column in cells.T[1:]:
        keys = mixed(keys + column)
    starts = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])
    return keys[starts], np.diff(starts, append=len(keys)).astype(np.uint64)


def _runs(keys: Keys, length: int) -> Keys:
    """Return a key for each sequence of this length, a power of two."""
    for doubling in range(length.bit_length() - 1):
        keys = mixed(keys[: -(1 << doubling)]) + keys[1 << doubling :]
    return keys


def _beyond_chance(x: Keys, y: Keys) -> float:
    """Return the share of the keys that two runs have in common, if chance cannot explain it."""
    if min(len(x), len(y)) < _FEWEST_SHARED:
        return 0.0
    shared, _, fewer = _matches(x, y)
    if shared < max(_FEWEST_SHARED, _NOTABLE_SHARE * fewer):
        return 0.0
    # By Cauchy-Schwarz, two runs match by chance no more often than each matches itself.
    rates = [_matches(*np.array_split(run, 2))[1] / (len(run) / 2) ** 2 for run in (x, y)]
    # A short run may show no match with itself by luck.
    rate = np.sqrt(rates[0] * rates[1]) or max(rates)
    return shared / fewer if shared > _BEYOND_CHANCE * rate * len(x) * len(y) else 0.0


def _matches(x: Keys, y: Keys) -> tuple[int, int, int]:
    """Count the keys in common, the pairs that match, and the fewer of the runs' distinct keys."""
    (x, x_counts), (y, y_counts) = (np.unique(run, return_counts=True) for run in (x, y))
    _, in_x, in_y = np.intersect1d(x, y, assume_unique=True, return_indices=True)
    return len(in_x), int(x_counts[in_x] @ y_counts[in_y]), min(len(x), len(y))
