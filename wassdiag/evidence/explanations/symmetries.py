"""Chains that are in the same mode but for a symmetry: they have swapped labels, or signs.

Sorting a mixture's means in each draw gives values that do not depend on its labels, and the size
of a factor's loading does not depend on its sign. If chains that lie far apart agree in those, and
in their log density, then that symmetry is what parts them. Other variables need not agree if they
are computed from these, or if the log density vouches for them. But chains that have the same
labels must agree in everything.
"""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices, Values, as_double, even_sample
from wassdiag.evidence.derived import are_discrete, are_exact, explained_share, ranks_of
from wassdiag.evidence.requirements.separation import MODE_GAP, chain_moments
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.evidence.stationarity.departures import mixes_within_chains
from wassdiag.findings import Finding
from wassdiag.measures.labels import RelabelledStore, arrays_among, by_component
from wassdiag.measures.run import Run
from wassdiag.measures.summary import RunSummary
from wassdiag.parameters import parameter_of

# These are the sd of the chains' means over that within them. They correspond to an R-hat of 1.4,
# and of under 1.1.
_APART, _TOGETHER = 1.0, 0.4
# Two components are distinct if their values are this many sd apart, as for two modes.
_DISTINCT = 2
# A variable that has this correlation with others is only their mirror image, as 1 - w is of w.
_MIRRORED = 0.95
# A smooth function of some variables is nearly linear in them within a chain, as this R² shows.
_FOLLOWS = 0.8
# These only bound the time taken: the length of an axis of components, the variables that are
# tried in pairs or for their signs, and the draws of a run.
_MOST_COMPONENTS, _MOST_TRIED, _MOST_DRAWS = 32, 24, 500
# For each size of a set of scalars, these many are tried in every combination.
_LOOSE_SETS = {2: _MOST_TRIED, 3: 12, 4: 9}


class _Group(NamedTuple):
    """Variables that may be those of a mixture, with a row of columns for each component."""

    # One array, or several scalars.
    names: tuple[str, ...]
    table: Indices
    is_array: bool
    # Whether nothing in their names says that they belong together.
    is_loose: bool = False


class _Key(NamedTuple):
    """A group by which the components can be ordered, in one of its table's columns."""

    group: _Group
    column: int
    # The least gap between two components, in sd.
    gap: float


class _Symmetry(NamedTuple):
    """A symmetry that the chains show, with the facts of its finding."""

    # The variables that it maps, and a row for each chain that says which way round that is.
    columns: list[int]
    labels: Indices
    # The variables in which the chains still lie apart.
    rest: list[int]
    facts: dict[str, Any]


