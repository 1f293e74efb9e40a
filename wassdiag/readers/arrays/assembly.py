"""Several named arrays as one run."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.errors import InputError
from wassdiag.notices import Notice, listing
from wassdiag.readers import limits
from wassdiag.readers.arrays.named import NamedArray, as_slice
from wassdiag.readers.names import parse_names
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request


class _ArrayStore:
    def __init__(self, arrays: Sequence[NamedArray], warmup: Sequence[NamedArray]) -> None:
        self._arrays, self._warmup = arrays, warmup
        self.warmup_draws = warmup[0].draws if warmup else 0
        self._starts = np.cumsum([0] + [one.width for one in arrays])

    def read(self, chains: range, iterations: Indices, columns: Indices) -> Floats:
        values = np.empty((len(chains), len(iterations), len(columns)))
        owners = np.searchsorted(self._starts, columns, side="right") - 1
        early = int(np.searchsorted(iterations, self.warmup_draws))
        for owner in np.unique(owners):
            places = np.flatnonzero(owners == owner)
            own = columns[places] - self._starts[owner]
            into = as_slice(places)
            if early:
                values[:, :early, into] = self._warmup[owner].read(chains, iterations[:early], own)
            if early < len(iterations):
                later = iterations[early:] - self.warmup_draws
                values[:, early:, into] = self._arrays[owner].read(chains, later, own)
        return values

    def place(self, chain: int, iteration: int, column: int) -> str:
        return ""


def from_arrays(
    request: Request, format: str, arrays: Sequence[NamedArray], warmup: Sequence[NamedArray] = ()
) -> Recording:
    """The numeric arrays that have a draw axis, after those of `warmup`."""
    source = request.source
    arrays = [one for one in arrays if one.draw_axis is not None and one.width]
    if not arrays:
        raise InputError(
            f"{source} has no array with a draw dimension. Name its dimensions chain and draw."
        )
    bookkeeping = request.bookkeeping(one.name for one in arrays)
    ignored = [one.name for one in arrays if one.name in bookkeeping or one.kind not in "biuf"]
    arrays = [one for one in arrays if one.name not in ignored]
    shapes = {(one.chains, one.draws): one.name for one in arrays}
    if len(shapes) > 1:
        described = [f"{name} has {chains} × {draws}" for (chains, draws), name in shapes.items()]
        raise InputError(
            f"The arrays of {source} differ in chains × draws: {listing(described)}. "
            "Shape each one (chain, draw, ...)."
        )
    chains, draws = next(iter(shapes), (0, 0))
    width = sum(one.width for one in arrays)
    limits.check_limit(source, width, limits.MAX_VARIABLES, "variables")
    limits.check_limit(source, chains, limits.MAX_CHAINS, "chains")
    limits.check_limit(source, chains * draws, limits.MAX_DRAWS, "draws")
    limits.check_limit(source, chains * draws * width, limits.MAX_VALUES, "values")

    notices = []
    early = _matching_warmup(arrays, warmup)
    if any(one.draws for one in warmup) and not early:
        message = f"The warm-up of {source} does not match its draws, so it was left out."
        notices.append(Notice("warmup-ignored", message))
    lengths = _filled_lengths(arrays, chains, draws)
    if min(lengths, default=draws) < draws:
        message = (
            f"{source} ends in unfilled draws, as an interrupted run does. They were dropped, "
            f"which leaves {min(lengths):,} of {draws:,} draws in the shortest chain."
        )
        notices.append(Notice("interrupted-run", message))
    if all(not one.inner and one.name for one in arrays):
        variables = parse_names(source, [one.name for one in arrays])
    else:
        variables = [variable for one in arrays for variable in one.variables()]
    store = _ArrayStore(arrays, early)
    return Recording(
        source=source,
        format=format,
        variables=variables,
        lengths=[store.warmup_draws + length for length in lengths],
        store=store,
        warmup_draws=store.warmup_draws,
        notices=tuple(notices),
        ignored=tuple(ignored),
    )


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
    return early if matches else []


def _filled_lengths(arrays: Sequence[NamedArray], chains: int, draws: int) -> list[int]:
    """Each chain's length without the draws at its end in which every real value is missing."""
    probes = [one for one in arrays if one.kind == "f"] or arrays

    def unfilled(some: range, draw: int) -> list[bool]:
        missing = np.ones(len(some), bool)
        for one in probes:
            if missing.any():
                values = one.read(some, np.array([draw]), np.arange(one.width))
                missing &= np.isnan(values).all(axis=(1, 2))
        return list(missing)

    lengths = [draws] * chains
    for chain in np.flatnonzero(unfilled(range(chains), draws - 1)) if chains * draws else ():
        low, high = 0, draws - 1
        while low < high:
            middle = (low + high) // 2
            gone = unfilled(range(chain, chain + 1), middle)[0]
            low, high = (low, middle) if gone else (middle + 1, high)
        lengths[chain] = low
    return lengths
