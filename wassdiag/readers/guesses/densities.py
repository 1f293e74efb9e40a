"""Columns that hold a log density. The less their name says, the more their values must."""

import re
from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.readers.guesses.dependence import (
    Slope,
    correlation,
    evenly,
    key_of,
    later_draws,
    ranks,
    slope_on_distance,
    whitened,
)
from wassdiag.readers.recording import Recording

_CLEAR_NAME = re.compile(
    r"(minus|neg|negative|m|n|unnormali[sz]ed|total|target)?2?(log|ln)"
    r"(l|pr|prob|probs|probability|pdf|post|posterior|lik|like|likelihood|lkl|lh|prior"
    r"|dens|density|joint|target)"
    r"|lp|lprior|nll|lpdf|lprob|lpost|llik|lpapprox|chi2|chisq|chisquared?|deviance|ofv|mcmcobj"
)
_MINUS = re.compile(r"minus|neg|[mn]2?l|chi|deviance")
_EITHER_SIGN = re.compile(r"lik|post|prob|joint|ofv|obj")
_LIKELY_NAME = re.compile(
    r"(minus|neg)?(log|ln)[pqg]|ll|posterior|likelihood|prior|post|like|target"
    r"|energy|potential(energy)?|loss|cost|obj(ective)?"
)
# A log density has a variance near half the number of parameters, and any constant added to it.
_LEAST_SD, _FAR = 0.5, 10
# The rank correlation with the distance from the centre that bears out a clear name.
_FOLLOWS = 0.3
# Rows times the explained share: six standard errors, of steps that overlap.
_SIGNIFICANT = 54
# A rank correlation must also be this many of its errors from zero.
_ERRORS = 4
# The log density of d normal variables has a skewness of √(8 / d). That is above this up to 90 of
# them, beyond which it lies far from zero.
_SKEWED = 0.3
# On half the squared distance, a log density has a slope of -1, an energy of 1 and a deviance of 2.
# These ranges leave room for laws that are not normal, and so does that for a term against its sum.
_FALLING, _RISING, _OF_A_TERM = (-2, -0.4), (0.4, 3), (0.4, 2.5)
# With a clear name, it is enough to lie so many sds from zero, with at least this sd, and to have
# at least this size on the side that the name implies.
_NAMED_FAR, _NAMED_LEAST_SD, _NAMED_SIZE = 3, 0.3, 5
# With no name, the distance must explain this share of the variance of a column that falls with it.
# One that rises could be a model's own sum of squares, and needs more.
_EXPLAINED_IF_FALLING, _EXPLAINED_IF_RISING = 0.8, 0.95
# Or it must have so many times the variance of all the others, an sd as from 8 parameters, and a
# mean as low as the log-likelihood of some hundred observations.
_DWARFS, _UNNAMED_LEAST_SD, _UNNAMED_MEAN = 10, 2, -100
# These only bound the time taken. Unnamed columns are tried at the start and at the end, where
# samplers put a density, and more of them once there is a sign of one.
_FIRST_TRIED, _LAST_TRIED, _MOST_TRIED = 2, 4, 64


def log_densities(
    recording: Recording, columns: Sequence[int], claimed: Sequence[int] = ()
) -> dict[int, bool]:
    """Return the columns that hold log densities, each with whether that is certain.

    `claimed` holds the columns that a sampler's convention names. They are treated as if their
    names clearly meant a log density.
    """
    columns = [*columns, *claimed]
    if not columns:
        return {}
    values = dict(zip(columns, later_draws(recording, columns).T, strict=True))
    every = recording.columns
    keys = {k: "" if every[k].index else key_of(every[k].name) for k in columns}
    clear = {k for k in columns if _CLEAR_NAME.fullmatch(keys[k])}.union(claimed)
    named = clear | {k for k in columns if _LIKELY_NAME.fullmatch(keys[k])}
    values = {k: own for k, own in values.items() if k in named or _could_be_one(own)}
    if not values:
        return {}
    # Two densities would explain each other.
    apart = named | {k for k, own in values.items() if _is_far(own)}
    others = evenly([k for k in range(len(recording.variables)) if k not in apart])
    sample = later_draws(recording, others) if others else np.empty((len(values[min(values)]), 0))
    white, variance = whitened(sample), float(np.nansum(sample.var(axis=0)))
    unnamed = [k for k in values if k not in named]
    found = {}
    last = unnamed[_FIRST_TRIED:][-(_MOST_TRIED if apart else _LAST_TRIED) :]
    for k in [*sorted(named), *unnamed[:_FIRST_TRIED], *last]:
        own = values[k][np.isfinite(values[k])]
        rest = whitened(np.delete(sample, others.index(k), axis=1)) if k in others else white
        fit = slope_on_distance(values[k], rest)
        if k in clear and (_dwarfs(own, keys[k]) or _follows(values[k], own, rest, fit)):
            found[k] = True
        elif k in named and len(own) and (_falls(fit) or (_is_far(own) and own.mean() < 0)):
            found[k] = _falls(fit) and fit.slope < 0
        elif k not in named and _needs_no_name(own, fit, variance):
            found[k] = False
    if sums := [values[k] for k in found]:
        rest_of = (k for k in values if k not in found)
        found |= {
            k: k in named for k in rest_of if _is_a_term(values[k], sums, keys[k], k in named)
        }
    return found


