"""The components of a mixture, whose labels the chains or the runs have swapped."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags, Floats, Indices, Values, as_double, column_blocks, even_sample
from wassdiag.evidence.derived import are_discrete
from wassdiag.evidence.explanations.symmetries.mapping import (
    APART,
    MOST_DRAWS,
    MOST_TRIED,
    TOGETHER,
    Symmetry,
    how_far_apart,
    independent,
    is_no_fluke,
)
from wassdiag.evidence.requirements.separation import MODE_GAP, chain_moments
from wassdiag.findings import Finding
from wassdiag.measures.labels import RelabelledStore, arrays_among, by_component
from wassdiag.measures.run import Run
from wassdiag.measures.summary import RunSummary
from wassdiag.parameters import parameter_of
from wassdiag.workers import in_threads

# Two components are distinct if their values are this many sd apart, as for two modes.
_DISTINCT = 2
# These only bound the time taken: the length of an axis of components and, for each size of a set
# of scalars, how many are tried in every combination.
_MOST_COMPONENTS, _LOOSE_SETS = 32, {2: MOST_TRIED, 3: 12, 4: 9}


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


def check_labels_between(runs: Sequence[RunSummary]) -> list[Finding]:
    """Warn of two runs that each keep to one order of a mixture's components, but not the same."""
    samples = [even_sample(one.draws, MOST_DRAWS) for one in runs]
    count = min(map(len, samples))

    def both(block: slice) -> Values:
        return np.array([one[:count, block] for one in samples])

    def measure(block: slice) -> Floats:
        return np.where(are_discrete(samples[0][:, block]), 0, how_far_apart(both(block)))

    apart = np.concatenate(in_threads(measure, column_blocks(*samples[0].shape)))
    if apart.max() < APART or not (found := swapped_labels(both(slice(None)), apart, runs[0].run)):
        return []
    sources = tuple(one.run.source for one in runs)
    return [Finding.of("label-switching", runs=sources, **found.facts)]


def swapped_labels(draws: Values, apart: Floats, run: Run) -> Symmetry | None:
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
    rest = np.setdiff1d(np.flatnonzero(apart >= TOGETHER), columns)
    is_weight, is_mapped = _mapped_otherwise(draws, apart, rest, order, groups)
    store, arrays = run.recording.store, [one.names[0] for one in swapped if one.is_array]
    labels = [np.median(draws[..., one.table[:, k]], axis=1).argsort(axis=1) for one, k, _ in keys]
    shown = sorted(key.table[:, column].tolist(), key=lambda k: -apart[k])
    # The components have one weight. An array that behaves alike has each datum's own.
    weights = sorted(rest[is_weight], key=lambda k: bool(run.variables[k].index))
    facts = {
        "related": [
            name for one in swapped for name in one.names if not (one is key and one.is_array)
        ],
        "groups": tuple(one.names for one in swapped),
        "key": tuple(run.names[k] for k in key.table[:, column]),
        "weights": tuple(dict.fromkeys(parameter_of(run.names[k]) for k in weights)),
        "others": tuple(dict.fromkeys(parameter_of(run.names[k]) for k in rest[~is_weight])),
        "can_relabel": len(arrays) == len(swapped) and not column and _suit_relabel(swapped, run),
        "ordered": tuple(store.names) if isinstance(store, RelabelledStore) else (),
    }
    mapped = list(dict.fromkeys([*shown, *columns, *rest[is_mapped]]))
    return Symmetry(mapped, np.hstack(labels), rest[~is_mapped].tolist(), facts)


