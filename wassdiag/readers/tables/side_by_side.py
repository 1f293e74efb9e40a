"""Tables with a set of columns for each chain, as R writes a list of chains or an array."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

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


def stack_chains(cells: Cells, names: list[str | None], roles: Roles) -> Stacked | None:
    """The same table with a chain column, if its variables are repeated for each chain."""
    import pandas as pd

    if roles.chain is not None or cells.names is None or not roles.variables:
        return None
    named = {str(name): column for column, name in enumerate(names) if name}
    layout = _marked_chains(named, roles) or _repeated_names(named, roles)
    if len(layout) < 2 or any(chain.keys() != layout[0].keys() for chain in layout):
        return None
    shared = [column for column in (roles.draw, roles.warmup) if column is not None]
    blocks = [
        cells.frame.iloc[:, [*shared, *(chain[name] for name in layout[0])]] for chain in layout
    ]
    frame = pd.concat([block.set_axis(range(block.shape[1]), axis=1) for block in blocks])
    frame[frame.shape[1]] = np.repeat(np.arange(len(layout)), len(cells.frame))
    places = [".draw" if column == roles.draw else ".warmup" for column in shared]
    lines = cells.lines
    stacked = cells._replace(
        frame=frame.reset_index(drop=True),
        names=[*places, *layout[0], ".chain"],
        lines=(lambda: np.tile(lines(), len(layout))) if lines else None,
    )
    used = {column for chain in layout for column in chain.values()}
    return Stacked(stacked, [column for column in roles.own if column not in used])


def _marked_chains(named: dict[str, int], roles: Roles) -> Layout:
    """`chain1.mu`, `1.mu`, `X1.mu` or `mu.chain1`."""
    for pattern in _MARKED:
        chains: dict[int, dict[str, int]] = defaultdict(dict)
        for name, column in named.items():
            if match := pattern.fullmatch(name):
                chains[int(match["chain"])][match["name"]] = column
        if {column for chain in chains.values() for column in chain.values()} >= {*roles.variables}:
            return [chains[number] for number in sorted(chains)]
    return []


def _repeated_names(named: dict[str, int], roles: Roles) -> Layout:
    """`mu, tau, mu.1, tau.1`, as R and pandas make repeated names unique."""
    variables = set(roles.variables)
    order = [name for name, column in named.items() if column in variables]
    width = order.index(f"{order[0]}.1") if order and f"{order[0]}.1" in order else 0
    if not width or len(order) % width:
        return []
    suffixes = ["", *(f".{chain}" for chain in range(1, len(order) // width))]
    if order != [name + suffix for suffix in suffixes for name in order[:width]]:
        return []
    return [{name: named[name + suffix] for name in order[:width]} for suffix in suffixes]