def symmetry(evidence: RunEvidence, found: Sequence[Finding]) -> Iterator[Finding]:
    """Find chains that have swapped the labels of a mixture, or the sign of a factor."""
    run = evidence.run
    for summary in evidence.settling.stretches:
        late = np.s_[:, summary.by_chain.shape[1] // 2 :]
        draws = summary.by_chain[late]
        if min(draws.shape[:2]) < 2 or not ((apart := _apart(draws)) >= _TOGETHER).any():
            continue
        density = evidence.log_density_of(summary)
        if density is not None and _apart(density[late][..., None])[0] >= _APART:
            continue
        apart[are_discrete(draws[:, :: max(draws.shape[1] // 16, 1)].reshape(-1, len(apart)))] = 0
        labels, signs = _exchange(draws, apart, run), _mirror(draws, apart, evidence)
        # Means of -3 and 3 have swapped their signs too, so the fuller account is chosen.
        if signs and labels:
            counts = [len(_independent(draws, one.columns)) for one in (labels, signs)]
            labels = labels if counts[0] >= counts[1] else None
        if not (best := labels or signs) or _differ_otherwise(draws, apart, best.labels):
            continue
        if density is None and _has_a_free_rest(draws, apart, best):
            continue
        if labels:
            yield evidence.finding("label-switching", columns=best.columns[:2], **best.facts)
        else:
            positive = run.recording.number_of(summary.chain_numbers[best.labels[:, 0].argmax()])
            yield evidence.finding(
                "sign-switching", columns=best.columns[:2], positive=positive, **best.facts
            )
        return


def check_labels_between(runs: Sequence[RunSummary]) -> list[Finding]:
    """Warn of two runs that each keep to one order of a mixture's components, but not the same."""
    samples = [even_sample(one.draws, _MOST_DRAWS) for one in runs]
    draws = np.array([one[: min(map(len, samples))] for one in samples])
    apart = np.where(are_discrete(samples[0]), 0, _apart(draws))
    if apart.max() < _APART or not (found := _exchange(draws, apart, runs[0].run)):
        return []
    sources = tuple(one.run.source for one in runs)
    return [Finding.of("label-switching", runs=sources, **found.facts)]


def _apart(draws: Values) -> Floats:
    """Return the sd of the chains' means over that within them, for each variable."""
    centres, variances = chain_moments(draws.reshape(*draws.shape[:2], -1))
    within = np.sqrt(variances.mean(axis=0))
    return np.asarray(centres.std(axis=0) / np.where(within > 0, within, np.inf))


def _is_mended(before: float, after: Floats) -> bool:
    """Return whether some variables agree once they are mapped, and clearly more than before."""
    return bool(_apart(after).max() < min(_TOGETHER, before / 2))


def _is_no_fluke(before: float, after: Floats) -> bool:
    """Slow chains may agree by chance, once mapped, unless they had lain very far apart."""
    return before > MODE_GAP or mixes_within_chains(after)


def _differ_otherwise(draws: Values, apart: Floats, labels: Indices) -> bool:
    """Return whether some chains that have the same labels lie in separate modes."""
    columns = np.flatnonzero(apart >= _APART)
    for label in np.unique(labels, axis=0) if len(columns) else ():
        own = draws[(labels == label).all(axis=1)][..., columns]
        gaps = _apart(own)
        if gaps.max() > MODE_GAP / 2 and mixes_within_chains(as_double(own[..., gaps.argmax()])):
            return True
    return False


def _has_a_free_rest(draws: Values, apart: Floats, found: _Symmetry) -> bool:
    """Return whether a variable is left in separate modes, and does not follow from the others."""
    steady = even_sample(np.flatnonzero(apart < _TOGETHER), 8 * _MOST_TRIED)
    others = as_double(draws[0][:, [*found.columns[: 8 * _MOST_TRIED], *steady]])
    for column in [k for k in found.rest if apart[k] > MODE_GAP / 2][:_MOST_TRIED]:
        own = as_double(draws[0, :, column])
        shares = explained_share(own, others), explained_share(ranks_of(own), ranks_of(others))
        # A probability that is rounded to 0 or 1 has lost what it followed from.
        is_rounded = (own % 1 == 0).any()
        if (
            max(shares) < _FOLLOWS
            and not is_rounded
            and mixes_within_chains(as_double(draws[..., column]))
        ):
            return True
    return False


def _within(draws: Values) -> Floats:
    """Return each draw less its chain's mean, with the chains end to end."""
    return as_double(draws - as_double(draws).mean(axis=1, keepdims=True)).reshape(
        -1, draws.shape[2]
    )


def _independent(draws: Values, columns: Sequence[int], given: Sequence[int] = ()) -> list[int]:
    """Return those of some variables that do not follow from the ones before them, or `given`."""
    kept: list[int] = []
    for column in columns[:_MOST_TRIED]:
        values = _within(draws[..., [column, *given, *kept]])
        if explained_share(values[:, 0], values[:, 1:]) < _MIRRORED**2:
            kept.append(column)
    return kept


def _named_groups(run: Run) -> tuple[list[_Group], list[int]]:
    """Return each array along each short axis, and the scalars that share a stem; and all scalars.

    A run that is one vector, as emcee's is, may hold parameters of any kind. So they are scalars.
    """
    variables = run.recording.columns
    chosen = [variables[column] for column in run.columns]
    arrays = arrays_among(chosen)
    is_vector = len(arrays) == 1 and all(len(one.index) == 1 for one in chosen)
    if is_vector and len(chosen) > 2:
        return [], list(range(len(chosen)))
    groups = [
        _Group((name,), np.moveaxis(array, axis, 0).reshape(size, -1), is_array=True)
        for name, array in arrays.items()
        for axis, size in enumerate(array.shape)
    ]
    scalars, by_stem = [k for k, one in enumerate(chosen) if not one.index], dict[str, list[int]]()
    for column in scalars:
        by_stem.setdefault(re.sub(r"\d+|_[^_]*$", "", run.names[column]), []).append(column)
    groups += [_of_scalars(own, run) for own in by_stem.values()]
    return [one for one in groups if 2 <= len(one.table) <= _MOST_COMPONENTS], scalars


def _of_scalars(columns: Sequence[int], run: Run, *, is_loose: bool = False) -> _Group:
    return _Group(tuple(run.names[k] for k in columns), np.array(columns)[:, None], False, is_loose)


def _groups_and_keys(draws: Values, apart: Floats, run: Run) -> tuple[list[_Group], list[_Key]]:
    """Return the groups that may have swapped, and those by which the chains can be ordered.

    Scalars are tried two at a time, then three, and then four. The means and the weights together
    would bring the chains together too, so the smallest sets that do are taken.
    """
    named, scalars = _named_groups(run)
    groups = [one for one in named if apart[one.table].max() >= _TOGETHER / 2]
    keys = [key for one in groups if (key := _as_key(draws, apart, one))]
    furthest = sorted((k for k in scalars if apart[k] >= _TOGETHER), key=lambda k: -apart[k])
    for size, most in _LOOSE_SETS.items():
        if keys and size not in {len(key.group.table) for key in keys}:
            continue
        sets = itertools.combinations(sorted(furthest[:most]), size)
        loose = [_of_scalars(own, run, is_loose=True) for own in sets]
        keys = keys or [key for one in loose if (key := _as_key(draws, apart, one))]
        groups += loose
    # A whole array is easier to order than scalars, and distinct components are safer.
    return groups, sorted(keys, key=lambda key: (not key.group.is_array, -key.gap))


def _exchange(draws: Values, apart: Floats, run: Run) -> _Symmetry | None:
    """Return the variables whose labels were swapped, with the best to order by first."""
    groups, keys = _groups_and_keys(draws, apart, run)
    if not keys:
        return None
    key, column, _ = keys[0]
    order = np.argsort(draws[..., key.table[:, column]], axis=2)
    swapped, columns = [key], [*key.table[:, column], *key.table.flat]
    for group in groups:
        if len(group.table) == len(key.table) and not np.isin(group.table, columns).any():
            ordered = np.take_along_axis(as_double(draws[..., group.table]), order[..., None], 2)
            if _is_mended(apart[group.table].max(), ordered):
                swapped.append(group)
                columns += list(group.table.flat)
    rest = np.setdiff1d(np.flatnonzero(apart >= _TOGETHER), columns)
    is_weight = is_negated = np.zeros(len(rest), bool)
    if len(key.table) == 2 and len(rest):
        # With two components, a weight w becomes 1 - w, and a contrast or a log odds changes sign.
        values, is_swapped = as_double(draws[..., rest]), order[..., :1] == 1
        is_weight, is_negated = (
            _apart(np.where(is_swapped, whole - values, values))
            < np.minimum(_TOGETHER, apart[rest] / 2)
            for whole in (1, 0)
        )
    # A matrix of transitions between the components has both of its axes swapped.
    axes = [one for one in groups if len(one.table) == len(key.table) and one.is_array]
    twice = [one.table for one, other in itertools.pairwise(axes) if one.names == other.names]
    is_mapped = is_weight | is_negated | np.isin(rest, [k for table in twice for k in table.flat])
    store, arrays = run.recording.store, [one.names[0] for one in swapped if one.is_array]
    labels = [np.median(draws[..., one.table[:, k]], axis=1).argsort(axis=1) for one, k, _ in keys]
    shown = sorted(key.table[:, column].tolist(), key=lambda k: -apart[k])
    facts = {
        "related": [
            name for one in swapped for name in one.names if not (one is key and one.is_array)
        ],
        "groups": tuple(one.names for one in swapped),
        "key": tuple(run.names[k] for k in key.table[:, column]),
        "weights": tuple(dict.fromkeys(parameter_of(run.names[k]) for k in rest[is_weight])),
        "others": tuple(dict.fromkeys(parameter_of(run.names[k]) for k in rest[~is_weight])),
        "can_relabel": len(arrays) == len(swapped) and not column and _suit_relabel(swapped, run),
        "ordered": tuple(store.names) if isinstance(store, RelabelledStore) else (),
    }
    mapped = list(dict.fromkeys([*shown, *columns, *rest[is_mapped]]))
    return _Symmetry(mapped, np.hstack(labels), rest[~is_mapped].tolist(), facts)


def _suit_relabel(groups: Sequence[_Group], run: Run) -> bool:
    """Return whether --relabel would take the same axes of these arrays for the components."""
    variables = run.recording.columns
    arrays, count = (
        arrays_among([variables[column] for column in run.columns]),
        len(groups[0].table),
    )
    tables = ((by_component(arrays[one.names[0]], count), one.table) for one in groups)
    is_first = len(arrays[groups[0].names[0]]) == count
    return is_first and all(own is not None and np.array_equal(own, table) for own, table in tables)


def _as_key(draws: Values, apart: Floats, group: _Group) -> _Key | None:
    """Return a group as a key, if ordering by one of its columns brings the chains together."""
    for column in range(min(group.table.shape[1], _MOST_TRIED)):
        before = float(apart[group.table[:, column]].max())
        ordered = np.sort(as_double(draws[..., group.table[:, column]]), axis=2)
        if before < _TOGETHER or not _is_mended(before, ordered):
            continue
        centres, variances = (one.mean(axis=0) for one in chain_moments(ordered))
        gaps = np.diff(centres) / np.sqrt(variances[1:] / 2 + variances[:-1] / 2).clip(1e-300)
        # Among all the pairs of scalars, some are bound to swap roughly, so it must be plain.
        is_distinct = (
            min(gaps.max() / MODE_GAP, before / _APART) > 1
            if group.is_loose
            else gaps.max() > _DISTINCT
        )
        if not is_distinct or not _is_no_fluke(before, ordered[..., gaps.argmax()]):
            continue
        # Two unrelated scalars could swap their means by chance, but hardly their spreads as well.
        is_alike = group.is_array or _apart(np.abs(ordered - centres)).max() < _TOGETHER / 2
        if is_alike and len(_independent(ordered, range(len(centres)))) > 1:
            return _Key(group, column, float(gaps.min()))
    return None


def _are_several(draws: Values, apart: Floats, flipped: list[int], evidence: RunEvidence) -> bool:
    """Return whether several parameters flip, and not only one and what is computed from it."""
    arrays = [parameter_of(evidence.run.names[column]) for column in flipped]
    longest = max(arrays, key=Counter(arrays).__getitem__)
    if (
        len(
            _independent(
                draws, [k for k, name in zip(flipped, arrays, strict=True) if name == longest]
            )
        )
        > 1
    ):
        return True
    # A difference or a product of one of them and a variable that does not flip is no second sign.
    is_steady = (apart < _TOGETHER) & ~evidence.is_computed
    steady = even_sample(np.flatnonzero(is_steady), 4 * _MOST_TRIED).tolist()
    tried = [*steady, *flipped[:_MOST_TRIED]]
    sample = as_double(even_sample(draws[..., tried].reshape(-1, len(tried)), 4 * _MOST_DRAWS))
    is_exact = are_exact(sample, evidence.run.rounding_errors[tried])[len(steady) :]
    return len(_independent(draws, list(itertools.compress(flipped, ~is_exact)), steady)) > 1


def _mirror(draws: Values, apart: Floats, evidence: RunEvidence) -> _Symmetry | None:
    """Return the variables in which the chains lie apart, if they differ only in sign.

    One such variable is a plain pair of modes. Several that flip together are a symmetry.
    """
    run, columns = evidence.run, np.argsort(-apart, kind="stable")[: (apart >= _APART).sum()]
    columns = run.parameters_first(
        columns[np.argsort(evidence.is_computed[columns], kind="stable")]
    )
    if len(columns) < 2:
        return None
    centres, variances = chain_moments(draws[..., columns])
    is_flipped = np.abs(centres).std(axis=0) < _TOGETHER * np.sqrt(variances.mean(axis=0))
    flipped = columns[is_flipped].tolist()
    if len(flipped) < 2 or not _is_no_fluke(apart[flipped[0]], np.abs(draws[..., flipped[0]])):
        return None
    if not _are_several(draws, apart, flipped, evidence):
        return None
    firsts: dict[str, int] = {}
    for column in flipped:
        firsts.setdefault(parameter_of(run.names[column]), column)
    signs = (centres[:, is_flipped] > 0).astype(np.intp)
    facts = {"arrays": tuple(firsts), "related": tuple(firsts)[1:]}
    mapped = list(dict.fromkeys([*firsts.values(), *flipped]))
    return _Symmetry(mapped, signs, columns[~is_flipped].tolist(), facts)
