"""Several files, each with one or more chains, as one run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.errors import InputError
from wassdiag.findings import with_code
from wassdiag.phrases import listing
from wassdiag.readers.chains import lacking
from wassdiag.readers.matching import match_variables
from wassdiag.readers.recording import AbsentChain, Recording
from wassdiag.readers.superchains import with_groups

_ONE_RUN = "Name the files of one run, with a quoted glob if need be."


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


def join(source: str, files: Sequence[Recording | str]) -> Recording:
    """Return the run. A file that has no draws yet is given by its name, and counts as a chain."""
    parts, numbers, absent, findings = [], list[int](), list[AbsentChain](), []
    for file in files:
        before = len(numbers) + len(absent)
        if isinstance(file, str):
            absent.append(AbsentChain(before + 1, 0))
            continue
        parts.append(file)
        own_numbers = [before + file.number_of(chain) for chain in range(file.chains)]
        numbers += own_numbers
        # What was found in a file concerns its chains alone, and goes if they are excluded.
        findings += [
            replace(one, chains=tuple(before + k for k in one.chains) or tuple(own_numbers))
            if one.code == "interrupted-run"
            else one
            for one in file.findings
        ]
    first = parts[0]
    warmup = max(part.warmup_draws for part in parts)
    asides = [{one.name: k for k, one in enumerate(part.aside)} for part in parts]
    aside = [one for one in first.aside if all(one.name in names for names in asides)]
    chains = []
    for part, own in zip(parts, asides, strict=True):
        if part.method and first.method and part.method != first.method:
            raise InputError(
                f"{first.source} is from {first.method} and {part.source} from {part.method}, so "
                f"they are two runs. {_ONE_RUN}"
            )
        if part.weights != first.weights:
            raise _not_one_run(first, part, "weights")
        if part.warmup_draws != warmup and not part.warmup_is_inferred:
            raise InputError(
                f"{part.source} has {part.warmup_draws} warm-up draws where another chain has "
                f"{warmup}. {_ONE_RUN}"
            )
        later = [len(part.variables) + own[one.name] for one in aside]
        order = np.array(_columns_in(part, first) + later)
        chains += [(part, chain, order) for chain in range(part.chains)]
    joined = replace(
        first,
        source=source,
        lengths=[length for part in parts for length in part.lengths],
        numbers=numbers,
        store=_JoinedStore(chains),
        warmup_draws=warmup,
        aside=aside,
        rows=None,
        other_reading=None,
        ignored=tuple(dict.fromkeys(name for part in parts for name in part.ignored)),
        reasons={name: reason for part in parts for name, reason in part.reasons.items()},
        findings=tuple(dict.fromkeys(findings)),
    )
    if parts[1:] and all(with_code(part.findings, "dependent-walkers") for part in parts):
        # Each file is an ensemble, whose walkers are one superchain.
        groups = np.zeros(max(numbers), np.intp)
        groups[np.array(numbers) - 1] = np.arange(len(parts)).repeat([one.chains for one in parts])
        joined = with_groups(joined, groups)
    return lacking(joined, absent, [file for file in files if isinstance(file, str)])


def _columns_in(part: Recording, first: Recording) -> list[int]:
    if part.variables == first.variables:
        return list(range(len(first.variables)))
    pairs = match_variables(first, part)
    used = set(pairs.values())
    odd = [name for column, name in enumerate(first.names) if column not in pairs]
    odd += [name for column, name in enumerate(part.names) if column not in used]
    if odd:
        raise _not_one_run(first, part, listing(odd))
    return [pairs[column] for column in range(len(pairs))]


def _not_one_run(first: Recording, part: Recording, what: str) -> InputError:
    return InputError(
        f"{first.source} and {part.source} are not chains of one run: only one has {what}. "
        + _ONE_RUN
    )
