"""Several files, each with one or more chains, as one run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.errors import InputError
from wassdiag.notices import listing
from wassdiag.readers.matching import match_variables
from wassdiag.readers.recording import Recording


@dataclass(frozen=True)
class _JoinedStore:
    # For each chain: its file, its number there, and that file's column for each variable.
    chains: Sequence[tuple[Recording, int, Indices]]

    def read(self, chains: range, iterations: Indices, columns: Indices) -> Floats:
        return np.concatenate(
            [
                part.store.read(range(chain, chain + 1), iterations, order[columns])
                for part, chain, order in (self.chains[number] for number in chains)
            ]
        )

    def place(self, chain: int, iteration: int, column: int) -> str:
        part, chain, order = self.chains[chain]
        return f"{part.source} {part.store.place(chain, iteration, int(order[column]))}".strip()


def join(source: str, parts: Sequence[Recording]) -> Recording:
    first = parts[0]
    warmup = max(part.warmup_draws for part in parts)
    chains = []
    for part in parts:
        pairs = match_variables(first, part)
        odd = [name for column, name in enumerate(first.names) if column not in pairs]
        used = set(pairs.values())
        odd += [name for column, name in enumerate(part.names) if column not in used]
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
    return replace(
        first,
        source=source,
        lengths=[length for part in parts for length in part.lengths],
        store=_JoinedStore(chains),
        notices=tuple(dict.fromkeys(notice for part in parts for notice in part.notices)),
    )
