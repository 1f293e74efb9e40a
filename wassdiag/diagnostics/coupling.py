"""The lagged-coupling bound on the distance to stationarity."""

import math
from dataclasses import replace

import numpy as np

from wassdiag.arrays import LOADED_VALUES, ROUNDING, Floats, Indices, squared_norms, variances
from wassdiag.diagnostics.choosing import choose_runs
from wassdiag.diagnostics.description import describe
from wassdiag.diagnostics.options import check_probability
from wassdiag.errors import InputError
from wassdiag.estimators.paper.coupled import lagged_bound
from wassdiag.findings import Finding, under_their_causes
from wassdiag.measures.patterns import Names
from wassdiag.measures.run import Run, standard_units
from wassdiag.measures.weights import require_trace
from wassdiag.options import COUPLING, documenting, gathered
from wassdiag.readers import AxesOption, Reading, Source, read_runs
from wassdiag.results.coupling import CouplingResult

# A higher power of a distance leaves only the furthest pair, and soon overflows.
_MAX_ORDER = 64


@documenting(COUPLING)
def coupling(
    first: object,
    second: object,
    *,
    lag: int,
    p: float = 2.0,
    aligned: bool = False,
    var: Names = None,
    exclude: Names = None,
    group: str | None = None,
    axes: AxesOption = None,
    index_from: int | None = None,
    convention: str | None = None,
    interleaved: int | None = None,
    superchains: int | None = None,
    repeats: str | None = None,
    log: Names = None,
    relabel: Names = None,
    standardize: bool = False,
    ci_prob: float = 0.95,
) -> CouplingResult:
    """Bound W_p to stationarity from pairs of coupled chains, where `first` runs `lag` ahead.

    Args:
        first, second: The runs, as `read` takes them. Chain k of each makes a pair.

    Returns:
        An upper bound on the distance to stationarity at each iteration, in `trace`.

    Raises:
        InputError: If a source cannot be read, or an option does not suit it.

    >>> import numpy as np
    >>> ahead = np.random.default_rng(0).normal(size=(8, 21, 1))
    >>> behind = ahead[:, 1:] + (np.arange(20) < 3)[:, None]  # 1 apart, until they meet
    >>> [round(bound.value, 6) for bound in coupling(ahead, behind, lag=1).trace[:4]]
    [3.0, 2.0, 1.0, 0.0]
    """
    reading = gathered(Reading, locals())
    check_probability(ci_prob)
    if lag < 1 or not 1 <= p <= _MAX_ORDER:
        raise InputError(f"--lag must be at least 1, and --p between 1 and {_MAX_ORDER}.")
    given = [Source("the first run", first, axes), Source("the second run", second, axes)]
    sources = read_runs(given, reading, is_paired=True)
    for source in sources:
        require_trace(source)
    chosen = choose_runs(sources, var, exclude, log, relabel, are_paired=True)
    runs, findings = chosen.runs, chosen.findings
    pairs, offset = sources[0].chains, 0 if aligned else lag
    if pairs != sources[1].chains or pairs < 2:
        raise InputError(
            f"{sources[0].source} has {pairs} chains and {sources[1].source} has "
            f"{sources[1].chains}. Give both the same number, at least 2, paired in order."
        )
    ends = np.minimum(np.subtract(runs[0].recording.lengths, offset), runs[1].recording.lengths)
    if ends.min() < 1:
        raise InputError(f"{sources[0].source} is shorter than the lag of {lag}. Check --lag.")
    if standardize:
        last = runs[0].gather([np.array([end - 1 + offset]) for end in ends])
        units = standard_units(variances(last))
        runs = [replace(run, units=units) for run in runs]

    distances = _distances(runs, ends, offset)
    unit = float(distances.mean(axis=0).max()) or 1.0
    met = int(np.count_nonzero(distances[np.arange(pairs), ends - 1] <= ROUNDING * unit))
    if met < pairs:
        findings.append(Finding.of("pairs-not-met", apart=pairs - met, pairs=pairs))
    return CouplingResult(
        sources=(sources[0].source, sources[1].source),
        **describe(*runs),
        ci_prob=ci_prob,
        pairs=pairs,
        met=met,
        lag=lag,
        p=p,
        trace=tuple(lagged_bound(distances, lag, p, runs[0].blocks(pairs), ci_prob)),
        _findings=tuple(under_their_causes(findings)),
    )


def _distances(runs: list[Run], ends: Indices, offset: int) -> Floats:
    """Return the distances by pair and iteration. A pair that stopped once it met stays at zero."""
    distances = np.zeros((len(ends), ends.max()))
    height = math.ceil(LOADED_VALUES / (ends.max() * len(runs[0].names)))
    height = height if ends.min() == ends.max() else 1
    for top in range(0, len(ends), height):
        pairs, iterations = range(top, min(top + height, len(ends))), np.arange(ends[top])
        moves = runs[0].load(pairs, iterations + offset) - runs[1].load(pairs, iterations)
        distances[top : top + height, : ends[top]] = np.sqrt(squared_norms(moves))
    return distances
