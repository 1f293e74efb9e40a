"""No chain is a copy of another.

Chains that share their random numbers give themselves away in two ways. Those that have met make
the very same moves, from one value to the next. Those that have not still step in the same
direction. Each variable is tested by itself, since a model's predictions may have a seed of their
own.
"""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from wassdiag.arrays import Flags, Floats, Indices, Singles, as_double, as_rows, cut
from wassdiag.evidence.hashing import MIXER, Keys, mixed
from wassdiag.evidence.requirements.registry import of_values
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.findings import Finding
from wassdiag.measures.summary import SHORTEST_CHAIN, RunSummary
from wassdiag.workers import in_threads

# Chains that are alike, counted as in the run, and any single variable that shows it.
_Alike = tuple[list[int], int | None]

# This is the chance that some two chains share so many moves in a sound run.
_LEVEL = 1e-4
# Chains may share a start, or be restarted from an earlier draw. A copy shares at least this much.
_COPIED_SHARE = 0.25
# Independent chains' steps are uncorrelated. Chains that share a seed share their proposals, and
# their steps have a correlation from about 0.5, for a random walk, up to 1.
_ALIKE = 0.4
# By Hoeffding's inequality, chance gives this many errors at most once in 10¹⁰ pairs.
_ERRORS = 7
# A seed such as seed + chain + step puts each chain one step behind the next. Exact copies are
# found at any lag.
_LAGS = range(-3, 4)
# So many steps settle the matter, and the autocorrelation of their signs is summed over these lags.
_MOST_STEPS, _SUMMED_LAGS = 1000, 16
# Comparing every two chains takes the square of their number. Chains that step alike have like
# means, so of very many, each is compared with the others in a group of this size by that order.
_NEIGHBOURS = 64


@of_values
def no_chain_is_a_copy(evidence: RunEvidence) -> Iterator[Finding]:
    """Find chains that make the same moves, or else take the same steps."""
    summary = evidence.settled
    if evidence.run.chains < 2 or evidence.run.weighted:
        return
    stretches = evidence.settling.stretches
    if summary.stride > 1:
        # Thinning hides a copy that lags, so the first draws are also taken as they come.
        length = summary.by_chain.shape[1]
        stretches = [summary.part([chain[:length] for chain in summary.run.kept]), *stretches[1:]]
    copies = [one for part in {summary: None, stretches[0]: None} for one in _same_moves(part)]
    alike = copies or [
        one for part in stretches for one in _same_steps(part, is_moving=evidence.is_moving)
    ]
    if not alike:
        return
    chains = {chain for own, _ in alike for chain in own}
    columns = np.unique([column for _, column in alike if column is not None]).astype(np.intp)
    are_all = len(chains) == evidence.run.chains
    yield evidence.finding(
        "identical-chains",
        # The variables are worth naming only if the others differ.
        columns=columns if 2 * len(columns) <= summary.dimension or evidence.is_aside else (),
        chains=chains,
        are_all=are_all,
        are_copies=bool(copies),
    )


def _same_moves(summary: RunSummary) -> list[_Alike]:
    """Find the chains that go from the same values to the same values, at whatever iterations."""
    starts, numbers = summary.starts, np.flatnonzero(summary.sampled.lengths)
    level, distinct = _LEVEL / (2 * summary.dimension), summary.distinct_counts
    # A variable with few values makes the same moves by chance, so all such are taken together.
    is_few = distinct <= SHORTEST_CHAIN
    # Any other can only be a copy if enough of its values come twice.
    shortest = np.diff(starts, append=len(summary.draws)).min()
    is_tied = ~is_few & (len(summary.draws) - distinct >= max(_COPIED_SHARE * (shortest - 1), 2))

    def search(block: slice) -> tuple[Keys, list[_Alike]]:
        few, tied = (block.start + np.flatnonzero(flags[block]) for flags in (is_few, is_tied))
        rows = as_rows(summary.draws[:, tied])
        keys = mixed(rows.view(np.uint64))
        found: list[_Alike] = [
            (numbers[chains].tolist(), int(tied[row]))
            for row in np.flatnonzero(_repeat_a_move(keys, starts)).tolist()
            if len(chains := _copying(keys[row], starts, level))
            and not _only_counts(rows[row], starts)
        ]
        weights = (2 * few + 1).astype(np.uint64)
        return mixed(as_double(summary.draws[:, few]).view(np.uint64)) @ weights, found

    by_block = in_threads(search, summary.blocks)
    found = [one for _, own in by_block for one in own]
    together = reduce(np.add, (keys for keys, _ in by_block))
    if not found and is_few.sum() > 1 and len(chains := _copying(together, starts, _LEVEL / 2)):
        return [(numbers[chains].tolist(), None)]
    return found


def _moves(keys: Keys, starts: Indices) -> tuple[Keys, Flags]:
    """Return a key for each step from one draw to the next, and which of those steps are moves."""
    is_move = keys[..., 1:] != keys[..., :-1]
    is_move[..., starts[1:] - 1] = False
    return keys[..., :-1] * MIXER + keys[..., 1:], is_move


def _repeat_a_move(keys: Keys, starts: Indices) -> Flags:
    """Return which rows have moves that come twice. This is a quick screen for `_copying`."""
    moves, is_move = _moves(keys, starts)
    moves = np.sort(np.where(is_move, moves, np.arange(moves.shape[1], dtype=np.uint64)))
    return np.asarray(np.count_nonzero(moves[:, 1:] == moves[:, :-1], axis=1) > 1)


def _only_counts(values: Floats, starts: Indices) -> bool:
    """Return whether a column only rises or only falls in each chain, as a counter does."""
    steps = np.delete(np.diff(values), starts[1:] - 1)
    return bool(steps.min() >= 0 or steps.max() <= 0)


