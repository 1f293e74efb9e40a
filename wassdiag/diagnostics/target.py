"""The cloud that stands for the stationary distribution in `converge`."""

from dataclasses import replace

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.diagnostics.assessment import Analysis, assess
from wassdiag.diagnostics.bias_results import Usage
from wassdiag.diagnostics.preparation import Prepared
from wassdiag.errors import InputError
from wassdiag.measures.side import FEWEST_POINTS, Side
from wassdiag.measures.thinning import choose_thinning
from wassdiag.measures.windows import Windows
from wassdiag.notices import Notice
from wassdiag.workers import Pool

_CHECKED_POINTS = 500


def fit_chains(windows: Windows, reference: Side | None, *, split: bool) -> Windows:
    """As many chains as the reference has draws for, and an even number for the split method."""
    chains = windows.chains
    if reference:
        chains = min(chains, sum(map(len, reference.kept)) // windows.width)
        if chains * windows.width < FEWEST_POINTS:
            raise InputError(
                f"{reference.run.source} has too few draws for a window of {windows.width}. "
                "Give more, or lower --window."
            )
    if split and chains // 2 * windows.width < FEWEST_POINTS:
        raise InputError(
            f"{windows.run.source} has too few chains to split into two clouds of "
            f"{FEWEST_POINTS} points. Run more chains, or use --method time-averaged."
        )
    return replace(windows, chains=chains - chains % 2 if split else chains)


def target_cloud(windows: Windows, reference: Side | None) -> Floats:
    if reference:
        return reference.spread_out(windows.chains * windows.width)
    return windows.cloud(windows.last)


def target_variances(windows: Windows, reference: Side | None) -> Floats:
    """Each variable's variance at stationarity. One window of a few chains would be too noisy."""
    if reference:
        draws = reference.survey.reshape(-1, len(windows.run.names))
    elif windows.width > 1:
        draws = windows.stretch(3 * windows.length // 4).survey.reshape(-1, len(windows.run.names))
    else:
        draws = windows.cloud(windows.last)
    return np.asarray(np.var(draws - draws[0], axis=0, ddof=1))


def check_reference(reference: Side, settled: Side, pool: Pool) -> list[Notice]:
    """Whether the chains settle on the reference, which a flat trace does not show."""
    sides = [reference, settled]
    if settled.size() < FEWEST_POINTS:
        return []
    thinning = choose_thinning(sides, [None, None], _CHECKED_POINTS)
    usage = [Usage(side.run.source, side.chains, 0, 0, 1, 0.0, None) for side in sides]
    analysis = Analysis(
        ci_prob=0.999,
        variance="potentials",
        tolerance=None,
        max_samples=_CHECKED_POINTS,
        expect_same=True,
    )
    result, _ = assess(Prepared(sides, usage, thinning, [], [[], []]), analysis, pool)[0]
    if not result.differences:
        return []
    message = (
        f"The chains do not settle on {reference.run.source}: late in the run they differ from "
        f"it in {result.differences[0]}. Run them for longer, or measure that with `wassdiag bias`."
    )
    return [Notice("reference-differs", message, True)]
