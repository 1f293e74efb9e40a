"""One variable of two runs, as the curves that a figure lays over each other."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.estimators.densities import line_density
from wassdiag.results.sketch import Curve, Overlay

# A run with no more values than this is drawn value by value.
_MOST_LEVELS = 40


def overlay(name: str, runs: Sequence[Floats]) -> Overlay:
    """Return the curves of a variable's draws in the reference and in the approximation."""
    levels = [np.unique(run, return_counts=True) for run in runs]
    is_discrete = all(len(at) <= min(_MOST_LEVELS, counts.sum() / 2) for at, counts in levels)
    curves = [
        (at, counts / len(run)) if is_discrete or len(at) == 1 else line_density(run)
        for run, (at, counts) in zip(runs, levels, strict=True)
    ]
    reference, approximation = (
        Curve(tuple(at.tolist()), tuple(heights.tolist())) for at, heights in curves
    )
    return Overlay(name, is_discrete, reference, approximation)