def _copying(keys: Keys, starts: Indices, level: float) -> Indices:
    """Return the chains that share more of their moves with another than chance explains.

    Two moves match by chance about as often as two moves of one chain do, and at least as often as
    two pairs of independent values.
    """
    from scipy.special import pdtrc

    moves, is_move = _moves(keys, starts)
    places = np.flatnonzero(is_move)
    moves, chains, count = moves[places], starts.searchsorted(places, "right") - 1, len(starts)
    totals, order = np.bincount(chains, minlength=count), np.argsort(moves, kind="stable")
    moves, chains = moves[order], chains[order]
    is_same = moves[1:] == moves[:-1]
    is_shared = is_same & (chains[1:] != chains[:-1])
    if not is_shared.any():
        return np.empty(0, np.intp)
    pairs, shared = np.unique((chains[:-1] * count + chains[1:])[is_shared], return_counts=True)
    first, second = np.divmod(pairs, count)
    repeats = np.diff(np.flatnonzero(np.r_[True, ~is_same | is_shared, True]))
    within = float(repeats @ (repeats - 1)) / max(float(totals @ (totals - 1)), 1)
    visits = np.unique(keys[places + 1], return_counts=True)[1] / len(places)
    expected = max(within, float(visits @ visits) ** 2) * totals[first] * totals[second]
    is_copy = shared >= np.maximum(_COPIED_SHARE * np.minimum(totals[first], totals[second]), 2)
    is_copy &= pdtrc(shared - 1, expected) < 2 * level / (count * (count - 1))
    return np.union1d(first[is_copy], second[is_copy])


def _same_steps(summary: RunSummary, *, is_moving: bool) -> list[_Alike]:
    """Find the chains that step in the same direction, at the same time or nearly so."""
    draws, numbers = summary.by_chain[:, -_MOST_STEPS:], summary.chain_numbers
    chains, length, _ = draws.shape
    if chains < 2 or length < 2 or chains * length < _ERRORS**2:
        return []
    # Seeds follow the order of the source, which superchains do not keep.
    as_given = np.argsort(list(map(summary.run.recording.number_of, numbers)))

    def search(block: slice) -> list[_Alike]:
        values = as_rows(draws[..., block].reshape(chains * length, -1)).reshape(-1, chains, length)
        # Only a step's direction counts, so that one jump that all chains share decides nothing.
        later, earlier = values[..., 1:], values[..., :-1]
        steps = np.subtract(later > earlier, later < earlier, dtype=np.float32)
        steps -= steps.mean(axis=2, keepdims=True)
        steps /= np.sqrt(np.vecdot(steps, steps)).clip(1e-6)[..., None]
        found = list(_alike_in_pairs(steps, values.mean(axis=2))) if length > _ERRORS**2 else []
        if not found and chains > 2 and not is_moving:
            found = [(row, np.arange(chains)) for row in _all_alike(steps[:, as_given])]
        return [(numbers[own].tolist(), block.start + row) for row, own in found]

    return [one for found in in_threads(search, summary.blocks) for one in found]


def _at_lag(steps: Singles, lag: int) -> tuple[Singles, Singles]:
    """Return the steps twice, lined up so that the second copy is so many further on."""
    return steps[..., : steps.shape[-1] - lag], steps[..., lag:]


def _alike_in_pairs(steps: Singles, means: Floats) -> Iterator[tuple[int, Indices]]:
    """Yield each variable in which some chains step alike, with those chains."""
    count, chains, length = steps.shape
    least, found = max(_ALIKE, 0.8 * _ERRORS / length**0.5), np.zeros((count, chains), bool)
    order = np.argsort(means, axis=1, kind="stable")
    for group in cut(slice(0, chains), _NEIGHBOURS):
        members = order[:, group]
        own = np.take_along_axis(steps, members[..., None], axis=1)
        for lag in range(_LAGS.stop):
            first, second = _at_lag(own, lag)
            correlations = first @ second.mT
            np.einsum("vcc->vc", correlations)[:] = 0
            for row, one, other in np.argwhere(correlations > least).tolist():
                pair = members[row, [one, other]]
                if not found[row, pair].all() and _is_beyond_chance(
                    first[row, one], second[row, other]
                ):
                    found[row, pair] = True
    for row in np.flatnonzero(found.any(axis=1)).tolist():
        yield row, np.flatnonzero(found[row])


def _all_alike(steps: Singles) -> list[int]:
    """Return the variables in which each chain steps like the next. This needs no long chain."""
    count, chains, length = steps.shape
    rows, found = steps.reshape(count, -1), set()
    for lag in (lag for lag in _LAGS if 2 * abs(lag) < length):
        # With the chains laid end to end, the next one begins a chain's length further on.
        first, second = _at_lag(rows, length + lag)
        for row in np.flatnonzero(np.vecdot(first, second) > _ALIKE * (chains - 1)).tolist():
            if _is_beyond_chance(first[row], second[row]):
                found.add(row)
    return sorted(found)


def _is_beyond_chance(first: Singles, second: Singles) -> bool:
    """Return whether two series of steps agree by so many errors, as Bartlett's formula gives them.

    Independent chains that both swing to and fro can keep in time for long, which their
    autocorrelation shows.
    """
    products = (first * second).astype(np.float64)
    lags = range(1, min(_SUMMED_LAGS, len(first) // 8) + 1)
    own, other = (
        np.array([one[lag:] @ one[:-lag] for lag in lags]) / (one @ one) for one in (first, second)
    )
    inflation = max(1 + 2 * float(own @ other), 1)
    return bool(products.sum() > _ERRORS * (inflation * products @ products) ** 0.5)
