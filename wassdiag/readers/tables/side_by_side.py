"""Tables with a set of columns for each chain, as R writes a list of chains or an array."""

import itertools
import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from wassdiag.readers.guesses.dependence import evenly
from wassdiag.readers.tables.cells import Cells
from wassdiag.readers.tables.roles import Roles

_MARKED = (
    re.compile(r"(?:(?i:chain)[ ._:]?|X)?(?P<chain>[0-9]{1,6})\.(?P<name>(?![0-9.]+$).+)"),
    re.compile(r"(?i:chain)[ ._:]?(?P<chain>[0-9]{1,6})[_: ](?P<name>.+)"),
    re.compile(r"(?P<name>.+)[._ ](?i:chain)[ ._:]?(?P<chain>[0-9]{1,6})"),
)

# For each chain, the column of each name.
Layout = list[dict[str, int]]


class Stacked(NamedTuple):
    cells: Cells
    # The writer's own columns that belong to no chain.
    lost: list[int]
    # Whether only numbers mark the chains.
    is_guess: bool


def stack_chains(cells: Cells, names: list[str | None], roles: Roles) -> Stacked | None:
    """Stack the chains and add a chain column, if each chain has its own set of columns.

    Return None for any other table.
    """
    if roles.chain is not None or cells.names is None or not roles.variables:
        return None
    named = {str(name): column for column, name in enumerate(names) if name}
    layout = _marked_chains(named, roles) or _repeated_names(named, roles)
    if len(layout) < 2 or any(chain.keys() != layout[0].keys() for chain in layout):
        return None
    is_guess = not all("chain" in str(names[column]).lower() for column in roles.variables)
    if is_guess and not _are_alike(cells, layout):
        return None
    import pandas as pd

    shared = [column for column in (roles.draw, roles.warmup) if column is not None]
    blocks = [
        cells.frame.iloc[:, [*shared, *(chain[name] for name in layout[0])]] for chain in layout
    ]
    frame = pd.concat([block.set_axis(range(block.shape[1]), axis=1) for block in blocks])
    frame[frame.shape[1]] = np.repeat(np.arange(len(layout)), cells.height)
    places = [".draw" if column == roles.draw else ".warmup" for column in shared]
    lines = cells.lines
    stacked = cells._replace(
        table=frame.reset_index(drop=True),
        names=[*places, *layout[0], ".chain"],
        lines=(lambda: np.tile(lines(), len(layout))) if lines else None,
    )
    used = {column for chain in layout for column in chain.values()}
    return Stacked(stacked, [column for column in roles.own if column not in used], is_guess)


def _are_alike(cells: Cells, layout: Layout) -> bool:
    """Return whether enough columns overlap in range with their match in the next chain.

    At least half of the pairs must overlap, and one pair is too few.
    """
    alike = []
    for name in evenly(list(layout[0])):
        later = (cells.numbers(chain[name])[cells.height // 2 :] for chain in layout[:8])
        ends = [np.quantile(np.nan_to_num(one, posinf=0, neginf=0), [0.1, 0.9]) for one in later]
        for (low, high), (other_low, other_high) in itertools.pairwise(ends):
            overlap = min(high, other_high) - max(low, other_low)
            alike.append(overlap >= (max(high, other_high) - min(low, other_low)) / 4)
    return sum(alike) >= max(2, len(alike) / 2)


def _marked_chains(named: dict[str, int], roles: Roles) -> Layout:
    """Return each chain's columns, from names like `chain1.mu`, `1.mu`, `X1.mu`, `mu.chain1`."""
    for pattern in _MARKED:
        chains: dict[int, dict[str, int]] = defaultdict(dict)
        for name, column in named.items():
            if match := pattern.fullmatch(name):
                chains[int(match["chain"])][match["name"]] = column
        if {column for chain in chains.values() for column in chain.values()} >= {*roles.variables}:
            # Other numbers are years, doses or the like.
            is_counted = max(chains) <= len(chains) or any(
                "chain" in name.lower() for name in named
            )
            return [chains[number] for number in sorted(chains)] if is_counted else []
    return []


def _repeated_names(named: dict[str, int], roles: Roles) -> Layout:
    """Return each chain's columns, from names like `mu, tau, mu.1, tau.1`.

    That is how R and pandas make repeated names unique.
    """
    variables = set(roles.variables)
    order = [name for name, column in named.items() if column in variables]
    width = order.index(f"{order[0]}.1") if order and f"{order[0]}.1" in order else 0
    if not width or len(order) % width:
        return []
    suffixes = ["", *(f".{chain}" for chain in range(1, len(order) // width))]
    if order != [name + suffix for suffix in suffixes for name in order[:width]]:
        return []
    return [{name: named[name + suffix] for name in order[:width]} for suffix in suffixes]
