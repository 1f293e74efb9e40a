"""Whether the clouds of a comparison meet the assumptions behind the bounds."""

import re
from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats, Values, row_labels
from wassdiag.estimate import Estimate
from wassdiag.estimators.paper.halves import Halves
from wassdiag.measures.run import Run
from wassdiag.notices import Notice, listing

_DOMINANT_SHARE = 0.95
_REPEATED_SHARE = 0.05
_DERIVED = re.compile(
    r"log_?lik(e|elihood)?(_.*)?|.+_(rep|pred|predict|predictive|ppc|sim)"
    r"|y_?(rep|pred|sim|hat|tilde|new|gen|star)\d*",
    re.IGNORECASE,
)


def check_scale(variances: Floats, run: Run) -> list[Notice]:
    if run.scores or np.count_nonzero(variances) < 2:
        return []
    if variances.max() < _DOMINANT_SHARE * variances.sum():
        return []
    message = (
        f"{run.names[int(variances.argmax())]} holds {variances.max() / variances.sum():.1%} of "
        "the scale, so the distance says little about the other variables. Try --rank-normalize."
    )
    return [Notice("dominant-variable", message)]


def check_derived(variances: Floats, names: Sequence[str]) -> list[Notice]:
    """Pointwise log-likelihoods and predictions, whose noise can hide a bias in the parameters."""
    arrays = [name.partition("[")[0] for name in names]
    derived = [array for array in dict.fromkeys(arrays) if _DERIVED.fullmatch(array)]
    is_derived = np.isin(arrays, derived)
    if is_derived.all() or 2 * variances[is_derived].sum() <= variances.sum():
        return []
    message = (
        f"{listing(derived)} {'holds' if len(derived) == 1 else 'hold'} "
        f"{variances[is_derived].sum() / variances.sum():.0%} of the scale, though pointwise "
        "log-likelihoods and predictions are not parameters. To judge the parameters, give "
        f"--exclude {','.join(derived)}."
    )
    return [Notice("derived-variables", message)]


def check_repeats(source: str, first: Values, second: Values, other_run: Values) -> list[Notice]:
    """Draws in both halves, unless the other run has them too, as discrete variables do."""
    n = len(first)
    # A few variables are enough to tell draws apart.
    columns = slice(None, None, max(first.shape[1] // 64, 1))
    labels = row_labels(np.concatenate([cloud[:, columns] for cloud in (second, first, other_run)]))
    share, natural = np.mean(labels[n : 2 * n] < n), np.mean(labels[2 * n :] < n)
    is_discrete = not (first[:, columns] % 1).any() or not labels[: 2 * n].any()
    # Twice the share that the other run has by chance allows for its noise.
    if is_discrete or share < _REPEATED_SHARE + 2 * natural:
        return []
    message = (
        f"{share:.0%} of the draws in one half of {source} are repeated in the other, as in "
        "resampled output. That inflates the bounds. Give the draws from before resampling, "
        "with their weights."
    )
    return [Notice("repeated-draws", message, True)]


def check_order(lower: Estimate, upper: Estimate) -> list[Notice]:
    if lower.ci[0] <= max(upper.ci[1], 0):
        return []
    message = (
        f"A lower bound ({lower.value:.3g}) lies clearly above the upper bound "
        f"({upper.value:.3g}), so V is not an upper bound here. Trust the lower bound."
    )
    return [Notice("bounds-conflict", message, True)]


def tractable_withheld(halves: Halves) -> Notice:
    n, dimension = halves.x.shape
    message = (
        f"The tractable bound is withheld: with {dimension:,} variables and n = {n:,} it is "
        "nearly all bias. Give more draws, or fewer variables with --var."
    )
    return Notice("tractable-withheld", message)
