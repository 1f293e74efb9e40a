"""The spread across an array's elements in each draw, which is what a scale parameter governs."""

from collections.abc import Iterator
from typing import NamedTuple, get_args

import numpy as np

from wassdiag.arrays import Floats, Indices, Values, as_double, squared_norms
from wassdiag.findings.facts import Terms

# The kinds of term, the plainest first.
KINDS = get_args(Terms)
# A matrix of effects has a scale for each of a few columns. A longer axis is that of its groups.
MOST_SCALES = 10
# Differences and residuals cost up to two degrees of freedom, and several must be left.
_FEWEST_IN_A_WALK = 6
# A mean or a slope that is fixed varies by as much as one term does. One that is a parameter varies
# by more than this many times as much.
_IS_FREE = 2


class Part(NamedTuple):
    """An array, a slice of one or a scalar, whose elements may be effects."""

    array: str
    # How it is written, such as beta[:,2].
    name: str
    columns: Indices
    # An array that gives each element a scale of its own, as in the horseshoe prior.
    local: "Part | None" = None

    def terms(self, draws: Values, kind: Terms, axis: int = -1) -> Floats:
        """Return a row of terms for each draw. A walk is along this axis, counted from 1."""
        values = as_double(draws[:, self.columns])
        if self.local:
            values = values / draws[:, self.local.columns]
        if kind in ("steps", "bends"):
            values = np.diff(values, 1 + (kind == "bends"), axis)
        values = values.reshape(len(values), -1)
        if kind == "logs":
            return np.asarray(np.log(values))
        return _residuals(values) if kind == "residuals" else values


class Spread(NamedTuple):
    """The log of the sd across some terms of an array, in each draw."""

    part: Part
    kind: Terms
    axis: int
    logs: Floats
    freedom: int
    is_about_zero: bool
    # Whether neighbouring terms are so alike that they are a series, and not independent effects.
    is_smooth: bool

    @property
    def noise(self) -> float:
        """The sd of `logs` for independent normal terms whose scale is fixed."""
        from scipy.special import polygamma

        return float(np.sqrt(polygamma(1, self.freedom / 2))) / 2

    @property
    def is_standard(self) -> bool:
        """Whether the elements could be standard normal, within twice the noise of their sd."""
        is_plain = self.kind == "values" and self.is_about_zero and not self.part.local
        return is_plain and float(np.mean(self.logs**2)) ** 0.5 < 2 * self.noise


def parts_of(name: str, array: Indices, labels: list[str]) -> Iterator[Part]:
    """Yield an array, and each of its slices along a short axis. `labels` name the columns."""
    yield Part(name, name, array)
    for axis, size in enumerate(array.shape if array.ndim > 1 else ()):
        for columns in np.moveaxis(array, axis, 0) if 1 < size <= MOST_SCALES else ():
            index = labels[columns.flat[0]].removeprefix(name)[1:-1].split(",")
            own = index[axis] if len(index) == array.ndim else "…"
            places = ",".join(own if k == axis else ":" for k in range(array.ndim))
            yield Part(name, f"{name}[{places}]", columns)


def spreads_of(part: Part, draws: Values) -> Iterator[Spread]:
    """Yield the spread of each kind of term that suits a part, the plainest kind first."""
    for kind, axis in _kinds(part, draws):
        terms = part.terms(draws, kind, axis)
        count, mean = terms.shape[1], terms.mean(axis=1)
        squares = squared_norms(terms - mean[:, None])
        if count > 2:
            is_about_zero = np.median(mean**2 * count * (count - 1) - _IS_FREE**2 * squares) < 0
        else:
            # So few terms have no spread about their own mean, as in Neal's funnel in a plane.
            is_about_zero = (np.abs(np.sign(terms).mean(axis=0)) < 1 / 2).all()
        # The steps between neighbours have twice the variance of independent terms.
        is_smooth = (
            count >= _FEWEST_IN_A_WALK and np.median(squared_norms(np.diff(terms)) - squares) < 0
        )
        freedom = count - 2 if kind == "residuals" else count - (not is_about_zero)
        squares += is_about_zero * count * mean**2
        if (count > 2 or is_about_zero) and squares.all():
            logs = np.log(squares / freedom) / 2
            spread = Spread(part, kind, axis, logs, freedom, bool(is_about_zero), bool(is_smooth))
            yield spread
            if spread.is_standard and not is_smooth:
                # This is a non-centred array, and any other pattern in it comes from the data.
                return


def _kinds(part: Part, draws: Values) -> Iterator[tuple[Terms, int]]:
    yield "values", 0
    if part.local:
        return
    if draws[:, part.columns].min() > 0:
        yield "logs", 0
    if part.columns.size >= _FEWEST_IN_A_WALK:
        yield "residuals", 0
    for axis, size in enumerate(part.columns.shape, 1):
        if size >= _FEWEST_IN_A_WALK:
            yield "steps", axis
            yield "bends", axis


def _residuals(values: Floats) -> Floats:
    """Return what is left of group effects once a regression on their predictor is taken out.

    The predictor is not among the draws. But where the effects are narrowest, they lie along it.
    Latent states close in on their observations in the same way, as the noise gets small. Those
    have no slope of their own, so for them nothing is left.
    """
    values, weights = values - values.mean(axis=1, keepdims=True), np.ones(len(values))
    for _ in range(3):
        predictor = weights @ values
        predictor /= np.linalg.norm(predictor) or 1
        slopes = values @ predictor
        residuals = values - np.outer(slopes, predictor)
        if not (squares := squared_norms(residuals)).all():
            break
        weights = squares.min() / squares
    slope_variance = np.cov(slopes, aweights=weights, bias=True)
    has_slope = slope_variance > _IS_FREE**2 * np.average(squares, weights=weights) / len(predictor)
    return np.asarray(residuals * has_slope)