def _groups_and_keys(draws: Values, apart: Floats, run: Run) -> tuple[list[_Group], list[_Key]]:
    """Return the groups that may have swapped, and those by which the chains can be ordered.

    Scalars are tried two at a time, then three, and then four. The means and the weights together
    would bring the chains together too, so the smallest sets that do are taken.
    """
    named, scalars = _named_groups(run)
    groups = [one for one in named if apart[one.table].max() >= TOGETHER / 2]
    keys = [key for one in groups if (key := _as_key(draws, apart, one))]
    furthest = sorted((k for k in scalars if apart[k] >= TOGETHER), key=lambda k: -apart[k])
    for size, most in _LOOSE_SETS.items():
        if keys and size not in {len(key.group.table) for key in keys}:
            continue
        sets = itertools.combinations(sorted(furthest[:most]), size)
        loose = [_of_scalars(own, run, is_loose=True) for own in sets]
        keys = keys or [key for one in loose if (key := _as_key(draws, apart, one))]
        groups += loose
    # A whole array is easier to order than scalars, and distinct components are safer.
    return groups, sorted(keys, key=lambda key: (not key.group.is_array, -key.gap))


def _named_groups(run: Run) -> tuple[list[_Group], list[int]]:
    """Return each array along each short axis, and the scalars that share a stem; and all scalars.

    A run that is one vector, as emcee's is, may hold parameters of any kind. So they are scalars.
    """
    chosen, arrays = run.variables, arrays_among(run.variables)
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


def _as_key(draws: Values, apart: Floats, group: _Group) -> _Key | None:
    """Return a group as a key, if ordering by one of its columns brings the chains together."""
    for column in range(min(group.table.shape[1], MOST_TRIED)):
        before = float(apart[group.table[:, column]].max())
        ordered = np.sort(as_double(draws[..., group.table[:, column]]), axis=2)
        if before < TOGETHER or not _is_mended(before, ordered):
            continue
        centres, variances = (one.mean(axis=0) for one in chain_moments(ordered))
        gaps = np.diff(centres) / np.sqrt(variances[1:] / 2 + variances[:-1] / 2).clip(1e-300)
        # Among all the pairs of scalars, some are bound to swap roughly, so it must be plain.
        is_distinct = (
            min(gaps.max() / MODE_GAP, before / APART) > 1
            if group.is_loose
            else gaps.max() > _DISTINCT
        )
        if not is_distinct or not is_no_fluke(before, ordered[..., gaps.argmax()]):
            continue
        # Two unrelated scalars could swap their means by chance, but hardly their spreads as well.
        is_alike = group.is_array or how_far_apart(np.abs(ordered - centres)).max() < TOGETHER / 2
        if is_alike and len(independent(ordered, range(len(centres)))) > 1:
            return _Key(group, column, float(gaps.min()))
    return None


def _is_mended(before: float, after: Floats) -> bool:
    """Return whether some variables agree once they are mapped, and clearly more than before."""
    return bool(how_far_apart(after).max() < min(TOGETHER, before / 2))


def _mapped_otherwise(
    draws: Values, apart: Floats, rest: Indices, order: Indices, groups: Sequence[_Group]
) -> tuple[Flags, Flags]:
    """Return which of the `rest` are weights, and which follow the `order` in any known way."""
    is_weight = is_negated = np.zeros(len(rest), bool)
    if order.shape[2] == 2 and len(rest):
        # With two components, a weight w becomes 1 - w, and a contrast or a log odds changes sign.
        values, is_swapped = as_double(draws[..., rest]), order[..., :1] == 1
        limits = np.minimum(TOGETHER, apart[rest] / 2)
        is_weight = how_far_apart(np.where(is_swapped, 1 - values, values)) < limits
        is_negated = how_far_apart(np.where(is_swapped, -values, values)) < limits
    # A matrix of transitions between the components has both of its axes swapped.
    axes = [one for one in groups if len(one.table) == order.shape[2] and one.is_array]
    twice = [one.table for one, other in itertools.pairwise(axes) if one.names == other.names]
    is_transition = np.isin(rest, [column for table in twice for column in table.flat])
    return is_weight, is_weight | is_negated | is_transition


def _suit_relabel(groups: Sequence[_Group], run: Run) -> bool:
    """Return whether --relabel would take the same axes of these arrays for the components."""
    arrays, count = arrays_among(run.variables), len(groups[0].table)
    tables = ((by_component(arrays[one.names[0]], count), one.table) for one in groups)
    is_first = len(arrays[groups[0].names[0]]) == count
    return is_first and all(own is not None and np.array_equal(own, table) for own, table in tables)
