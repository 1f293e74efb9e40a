"""Variables that are computed from others, as their draws show. They must not change a cause.

Of a, b and a - b, any one follows from the other two. Samplers save their parameters first, so the
last in the source is taken for the computed one.
"""

import re

import numpy as np

from wassdiag.arrays import LARGEST_VALUE, Flags, Floats, Indices, Values, as_double, even_sample
from wassdiag.estimators.axes import LEAST_ERROR
from wassdiag.measures.run import Run
from wassdiag.measures.summary import RunSummary
from wassdiag.notable import NOTABLE_SHARE
from wassdiag.parameters import parameter_of

# A regression takes at most so many variables, so that it cannot fit slow chains by chance.
_MOST_REGRESSORS = 20
# An indicator is of the other variables if they put this share of its pairs of draws in order.
_TOLD_APART = 0.95
# An exact relation is sought only among so many distinct draws for each variable.
_DRAWS_FOR_EACH = 5
# A variable mixes in a different way from another if it has this many times its ESS.
_QUICKER = 5
# These only bound the time taken: the draws, the variables, the parameters that are tried as
# indicators, and the elements that are tried of each.
_MOST_DRAWS, _MOST_VARIABLES, _MOST_PARAMETERS, _MOST_ELEMENTS = 1500, 200, 50, 3
# These words in a name say that it was computed, wherever it stands in the source.
_COMPUTED = re.compile(
    r"(?i)(?<![a-z])(diff|difference|delta|contrast|total|sum|ratio|prod|exp|minus|plus)(?![a-z])"
)


def find_computed(summary: RunSummary) -> Flags:
    """Return which variables are exact functions of earlier ones, or indicators of the others."""
    run, draws = summary.run, even_sample(summary.draws, _MOST_DRAWS)
    flags, ess = (
        np.zeros(summary.dimension, bool),
        np.nan_to_num(summary.mixing.ess_bulk, nan=np.inf),
    )
    is_usable = (np.abs(draws).max(axis=0) < LARGEST_VALUE) & (summary.variances > 0)
    has_states = (draws == np.rint(draws)).mean(axis=0) >= NOTABLE_SHARE
    # A variable that is stuck has too few values to show any relation.
    is_smooth = (
        is_usable & ~run.is_derived & ((draws[1:] != draws[:-1]).mean(axis=0) > NOTABLE_SHARE)
    )
    columns = np.flatnonzero(is_smooth & ~are_discrete(draws))
    columns = np.sort(columns[np.argsort(ess[columns], kind="stable")[:_MOST_VARIABLES]])
    if not len(columns):
        return flags
    values = as_double(draws[:, columns])
    if len(np.unique(values[:, 0])) > _DRAWS_FOR_EACH * len(columns):
        names = [parameter_of(run.names[k]) for k in columns]
        # NumPyro saves in alphabetical order, which says nothing. NUTS adapts to each parameter's
        # scale, so of a slow a, a slow b and a quick a + b, it is a and b that it moves.
        is_sorted = is_in_no_order(run, names)
        is_quick = is_sorted & (ess[columns] > _QUICKER * ess[columns].min())
        is_named = [bool(_COMPUTED.search(name)) for name in names]
        order = np.lexsort([is_quick, is_named, has_states[columns]])
        flags[columns[order]] = are_exact(values[:, order], run.rounding_errors[columns[order]])
    by_parameter: dict[str, list[int]] = {}
    for column in np.flatnonzero(has_states & is_usable & ~flags).tolist():
        by_parameter.setdefault(parameter_of(run.names[column]), []).append(column)
    others = values[:, ~has_states[columns]]
    for own in list(by_parameter.values())[: _MOST_PARAMETERS if others.size else 0]:
        tried: Indices = even_sample(np.array(own), _MOST_ELEMENTS)
        flags[own] = all(_is_indicator(draws[:, column], others) for column in tried)
    return flags


def is_in_no_order(run: Run, parameters: list[str]) -> bool:
    """Return whether the order of some parameters is only NumPyro's alphabetical one."""
    writers = run.recording.library, str(run.recording.convention.name).lower()
    return "numpyro" in writers and parameters == sorted(parameters)


