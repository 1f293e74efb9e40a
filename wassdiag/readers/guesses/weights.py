"""Whether the values of a column bear out a name that suggests weights."""

import re
from enum import IntEnum

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.readers.guesses.dependence import (
    ExplainedVariance,
    evenly,
    key_of,
    later_draws,
    quadratic_fit,
    whitened,
)
from wassdiag.readers.recording import Recording

_WEIGHTS = re.compile(r"(sample|posterior|post|norm|normali[sz]ed)?(weights?|wts?|wgts?)|mult")
_MAYBE_WEIGHTS = re.compile(r"w|counts?|freq|frequency")
_LOG_WEIGHTS = re.compile(r"(log|ln|l)(wts?|wgts?|w)|wlog|logratios?")
# Models hardly use these.
_CLEAR_WEIGHTS = re.compile(r"(importance|imp|is|psis)(weights?|wts?|wgts?)|multiplicity|repeats")
_CLEAR_LOG_WEIGHTS = re.compile(
    r"(psis)?(log|ln|l)(importance|imp|is)?weights?|weights?log"
    r"|(psislog|(log|ln)(importance|imp|is))(wts?|wgts?|w|ratios?)"
)
# Weights whose logarithms vary less than this are a measurement, or change nothing.
_NARROW = 0.3
# Log weights are a difference of two log densities, and so nearly a quadratic in the draws. They
# are surely one if it explains this share of their variance, and twice what a line does.
_QUADRATIC = 0.9
# They are likely to be one if it adds the first of these shares to a line's, or explains the
# second.
_CURVATURE, _MOSTLY = 0.15, 0.8
# A tenth of the weights lie this far below the median, in their logs, only if a few hold nearly
# all.
_NEGLIGIBLE = 10
# A sum is a given total within the rounding of single precision, or else within the rounding of
# short text, if chance would bring it that close only once in 500 times.
_IN_BINARY, _IN_TEXT, _BY_CHANCE = 1e-6, 1e-3, 2e-3
# Counts are whole numbers to within the rounding of six digits.
_WHOLE = 1e-5
# A nested run's first fiftieth has log weights that are this far below their peak, and its median
# step is under this share of their interquartile range.
_FIRST_PART, _BELOW_PEAK, _SMALL_STEP = 50, 5, 0.05
# This only bounds the time taken.
_MOST_CHAINS = 64


class Evidence(IntEnum):
    NONE = 0
    # They are spread as weights are, and the draws are too few or too wide to tell more.
    SPREAD = 1
    # They depend on the draws, or a few hold nearly all the weight.
    LIKELY = 2
    # They add up to one, count repeats, trace a nested run, or are a curved function of the draws.
    SURE = 3


# Each kind of name, whether it is of logarithms, and the evidence that it takes.
_NAMES = (
    (_CLEAR_LOG_WEIGHTS, True, Evidence.SPREAD),
    (_LOG_WEIGHTS, True, Evidence.LIKELY),
    (_CLEAR_WEIGHTS, False, Evidence.SPREAD),
    (_WEIGHTS, False, Evidence.LIKELY),
    (_MAYBE_WEIGHTS, False, Evidence.SURE),
)


def has_name_of_weights(name: str) -> bool:
    return any(pattern.fullmatch(key_of(name)) for pattern, _, _ in _NAMES)


def suggested_weights(recording: Recording, column: int) -> str | None:
    """Return the option that would use a variable as weights, if its name and values fit."""
    key = key_of(recording.variables[column].name)
    for pattern, is_log, needed in _NAMES:
        if pattern.fullmatch(key) and evidence_of_weights(recording, column, is_log) >= needed:
            return "--log-weights" if is_log else "--weights"
    return None


def evidence_of_weights(recording: Recording, column: int, is_log: bool) -> Evidence:
    chains = [
        recording.values_of(column, chain) for chain in range(min(recording.chains, _MOST_CHAINS))
    ]
    values = np.concatenate(chains)
    with np.errstate(all="ignore"):
        weights, logs = (np.exp(values), values) if is_log else (values, np.log(values))
        if not (weights >= 0).all() or not np.isfinite(logs).any():
            return Evidence.NONE
        first = weights[: len(chains[0])]
        if _adds_up_to(weights, 1) or _adds_up_to(first, 1) or _are_counts(weights):
            return Evidence.SURE
        if _adds_up_to(weights, len(weights)):
            return Evidence.SURE if np.ptp(weights) else Evidence.LIKELY
    finite = logs[np.isfinite(logs)]
    if finite.std() < _NARROW:
        return Evidence.NONE
    if _traces_nested_run(finite):
        return Evidence.SURE
    fit = _dependence(recording, column, is_log)
    if fit.curved > max(_QUADRATIC, 2 * fit.linear):
        return Evidence.SURE
    low, middle, high = np.quantile(finite, [0.1, 0.5, 1])
    if fit.curved > min(fit.linear + _CURVATURE, _MOSTLY) or middle - low > max(
        _NEGLIGIBLE, high - middle
    ):
        return Evidence.LIKELY
    # Weights that do not depend on the draws would change nothing.
    return Evidence.NONE if fit.is_complete else Evidence.SPREAD


def _adds_up_to(weights: Floats, total: float) -> bool:
    """Return whether the weights sum to `total` much more closely than they would by chance."""
    chance = float(weights.std()) * np.sqrt(len(weights))
    allowed = max(_IN_BINARY * total, min(_BY_CHANCE * chance, _IN_TEXT * total))
    return bool(abs(weights.sum() - total) <= allowed)


def _are_counts(weights: Floats) -> bool:
    """Return whether the weights look like counts of the steps that a chain spent at a point.

    Those counts are geometric, so 1 is the commonest.
    """
    whole = np.rint(weights)
    if not np.allclose(weights, whole, _WHOLE, 0) or not whole.min() == 1 < whole.max() - 1:
        return False
    ones, twos = np.count_nonzero(whole == 1), np.count_nonzero(whole == 2)
    return bool(ones + 2 * np.sqrt(ones + twos) > twos and 2 * ones > len(whole) / whole.mean())


def _traces_nested_run(logs: Floats) -> bool:
    """Return whether log weights rise in small steps from far below their peak.

    Those of nested sampling do.
    """
    low, high = np.quantile(logs, [0.25, 0.75])
    starts_low = np.median(logs[: len(logs) // _FIRST_PART + 1]) < logs.max() - _BELOW_PEAK
    return bool(starts_low and np.median(np.abs(np.diff(logs))) < _SMALL_STEP * (high - low))


def _dependence(recording: Recording, column: int, is_log: bool) -> ExplainedVariance:
    others = evenly([k for k in range(len(recording.variables)) if k != column])
    sample = later_draws(recording, [column, *others])
    with np.errstate(all="ignore"):
        logs = sample[:, 0] if is_log else np.log(sample[:, 0])
    usable = np.isfinite(logs)
    return (
        quadratic_fit(logs[usable], whitened(sample[usable, 1:]))
        if usable.any()
        else ExplainedVariance()
    )
