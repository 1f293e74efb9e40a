"""Groups of chains that are not independent of each other, which are called superchains.

The chains of a superchain share a starting point (Margossian et al., 2024, "Nested R-hat",
arXiv:2110.13017), or are the walkers of one ensemble.
"""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.errors import InputError
from wassdiag.phrases import counted
from wassdiag.readers.chains import with_chains
from wassdiag.readers.guesses.order import sampled_variables
from wassdiag.readers.recording import Recording

# First draws show a shared start if they are equal this many times as often as last draws are.
# Chance makes the two alike, while chains that have left a shared start are hardly ever equal.
_BEYOND_CHANCE = 10


def check_count(count: int | None) -> None:
    """Refuse a value of --superchains that is no number of groups."""
    if count is not None and (not isinstance(count, Integral) or count is True or count < 1):
        raise InputError(f"--superchains takes a number of groups, like 8, not {count!r}.")


def follow_superchains(runs: Sequence[Recording], count: int, *, must_fit: bool) -> list[Recording]:
    """Apply --superchains to each run whose chains make so many groups of two or more.

    The option is shared, so a reference of four ordinary chains must not be refused for it. But if
    these are all the runs that there are, it `must_fit` one of them.
    """
    totals = [run.chains + len(run.absent) + len(run.excluded) for run in runs]
    widest = int(np.argmax(totals))
    fits = [not total % count and total >= 2 * count for total in totals]
    if must_fit and not any(fits):
        advice = "Give a number that divides them into groups of two or more."
        if totals[widest] == 1:
            advice = (
                "If each of its N rows is a chain's only draw, give --interleaved N as well, or "
                "shape the array (chain, 1, variable)."
            )
        raise InputError(
            f"{runs[widest].source} has {counted(totals[widest], 'chain')}, which cannot be "
            f"--superchains {count}. {advice}"
        )
    return [
        with_groups(run, np.arange(total) * int(count) // total) if is_fitting else run
        for run, total, is_fitting in zip(runs, totals, fits, strict=True)
    ]


def guess_superchains(recording: Recording) -> Recording:
    """Group the chains whose first saved draws are equal, if that holds for most of the chains."""
    if recording.chains < 2 or recording.groups or not recording.is_mcmc:
        return recording
    if not min(recording.lengths):
        return recording
    groups = _equal_rows(_draws_at(recording, 0))
    if 2 * np.count_nonzero(np.bincount(groups) == 1) >= len(groups):
        return recording
    # Discrete or rounded values are equal by chance, but then they are at the last draw too.
    lasts = _draws_at(recording, min(recording.lengths) - 1)
    if _pairs(groups) <= _BEYOND_CHANCE * _pairs(_equal_rows(lasts)) or not (lasts % 1).any():
        return recording
    numbers = np.array(list(map(recording.number_of, range(recording.chains))))
    by_number = np.zeros(numbers.max(), np.intp)
    by_number[numbers - 1] = groups
    return with_groups(recording, by_number)


def in_fixed_order(recordings: Sequence[Recording], *, are_paired: bool) -> list[Recording]:
    """Put each superchain's chains side by side, in an order that only their values decide.

    Halves and blocks are cut from consecutive chains, so this keeps a superchain whole, and makes
    every answer the same however the source was ordered. Paired runs take the first one's order.
    """
    if not are_paired:
        return [_ordered(one, _order(one)) for one in recordings]
    first = recordings[0]
    if any(one.chains != first.chains for one in recordings):
        return list(recordings)
    order = _order(first)
    return [_ordered(replace(one, groups=first.groups), order) for one in recordings]


def _ordered(recording: Recording, order: Indices | None) -> Recording:
    return recording if order is None else with_chains(recording, order.tolist())


def _order(recording: Recording) -> Indices | None:
    if (groups := recording.superchains) is None:
        return None
    keys = np.arange(recording.chains)
    if length := min(recording.lengths):
        by_value = np.lexsort(_draws_at(recording, length - 1).T)
        # The order must not follow the values' size, or the halves would differ for that reason.
        keys[by_value] = np.random.default_rng(0).permutation(recording.chains)
    group_keys = np.full(groups.max() + 1, recording.chains)
    np.minimum.at(group_keys, groups, keys)
    return np.lexsort([keys, group_keys[groups]])


def with_groups(recording: Recording, by_number: Indices) -> Recording:
    """Return a copy whose chains, in the order of their numbers, are in these groups."""
    recording = replace(recording, groups=tuple(by_number.tolist()))
    if recording.superchains is None:
        return recording
    # The warning that walkers are taken to be independent no longer holds.
    findings = (one for one in recording.findings if one.code != "dependent-walkers")
    return replace(recording, findings=tuple(findings))


def _draws_at(recording: Recording, iteration: int) -> Floats:
    """Return a few variables of each chain at one iteration."""
    columns = np.array(sampled_variables(recording))
    values = recording.store.read(range(recording.chains), np.array([iteration]), columns)
    return np.nan_to_num(values[:, 0])


def _equal_rows(draws: Floats) -> Indices:
    """Return a number for each chain's draw, which equal draws share."""
    return np.unique(draws, axis=0, return_inverse=True)[1].ravel()


def _pairs(groups: Indices) -> int:
    """Return the number of pairs of chains that are in the same group."""
    sizes = np.bincount(groups)
    return int(sizes @ (sizes - 1)) // 2
