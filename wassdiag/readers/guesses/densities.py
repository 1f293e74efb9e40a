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
_MOST_TRIED = 64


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
    for k in [*sorted(named), *unnamed[:2], *unnamed[2:][-_MOST_TRIED if apart else -4 :]]:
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
    return _is_far(values) or abs(float(np.mean(scaled**3))) > 0.3


def _is_far(values: Floats, sds: float = _FAR, least_sd: float = _LEAST_SD) -> bool:
    return bool(abs(values.mean()) > sds * values.std() >= sds * least_sd)


def _falls(fit: Slope) -> bool:
    """Return whether a column varies with distance as a log density, energy or deviance does."""
    is_steep_enough = -2 < fit.slope < -0.4 or 0.4 < fit.slope < 3
    return is_steep_enough and fit.rows * fit.explained > _SIGNIFICANT


def _dwarfs(values: Floats, key: str) -> bool:
    """Return whether a column is constant, or far from zero with the sign its name implies.

    This is enough only if the name clearly means a log density.
    """
    if not len(values) or not np.ptp(values):
        return True
    sign = np.sign(values.mean()) if _EITHER_SIGN.search(key) else 1 if _MINUS.match(key) else -1
    return _is_far(values, 3, 0.3) and sign * values.mean() > 5


def _follows(values: Floats, finite: Floats, white: Floats, fit: Slope) -> bool:
    if _falls(fit):
        return True
    # Nested sampling's points fill the prior, where the slope is another.
    ranked = ranks(np.c_[np.nan_to_num(values, nan=finite.min()), (white**2).sum(axis=1)])
    return abs(correlation(*ranked.T)) > max(_FOLLOWS, 4 / np.sqrt(len(values)))


def _needs_no_name(values: Floats, fit: Slope, variance_of_others: float) -> bool:
    # One variable can be the square of another, as in a banana.
    is_exact = fit.others > 1 and fit.explained > (0.8 if fit.slope < 0 else 0.95)
    if _falls(fit) and (is_exact or (_is_far(values) and fit.explained > fit.linear)):
        return True
    dwarfs = 0 < 10 * variance_of_others < values.var()
    return bool(dwarfs and _is_far(values, 2 * _FAR, 2) and values.mean() < -100)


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
        if len(own) * together**2 > _SIGNIFICANT and (has_any_slope or 0.4 < slope < 2.5):
            return True
    return False
