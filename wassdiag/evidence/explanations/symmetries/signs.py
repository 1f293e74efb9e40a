"""The loadings and scores of a factor, whose sign differs between the chains."""

import itertools
from collections import Counter

import numpy as np

from wassdiag.arrays import Floats, Values, as_double, even_sample
from wassdiag.evidence.derived import are_exact
from wassdiag.evidence.explanations.symmetries.mapping import (
    APART,
    MOST_DRAWS,
    MOST_TRIED,
    TOGETHER,
    Symmetry,
    independent,
    is_no_fluke,
)
from wassdiag.evidence.requirements.separation import chain_moments
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.parameters import parameter_of


def flipped_signs(draws: Values, apart: Floats, evidence: RunEvidence) -> Symmetry | None:
    """Return the variables in which the chains lie apart, if they differ only in sign.

    One such variable is a plain pair of modes. Several that flip together are a symmetry.
    """
    run, columns = evidence.run, np.argsort(-apart, kind="stable")[: (apart >= APART).sum()]
    columns = run.parameters_first(
        columns[np.argsort(evidence.is_computed[columns], kind="stable")]
    )
    if len(columns) < 2:
        return None
    centres, variances = chain_moments(draws[..., columns])
    is_flipped = np.abs(centres).std(axis=0) < TOGETHER * np.sqrt(variances.mean(axis=0))
    flipped = columns[is_flipped].tolist()
    if len(flipped) < 2 or not is_no_fluke(apart[flipped[0]], np.abs(draws[..., flipped[0]])):
        return None
    if not _are_several(draws, apart, flipped, evidence):
        return None
    firsts: dict[str, int] = {}
    for column in flipped:
        firsts.setdefault(parameter_of(run.names[column]), column)
    signs = (centres[:, is_flipped] > 0).astype(np.intp)
    facts = {"arrays": tuple(firsts), "related": tuple(firsts)[1:]}
    mapped = list(dict.fromkeys([*firsts.values(), *flipped]))
    return Symmetry(mapped, signs, columns[~is_flipped].tolist(), facts)


def _are_several(draws: Values, apart: Floats, flipped: list[int], evidence: RunEvidence) -> bool:
    """Return whether several parameters flip, and not only one and what is computed from it."""
    arrays = [parameter_of(evidence.run.names[column]) for column in flipped]
    longest = max(arrays, key=Counter(arrays).__getitem__)
    elements = [k for k, name in zip(flipped, arrays, strict=True) if name == longest]
    if len(independent(draws, elements)) > 1:
        return True
    # A difference or a product of one of them and a variable that does not flip is no second sign.
    is_steady = (apart < TOGETHER) & ~evidence.is_computed
    steady = even_sample(np.flatnonzero(is_steady), 4 * MOST_TRIED).tolist()
    tried = [*steady, *flipped[:MOST_TRIED]]
    sample = as_double(even_sample(draws[..., tried].reshape(-1, len(tried)), 4 * MOST_DRAWS))
    is_exact = are_exact(sample, evidence.run.rounding_errors[tried])[len(steady) :]
    return len(independent(draws, list(itertools.compress(flipped, ~is_exact)), steady)) > 1
