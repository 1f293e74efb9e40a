"""Several files, each with one or more chains, as one run."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.errors import InputError
from wassdiag.notices import listing
from wassdiag.readers.draws import Draws
from wassdiag.readers.matching import match_variables


@dataclass(frozen=True)
class _JoinedStore:
    # For each chain: its file, its number there, and that file's column for each variable.
    chains: Sequence[tuple[Draws, int, Indices]]

    def read(self, chains: range, iterations: Indices, columns: Indices) -> Floats:
        return np.concatenate(
            [
                part._store.read(range(chain, chain + 1), iterations, order[columns])
                for part, chain, order in (self.chains[number] for number in chains)
            ]
        )

    def place(self, chain: int, iteration: int, column: int) -> str:
        part, chain, order = self.chains[chain]
        return f"{part.source} {part._store.place(chain, iteration, int(order[column]))}".strip()


def join(source: str, parts: Sequence[Draws]) -> Draws:
    first = parts[0]
    warmup = max(part.warmup_draws for part in parts)
    chains = []
    for part in parts:
        pairs = match_variables(first, part)
        odd = [name for column, name in enumerate(first.variables) if column not in pairs]
        used = set(pairs.values())
        odd += [name for column, name in enumerate(part.variables) if column not in used]
        if odd:
            raise InputError(
                f"{first.source} and {part.source} are not chains of one run: only one has "
                f"{listing(odd)}. Name the files of one run, with a quoted glob if need be."
            )
        if part.warmup_draws != warmup:
            raise InputError(
                f"{part.source} has {part.warmup_draws} warm-up draws where another chain has "
                f"{warmup}. Name the files of one run, with a quoted glob if need be."
            )
        order = np.array([pairs[column] for column in range(len(pairs))])
        chains += [(part, chain, order) for chain in range(part.chains)]
    return Draws(
        source,
        first.format,
        first._variables,
        [length for part in parts for length in part._lengths],
        _JoinedStore(chains),
        warmup,
        tuple(dict.fromkeys(notice for part in parts for notice in part._notices)),
        first._ignored,
    )
