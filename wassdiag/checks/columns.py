"""Columns of a table of unknown origin that look like weights or a log density."""

import re

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.measures.run import Run
from wassdiag.notices import Notice, listing
from wassdiag.readers import Recording
from wassdiag.readers.matching import is_unnamed

# Names are compared in lower case, without anything but letters and digits.
_WEIGHTS = re.compile(
    r"(importance|imp|is|sample|posterior|post|psis|norm|normali[sz]ed)?(weights?|wts?|wgts?)"
    r"|multiplicity|mult|repeats"
)
_MAYBE_WEIGHTS = re.compile(r"w|counts?|freq|frequency|n")
_LOG_WEIGHTS = re.compile(
    r"(psis)?(log|ln|l)(importance|imp|is)?(weights?|wts?|wgts?|w)|(weights?|w)log"
    r"|log(importance)?ratios?"
)
_LOG_DENSITY = re.compile(
    r"(minus|neg|negative|m|n|unnormali[sz]ed|total|target)?2?(log|ln)"
    r"(p|q|g|l|pr|prob|probs|probability|pdf|post|posterior|lik|like|likelihood|lkl|lh|prior"
    r"|dens|density|joint|target)"
    r"|ll|nll|lpdf|lprob|lpost|llik|lpapprox|chi2|chisq|chisquared?|posterior|likelihood|prior"
)
_MAYBE_LOG_DENSITY = re.compile(r"energy|potential(energy)?|target|like|post|loss|cost|objective")
_SAMPLED_DRAWS, _SAMPLED_VARIABLES = 2000, 100
# A log density falls with the distance from the centre; by at least this rank correlation if its
# name is clear, and by the second if not.
_FOLLOWS, _FOLLOWS_CLOSELY = 0.3, 0.8
# A quantity that varies by less than this share of its size is no importance weight.
_NARROW = 0.3


def check_columns(run: Run) -> list[Notice]:
    recording = run.recording
    if recording.origin_is_known or recording.draws < 2:
        return []
    if is_unnamed(recording):
        return _check_unnamed(run)
    used = set(run.columns.tolist())
    notices, densities = [], []
    for column, variable in enumerate(recording.variables):
        if variable.index or column in run.addressed:
            continue
        key = re.sub(r"[^a-z0-9]", "", variable.name.lower())
        if not recording.weights and (option := _weights_option(recording, column, key)):
            notices.append(_doubtful_weights(run.source, variable.name, option))
        elif column in used and _is_log_density(recording, column, key):
            densities.append(variable.name)
    return notices + ([_doubtful_densities(run.source, densities)] if densities else [])


def _weights_option(recording: Recording, column: int, key: str) -> str | None:
    if _LOG_WEIGHTS.fullmatch(key):
        return "--log-weights"
    if not _WEIGHTS.fullmatch(key) and not _MAYBE_WEIGHTS.fullmatch(key):
        return None
    values = recording.values_of(column, 0)
    if not (values >= 0).all() or not values.any():
        return None
    is_measurement = values.std() < _NARROW * values.mean() > 2 * _NARROW and np.ptp(values) > 0
    is_weights = _WEIGHTS.fullmatch(key) and not is_measurement
    return "--weights" if is_weights or _is_normalised_or_counts(recording, values) else None


def _is_normalised_or_counts(recording: Recording, values: Floats) -> bool:
    """Whether values add up to one or average one, or are mostly small counts from one."""
    totals = (1, 1 / recording.chains, len(values))
    is_normalised = any(abs(values.sum() / total - 1) < 1e-4 for total in totals)
    are_counts = values.min() == 1 < values.max() and not (values % 1).any()
    return is_normalised or bool(are_counts and np.mean(values == 1) >= np.mean(values == 2))


def _is_log_density(recording: Recording, column: int, key: str) -> bool:
    if _MAYBE_LOG_DENSITY.fullmatch(key):
        return _following(recording, column, [column]) > _FOLLOWS_CLOSELY
    if not _LOG_DENSITY.fullmatch(key):
        return False
    values = recording.values_of(column, 0)
    has_one_sign = bool((values <= 0).all() or (values >= 0).all())
    return has_one_sign or _following(recording, column, [column]) > _FOLLOWS


def _following(recording: Recording, column: int, apart: list[int]) -> float:
    """The size of a column's rank correlation with the others' Mahalanobis distance."""
    others = [k for k in range(len(recording.variables)) if k not in apart][:_SAMPLED_VARIABLES]
    length = recording.lengths[0]
    rows = np.unique(np.linspace(0, length - 1, min(length, _SAMPLED_DRAWS), dtype=np.intp))
    if not others or len(rows) < 30:
        return 0.0
    values = recording.store.read(range(1), rows, np.array([column, *others]))[0]
    if not (np.abs(values) < 1e100).all() or not np.ptp(values[:, 0]):
        return 0.0
    centred = values[:, 1:] - np.median(values[:, 1:], axis=0)
    centred /= np.where(centred.any(axis=0), np.abs(centred).max(axis=0), 1)
    distances = ((centred @ np.linalg.pinv(centred.T @ centred)) * centred).sum(axis=1)
    if not np.ptp(distances):
        return 0.0
    # Shuffled first, so that ties are not broken in one order.
    order = np.random.default_rng(0).permutation(len(rows))
    ranks = [one[order].argsort(kind="stable").argsort() for one in (values[:, 0], distances)]
    return abs(float(np.corrcoef(ranks)[0, 1]))


def _check_unnamed(run: Run) -> list[Notice]:
    """GetDist's layout, where the file of names is missing."""
    recording = run.recording
    if recording.weights or len(recording.variables) < 3 or 0 in run.addressed:
        return []
    if not recording.format.startswith("table"):
        return []
    values = recording.values_of(0, 0)
    if not (values >= 0).all():
        return []
    is_lopsided = values.max() <= 1 and np.quantile(values, 0.1) < 1e-6 * values.max()
    are_whole = not (values % 1).any() and values.min() >= 1
    if not (are_whole or is_lopsided or _is_normalised_or_counts(recording, values)):
        return []
    if _following(recording, 1, [0, 1]) < _FOLLOWS:
        return []
    first, second = recording.names[:2]
    message = (
        f"The first two columns of {run.source} look like a weight and a log density, as GetDist "
        f"writes them. If so, put its .paramnames file beside it, or give `bias` --weights "
        f"'{first}' --exclude '{second}'. If not, give --var x."
    )
    return [Notice("doubtful-weights", message, True)]


def _doubtful_weights(source: str, name: str, option: str) -> Notice:
    message = (
        f"{name} in {source} looks like weights, and was not used as such. To weigh by it, give "
        f"`bias` {option} '{name}'. Otherwise leave it out with --exclude, or name it in --var."
    )
    return Notice("doubtful-weights", message, True)


def _doubtful_densities(source: str, names: list[str]) -> Notice:
    message = (
        f"{listing(names)} in {source} looks like a log density, which would swamp the scale. "
        f"Leave it out with --exclude '{','.join(names)}', or name it in --var if it is a variable."
    )
    return Notice("doubtful-density", message, True)
