"""Several named arrays as one run."""

import bisect
from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Flags, Indices
from wassdiag.errors import InputError
from wassdiag.findings import Finding
from wassdiag.phrases import listing
from wassdiag.readers import limits
from wassdiag.readers.arrays.named import NamedArray
from wassdiag.readers.arrays.sample_stats import SampleStats
from wassdiag.readers.arrays.store import ArrayStore
from wassdiag.readers.convention import UNREAL
from wassdiag.readers.names import parse_names
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.statistics import MISFIT
from wassdiag.readers.variables import Variable, require_distinct

UNDRAWN = "not one for each draw"
_VALUES_PER_PROBE = 1 << 20


def from_arrays(
    request: Request,
    format: str,
    arrays: Sequence[NamedArray],
    warmup: Sequence[NamedArray] = (),
    statistics: SampleStats | None = None,
) -> Recording:
    """Return a recording of the numeric arrays that have a draw axis, with `warmup` first.

    `statistics` holds the sampler's own arrays, if it keeps them apart from the variables.
    """
    source = request.source
    labelling = [one.name for one in arrays if one.is_coordinate and one.draw_axis is not None]
    arrays = [one for one in arrays if not one.is_coordinate]
    undrawn = [one.name for one in arrays if one.draw_axis is None]
    arrays = [one for one in arrays if one.draw_axis is not None and one.width]
    if not arrays:
        raise InputError(
            f"{source} has no array with a draw dimension. Name its dimensions chain and draw."
        )
    convention = request.convention([one.name for one in arrays])
    ignored = [
        one
        for one in arrays
        if convention.sets_aside(one.name, is_scalar=not one.inner) or one.kind not in "biuf"
    ]
    passed_over = set(ignored)
    arrays = [one for one in arrays if one not in passed_over]
    chains, draws = common_shape(source, arrays)
    aside = [
        one
        for one in ignored
        if one.kind in "biuf" and (one.chains, one.draws) == (chains, draws)
        if one.width <= limits.MAX_VARIABLES
    ]
    early = _matching_warmup(arrays, warmup)
    known_lengths = arrays[0].lengths if arrays else None
    lengths = known_lengths or _filled_lengths(arrays, chains, draws)
    is_empty = draws and chains and not max(lengths)
    if is_empty and not (early and any(_filled_lengths(early, chains, early[0].draws))):
        raise InputError(f"{source} holds no draws: every value is missing. Run the sampler again.")
    statistics = statistics or SampleStats()
    own = statistics.fitted_to(chains, draws, early[0].draws if early else 0)
    beside = [*_warmup_beside(aside, early, warmup), *_warmup_beside(own.kept, early, own.warmup)]
    aside += own.kept
    store = ArrayStore([*arrays, *aside], [*early, *beside])
    recording = Recording(
        source=source,
        format=format,
        variables=_variables(source, arrays),
        lengths=[store.warmup_draws + length for length in lengths],
        store=store,
        warmup_draws=store.warmup_draws,
        thin=(arrays[0].thin if arrays else None) or 1,
        warmup_thin=early[0].thin if early else None,
        chains_are_marked=chains > 1,
        ignored=tuple(one.name for one in ignored),
        aside=[variable for one in aside for variable in one.variables()],
    ).following(convention, request)
    unreal = [one.name for one in ignored if one.kind not in "biuf"]
    recording = recording.passing_over(unreal, UNREAL).passing_over(undrawn, UNDRAWN)
    recording = recording.passing_over(labelling, "marked as a coordinate")
    recording = recording.passing_over(statistics.left_out(own), MISFIT)
    if any(one.draws for one in warmup) and not early:
        recording = recording.with_findings(Finding.of("warmup-ignored", source))
    if min(lengths) < draws and not known_lengths:
        short = [number for number, length in enumerate(lengths, 1) if length < draws]
        recording = recording.with_findings(
            Finding.of(
                "interrupted-run", source, "unfilled", chains=short, left=min(lengths), draws=draws
            )
        )
    return recording


