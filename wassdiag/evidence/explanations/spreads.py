"""The spread across an array's elements in each draw, which is what a scale parameter governs."""

from collections.abc import Iterator
from typing import NamedTuple, get_args

import numpy as np

from wassdiag.arrays import Floats, Indices, Values, as_double, squared_norms
from wassdiag.findings.facts import Terms

# The kinds of term, the plainest first.
KINDS = get_args(Terms)
# A matrix of effects has a scale for each of a few columns. A longer axis is that of its groups.
_MOST_SCALES = 10
# Differences and residuals cost up to two degrees of freedom, and several must be left.
_FEWEST_IN_A_WALK = 6
# The mean of K terms that lie about zero is 1 / sqrt(K) of their sd. It may be this many times so.
_ABOUT_ZERO = 2


class Spread(NamedTuple):
    """The log of the sd across some terms of an array, in each draw."""

    array: str
    # The part of the array, as it is written, and its columns.
    part: str
    columns: Indices
    terms: Terms
    logs: Floats
    freedom: int
    is_about_zero: bool

    @property
    def noise(self) -> float:
        """The sd of `logs` for independent normal terms whose scale is fixed."""
        from scipy.special import polygamma

        return float(np.sqrt(polygamma(1, self.freedom / 2))) / 2


def parts_of(name: str, array: Indices, labels: list[str]) -> Iterator[tuple[str, Indices]]:
    """Yield an array, and each of its slices along a short axis. `labels` name the columns."""
    yield name, array
    for axis, size in enumerate(array.shape if array.ndim > 1 else ()):
        for part in np.moveaxis(array, axis, 0) if 1 < size <= _MOST_SCALES else ():
            index = labels[part.flat[0]].removeprefix(name)[1:-1].split(",")
            own = index[axis] if len(index) == array.ndim else "…"
            yield f"{name}[{','.join(own if k == axis else ':' for k in range(array.ndim))}]", part


def terms_of(values: Floats, terms: Terms, axis: int = -1) -> Floats:
    """Return a row of terms for each draw. The draws are along the first axis of `values`."""
    if terms in ("steps", "bends"):
        values = np.diff(values, 1 + (terms == "bends"), axis)
    values = values.reshape(len(values), -1)
    if terms == "logs":
        return np.asarray(np.log(values))
    return _residuals(values) if terms == "residuals" else values


def spreads_of(array: str, part: str, columns: Indices, draws: Values) -> Iterator[Spread]:
    """Yield the spread of each kind of term that suits these columns, the plainest kind first."""
    values = as_double(draws[:, columns])
    kinds: list[tuple[Terms, int]] = [("values", 0)]
    if values.min() > 0:
        kinds.append(("logs", 0))
    if columns.size >= _FEWEST_IN_A_WALK:
        kinds.append(("residuals", 0))
    for axis, size in enumerate(columns.shape, 1):
        if size >= _FEWEST_IN_A_WALK:
            kinds += [("steps", axis), ("bends", axis)]
    for kind, axis in kinds:
        terms = terms_of(values, kind, axis)
        count, mean = terms.shape[1], terms.mean(axis=1)
        squares = squared_norms(terms - mean[:, None])
        if count > 2:
            is_about_zero = np.median(mean**2 * count * (count - 1) - _ABOUT_ZERO**2 * squares) < 0
        else:
            # So few terms have no spread about their own mean, as in Neal's funnel in a plane.
            is_about_zero = (np.abs(np.sign(terms).mean(axis=0)) < 1 / 2).all()
        freedom = count - 2 if kind == "residuals" else count - (not is_about_zero)
        squares += is_about_zero * count * mean**2
        if (count > 2 or is_about_zero) and squares.all():
            logs = np.log(squares / freedom) / 2
            yield Spread(array, part, columns, kind, logs, freedom, bool(is_about_zero))


def _residuals(values: Floats) -> Floats:
    """Return what is left of group effects once a regression on their predictor is taken out.

    The predictor is not among the draws. But where the effects are narrowest, they lie along it.
    """
    values = values - values.mean(axis=1, keepdims=True)
    residuals, weights = values, np.ones(len(values))
    for _ in range(3):
        predictor = weights @ values
        if not predictor.any():
            break
        residuals = values - np.outer(values @ predictor, predictor / (predictor @ predictor))
        if not (squares := squared_norms(residuals)).all():
            break
        weights = squares.min() / squares
    return np.asarray(residuals)