def is_named_as_density(key: str) -> bool:
    """Return whether a name's key could be that of a log density, or of minus one."""
    return bool(_CLEAR_NAME.fullmatch(key) or _LIKELY_NAME.fullmatch(key))


def sign_by_name(key: str) -> float:
    """Return the factor that turns a column into a log density, given the key of its name."""
    if re.match(r"chi|deviance|ofv|(mcmc)?obj|(minus|neg|negative|m|n)2", key):
        return -0.5
    return -1.0 if _MINUS.match(key) or re.match(r"potential|loss|cost", key) else 1.0


def _could_be_one(values: Floats) -> bool:
    """Return whether the values could be a log density: far from zero, or clearly skewed."""
    if not values.std() >= _LEAST_SD or not (values % 1).any():
        return False
    scaled = (values - values.mean()) / values.std()
    return _is_far(values) or abs(float(np.mean(scaled**3))) > _SKEWED


def _is_far(values: Floats, sds: float = _FAR, least_sd: float = _LEAST_SD) -> bool:
    return bool(abs(values.mean()) > sds * values.std() >= sds * least_sd)


def _falls(fit: Slope) -> bool:
    """Return whether a column varies with distance as a log density, energy or deviance does."""
    is_steep_enough = any(low < fit.slope < high for low, high in (_FALLING, _RISING))
    return is_steep_enough and fit.rows * fit.explained > _SIGNIFICANT


def _dwarfs(values: Floats, key: str) -> bool:
    """Return whether a column is constant, or far from zero with the sign its name implies.

    This is enough only if the name clearly means a log density.
    """
    if not len(values) or not np.ptp(values):
        return True
    sign = np.sign(values.mean()) if _EITHER_SIGN.search(key) else 1 if _MINUS.match(key) else -1
    return _is_far(values, _NAMED_FAR, _NAMED_LEAST_SD) and sign * values.mean() > _NAMED_SIZE


def _follows(values: Floats, finite: Floats, white: Floats, fit: Slope) -> bool:
    if _falls(fit):
        return True
    # Nested sampling's points fill the prior, where the slope is another.
    ranked = ranks(np.c_[np.nan_to_num(values, nan=finite.min()), (white**2).sum(axis=1)])
    return abs(correlation(*ranked.T)) > max(_FOLLOWS, _ERRORS / np.sqrt(len(values)))


def _needs_no_name(values: Floats, fit: Slope, variance_of_others: float) -> bool:
    # One variable can be the square of another, as in a banana.
    needed = _EXPLAINED_IF_FALLING if fit.slope < 0 else _EXPLAINED_IF_RISING
    is_exact = fit.others > 1 and fit.explained > needed
    if _falls(fit) and (is_exact or (_is_far(values) and fit.explained > fit.linear)):
        return True
    dwarfs = 0 < _DWARFS * variance_of_others < values.var()
    is_far = _is_far(values, 2 * _FAR, _UNNAMED_LEAST_SD) and values.mean() < _UNNAMED_MEAN
    return bool(dwarfs and is_far)


def _is_a_term(values: Floats, sums: Sequence[Floats], key: str, is_named: bool) -> bool:
    """Return whether a column is a term, such as the prior, of a log density already found."""
    if not np.ptp(values) > 0:
        return is_named
    if not np.ptp(np.diff(values)) > 0:
        return False
    if not is_named and not (_is_far(values) and values.mean() < 0):
        return False
    # A scale such as log_q moves the density too, but by far more than it moves itself.
    has_any_slope = is_named and not re.fullmatch(r"(log|ln)[pqg]", key)
    for total in (total for total in sums if np.isfinite(total).all()):
        own, whole = np.diff(values), np.diff(total)
        together = correlation(own, whole)
        slope = abs(together) * whole.std() / own.std()
        is_in_step = has_any_slope or _OF_A_TERM[0] < slope < _OF_A_TERM[1]
        if len(own) * together**2 > _SIGNIFICANT and is_in_step:
            return True
    return False