def common_shape(source: str, arrays: Sequence[NamedArray]) -> tuple[int, int]:
    shapes = {(one.chains, one.draws): one.name for one in arrays}
    if len(shapes) > 1:
        described = [f"{name} has {chains} × {draws}" for (chains, draws), name in shapes.items()]
        raise InputError(
            f"The arrays of {source} differ in chains × draws: {listing(described)}. "
            "Shape each one (chain, draw, ...), or name their leading axes with --axes."
        )
    chains, draws = next(iter(shapes), (0, 0))
    width = sum(one.width for one in arrays)
    limits.check_limit(source, width, limits.MAX_VARIABLES, "variables")
    limits.check_limit(source, chains, limits.MAX_CHAINS, "chains")
    limits.check_limit(source, chains * draws, limits.MAX_DRAWS, "draws")
    limits.check_limit(source, chains * draws * width, limits.MAX_VALUES, "values")
    return chains, draws


def _variables(source: str, arrays: Sequence[NamedArray]) -> list[Variable]:
    """Return the scalar variables that the arrays hold, and refuse names that clash.

    A scalar may be named as an element of an array, like `beta[1]`.
    """
    scalars = [one.name for one in arrays if one.name and not one.inner]
    parsed = dict(zip(scalars, parse_names(source, scalars), strict=True))
    variables = [
        variable
        for one in arrays
        for variable in (one.variables() if one.inner or not one.name else [parsed[one.name]])
    ]
    elements = {variable.array for variable in parsed.values() if variable.index}
    require_distinct(source, [*elements, *(one.name for one in arrays if one.inner)])
    return variables


def _warmup_beside(
    aside: Sequence[NamedArray], early: Sequence[NamedArray], warmup: Sequence[NamedArray]
) -> list[NamedArray | None]:
    """Return the warm-up of each array that was set aside, or None where it has none.

    Such an array need not have been saved during warm-up. The list is empty if the variables have
    no warm-up either.
    """
    if not early:
        return []
    found = (_matching_warmup([one], warmup) for one in aside)
    return [one[0] if one and one[0].draws == early[0].draws else None for one in found]


def _matching_warmup(
    arrays: Sequence[NamedArray], warmup: Sequence[NamedArray]
) -> list[NamedArray]:
    by_name = {one.name: one for one in warmup}
    early = [by_name[one.name] for one in arrays if one.name in by_name]
    matches = len(early) == len(arrays) and all(
        (one.chains, one.width, one.draws) == (later.chains, later.width, early[0].draws)
        and one.variables() == later.variables()
        for one, later in zip(early, arrays, strict=True)
    )
    # Chains with warm-ups of different lengths cannot be lined up.
    return early if matches and all(len({*(one.lengths or ())}) < 2 for one in early) else []


def _filled_lengths(arrays: Sequence[NamedArray], chains: int, draws: int) -> list[int]:
    """Return each chain's length, without the unfilled draws at its end.

    A draw is unfilled if every real value in it is missing.
    """
    probes = [one for one in arrays if one.kind == "f"] or arrays

    def unfilled(some: range, iterations: Indices) -> Flags:
        missing = np.ones((len(some), len(iterations)), bool)
        for one in probes:
            if missing.any():
                values = one.read(some, iterations, np.arange(one.width))
                missing &= (np.isnan(values) | (values == one.unwritten)).all(axis=2)
        return missing

    def filled(chain: int) -> int:
        def is_unfilled(draw: int) -> bool:
            return bool(unfilled(range(chain, chain + 1), np.array([draw]))[0, 0])

        return bisect.bisect_left(range(draws), True, key=is_unfilled)

    lengths = np.full(chains, draws)
    width = sum(one.width for one in probes)
    step = max(_VALUES_PER_PROBE // max(width, 1), 1)
    for top in range(0, chains if draws else 0, step):
        some = range(top, min(top + step, chains))
        empty, cut = unfilled(some, np.array([0, draws - 1])).T
        lengths[top + np.flatnonzero(empty & cut)] = 0
        for chain in top + np.flatnonzero(cut & ~empty):
            lengths[chain] = filled(int(chain))
    return [int(length) for length in lengths]