def _is_indicator(values: Values, others: Floats) -> bool:
    """Return whether other variables tell a variable's lower whole values from the rest."""
    middle = np.median(values[values == np.rint(values)])
    is_high = values > middle if (values > middle).any() else values >= middle
    if is_high.all():
        return False
    # One of the others may decide it alone, however skewed that is.
    ranks = ranks_of(np.column_stack([others, fitted(1.0 * is_high, others)]))
    in_order = (ranks[is_high].mean(axis=0) - (is_high.sum() - 1) / 2) / (~is_high).sum()
    return bool(np.maximum(in_order, 1 - in_order).max() > _TOLD_APART)


def are_discrete(draws: Values) -> Flags:
    """Return which columns hold only whole numbers, or one value."""
    return np.asarray((draws == np.rint(draws)).all(axis=0) | (draws == draws[0]).all(axis=0))


def ranks_of(draws: Values) -> Floats:
    """Return each draw's place in the order of its column, counted from 0."""
    return draws.argsort(axis=0).argsort(axis=0).astype(np.float64)


def fitted(series: Floats, others: Floats) -> Floats:
    """Return a series' regression on the other columns that are most correlated with it."""
    centred, others = series - series.mean(), others - others.mean(axis=0)
    sizes = np.linalg.norm(others, axis=0)
    others = others / np.where(sizes > 0, sizes, np.inf)
    others = others[:, np.argsort(-np.abs(centred @ others), kind="stable")[:_MOST_REGRESSORS]]
    return np.asarray(others @ np.linalg.lstsq(others, centred)[0] + series.mean())


def explained_share(series: Floats, others: Floats) -> float:
    """Return the share of a series' variance that a few of the other columns explain."""
    return float(fitted(series, others).var() / series.var()) if series.var() else 1.0


def are_exact(draws: Floats, errors: Floats) -> Flags:
    """Return which columns follow from those before them, but for the `errors` of rounding.

    That finds sums, products and powers, and the logs and exponentials of those. It also finds any
    column that always rises or falls with an earlier one, or often equals one, as a maximum does.
    """
    sizes = np.abs(draws)
    has_log = sizes.all(axis=0)
    logs = np.log(sizes, where=has_log, out=np.zeros_like(sizes))
    # Each variable is followed by the log of its size.
    features = np.stack([draws, logs], axis=2).reshape(len(draws), -1)
    features -= features.mean(axis=0)
    of_logs = errors / np.where(has_log, np.median(sizes, axis=0), np.inf)
    units = np.where(features.std(axis=0) > 0, features.std(axis=0), np.inf)
    errors = np.maximum(np.column_stack([errors, of_logs]).ravel() / units, LEAST_ERROR)
    triangle = np.linalg.qr(features / units / len(draws) ** 0.5, "r")

    def residuals(blur: float) -> Floats:
        """Return what the earlier variables leave of each feature, if all are blurred so much."""
        own = np.linalg.qr(np.vstack([triangle, np.diag(blur * errors)]), "r")
        pivots = np.abs(np.diag(own))
        return np.array([pivots[::2], np.hypot(pivots[1::2], np.diag(own, 1)[::2])])

    # A residual that is only rounding grows with the blur.
    is_exact = residuals(4) > 2 * residuals(1)
    return np.asarray(is_exact[0] | (is_exact[1] & has_log) | _are_copies(draws))


def _are_copies(draws: Floats) -> Flags:
    """Return which columns often equal an earlier one, or only move one way as it rises."""
    flags = np.zeros(draws.shape[1], bool)
    # A few draws rule out nearly every pair.
    few = draws[:: max(len(draws) // 64, 1)]
    for column in range(draws.shape[1] - 1):
        later = np.arange(column + 1, draws.shape[1])
        is_equal = (few[:, later] == few[:, [column]]) & (few[:, [column]] % 1 != 0)
        flags[later] |= is_equal.mean(axis=0) > NOTABLE_SHARE
        for rows in few, draws:
            order = np.argsort(rows[:, column], kind="stable")
            has_risen = np.diff(rows[order, column]) > 0
            changes = np.diff(rows[:, later][order], axis=0)[has_risen]
            later = later[(changes >= 0).all(axis=0) | (changes <= 0).all(axis=0)]
            if not len(later) or not has_risen.any():
                break
        else:
            flags[later] = True
    return flags
