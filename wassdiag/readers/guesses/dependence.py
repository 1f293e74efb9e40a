"""How one column depends on the others, in a sample of a run's later draws."""

import re
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from wassdiag.arrays import LARGEST_VALUE, Floats, Indices
from wassdiag.readers.recording import Recording

Item = TypeVar("Item")

# These only bound the time taken: the size of the sample, the other columns in a regression, and
# those whose products are among its terms.
_MOST_ROWS, _FEWEST_ROWS, _MOST_CHAINS, _SAMPLED_VALUES = 2000, 200, 8, 1 << 21
_MOST_OTHERS, _MOST_CROSSED = 64, 12
# A covariance needs so many rows for each column, and a regression for each term and each step.
_ROWS_PER_OTHER, _ROWS_PER_TERM, _STEPS_PER_OTHER = 8, 3, 2
# A direction with under this share of the largest sd is a relation between the columns.
_FLAT = 1e-3
# Fewer rows show no relation.
FEWEST_TELLING = 30


class Slope(NamedTuple):
    """A column's regression on half the squared Mahalanobis distance of others.

    That is minus the log density of a Gaussian fit. So a log density has a slope near -1, however
    many of its parameters were not saved, an energy has 1, and a deviance 2.
    """

    slope: float = 0.0
    # The shares of the column's variance that the distance explains, and a linear fit.
    explained: float = 0.0
    linear: float = 0.0
    rows: int = 0
    others: int = 0


class ExplainedVariance(NamedTuple):
    """The shares of a column's variance that a linear and a quadratic fit explain."""

    linear: float = 0.0
    curved: float = 0.0
    # Whether the fit had every product of two variables.
    is_complete: bool = False


def key_of(name: str) -> str:
    """Return a name's letters and digits in lower case, the form in which names are compared."""
    return re.sub(r"[^a-z0-9]", "", name.lower())


def later_draws(recording: Recording, columns: Sequence[int] | Indices) -> Floats:
    """Return a sample of rows from the second half of the first few chains.

    Values that are huge or not finite become NaN.
    """
    chains = [k for k, length in enumerate(recording.lengths) if length][:_MOST_CHAINS]
    most = int(np.clip(_SAMPLED_VALUES // len(recording.variables), _FEWEST_ROWS, _MOST_ROWS))
    parts = []
    for chain in chains:
        length = recording.lengths[chain]
        first = min(max(recording.warmup_draws, length // 2), length - 1)
        rows = np.unique(np.linspace(first, length - 1, most // len(chains), dtype=np.intp))
        parts.append(recording.store.read(range(chain, chain + 1), rows, np.asarray(columns))[0])
    values = np.concatenate(parts)
    return np.where(np.abs(values) < LARGEST_VALUE, values, np.nan)


def evenly(columns: Sequence[Item], most: int = _MOST_OTHERS) -> list[Item]:
    count = min(len(columns), most)
    return [columns[k * len(columns) // count] for k in range(count)]


def ranks(values: Floats) -> Floats:
    """Return the ranks within each column, scaled to lie between 0 and 1, averaging ties."""
    found = np.empty(values.shape)
    for k, column in enumerate(values.T):
        _, inverse, counts = np.unique(column, return_inverse=True, return_counts=True)
        found[:, k] = (np.cumsum(counts) - counts / 2)[inverse]
    return found / len(values)


def whitened(values: Floats) -> Floats:
    """Return the normal scores of the columns that vary, transformed to be uncorrelated."""
    from scipy.special import ndtri

    values = values[:, np.ptp(values, axis=0) > 0][:, : len(values) // _ROWS_PER_OTHER]
    if not values.size:
        return values
    scores = ndtri(ranks(values))
    axes, sizes, _ = np.linalg.svd(scores - scores.mean(axis=0), full_matrices=False)
    return np.asarray(axes[:, sizes > _FLAT * sizes[0]] * np.sqrt(len(values)))


def correlation(first: Floats, second: Floats) -> float:
    """Return the Pearson correlation, or 0 where it is undefined."""
    first, second = first - first.mean(), second - second.mean()
    size = float(np.linalg.norm(first)) * float(np.linalg.norm(second))
    return float(first @ second) / size if size > 0 else 0.0


def slope_on_distance(column: Floats, white: Floats) -> Slope:
    """Regress a column on half the squared distance from the centre, and on the coordinates.

    The fit uses the differences between successive rows, in which slow mixing creates no spurious
    relation.
    """
    steps = np.diff(np.c_[column, (white**2).sum(axis=1) / 2, white], axis=0)
    steps = steps[steps[:, 0] != 0]
    rows, others = len(steps), white.shape[1]
    if (
        rows < max(FEWEST_TELLING, _STEPS_PER_OTHER * others)
        or not others
        or not np.isfinite(steps).all()
    ):
        return Slope()
    own, distance = steps[:, 0], steps[:, 1]
    slope = float(np.linalg.lstsq(steps[:, 1:], own, rcond=None)[0][0])
    linear = _explained(own, steps[:, 2:])
    explained = max(_explained(own, steps[:, 1:]) - linear, 0) if distance.any() else 0.0
    return Slope(slope, explained, linear, rows, others)


def quadratic_fit(column: Floats, white: Floats) -> ExplainedVariance:
    first, second = np.triu_indices(min(white.shape[1], _MOST_CROSSED), 1)
    terms = np.c_[white, white**2, white[:, first] * white[:, second]]
    if len(column) < max(FEWEST_TELLING, _ROWS_PER_TERM * terms.shape[1]) or not np.ptp(column) > 0:
        return ExplainedVariance()
    column = column - column.mean()
    shares = _explained(column, white), _explained(column, terms - terms.mean(axis=0))
    return ExplainedVariance(*shares, is_complete=white.shape[1] <= _MOST_CROSSED)


def _explained(column: Floats, terms: Floats) -> float:
    """Return R² for a regression through the origin, adjusted for the number of terms."""
    if not terms.size:
        return 0.0
    left = column - terms @ np.linalg.lstsq(terms, column, rcond=None)[0]
    return 1 - float(left @ left / (column @ column)) * len(column) / (len(column) - len(terms.T))
