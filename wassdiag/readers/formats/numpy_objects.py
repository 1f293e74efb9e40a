"""Unlabelled arrays in memory, alone or in a tree of dicts and named tuples."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from wassdiag.errors import InputError
from wassdiag.findings import Finding
from wassdiag.readers import limits
from wassdiag.readers.arrays.assembly import from_arrays
from wassdiag.readers.arrays.axes import (
    CHAINS_FIRST,
    ONE_CHAIN,
    are_tall_matrices,
    check_axes,
    guess_axes,
)
from wassdiag.readers.arrays.groups import from_groups
from wassdiag.readers.arrays.named import Key, NamedArray
from wassdiag.readers.convention import ARVIZ, UNREAL
from wassdiag.readers.formats.array_tables import from_table, is_table
from wassdiag.readers.guesses import cycles
from wassdiag.readers.guesses.places import unnamed_places
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Axes, Request
from wassdiag.readers.statistics import Role, is_unmistakable, role_of
from wassdiag.readers.tables.cells import as_numbers
from wassdiag.readers.variables import UNNAMED, require_distinct

WHAT_TO_PASS = (
    "Give a path, an array shaped (chain, draw, ...), a dict of them, a data frame or an ArviZ "
    "object."
)
_DEEPEST_TREE = 32


def read_array(
    request: Request, array: Any, format: str = "array", fetch: Callable[[Key], Any] | None = None
) -> Recording:
    array = _numeric(request.source, array)
    if array.dtype.names:
        return read_arrays(request, {name: array[name] for name in array.dtype.names}, format)
    if not array.ndim or array.dtype.kind not in "biuf":
        raise InputError(f"{request.source} is not an array of numbers. {WHAT_TO_PASS}")
    return _assemble(request, format, {UNNAMED: array}, fetch)


def read_arrays(request: Request, tree: Any, format: str = "dict of arrays") -> Recording:
    """Read a tree of named arrays, joining nested names with dots.

    If the tree holds ArviZ's groups, the chosen one is read, with its warm-up and statistics.
    """
    branches, group, groups = branches_of(tree) or {}, request.group or "posterior", {}
    if branches_of(branches.get(group)) is not None:
        groups = {str(name): branch for name, branch in branches.items()}
        request, tree = request.written_by(ARVIZ), branches[group]
    leaves = list(_leaves(request.source, tree, ()))
    limits.check_limit(request.source, len(leaves), limits.MAX_VARIABLES, "variables")
    require_distinct(request.source, [name for name, _ in leaves])
    convention = request.convention([name for name, _ in leaves])
    unread = dict.fromkeys(
        name for name, leaf in leaves if convention.sets_aside(name) and not _is_numeric(leaf)
    )
    arrays = {
        name: _numeric(f"{name} in {request.source}", leaf)
        for name, leaf in leaves
        if leaf is not None and name not in unread
    }
    recording = _assemble(request, format, arrays, groups=groups)
    return recording.passing_over([*unread], UNREAL)


def branches_of(tree: Any) -> Mapping[Any, Any] | None:
    """Return the parts of a dict, named tuple or data class by name, and otherwise None."""
    if isinstance(tree, Mapping):
        return tree
    if isinstance(tree, tuple) and hasattr(tree, "_fields"):
        return dict(zip(tree._fields, tree, strict=True))
    if dataclasses.is_dataclass(tree) and not isinstance(tree, type):
        return {field.name: getattr(tree, field.name) for field in dataclasses.fields(tree)}
    return None


def statistics_in(source: str, tree: Any) -> dict[str, Any]:
    """Return the arrays that have a role as statistics, from a sampler's record of its steps."""
    leaves = _leaves(source, tree, ())
    return {name: leaf for name, leaf in leaves if role_of(name) and _is_numeric(leaf)}


def _leaves(source: str, tree: Any, path: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    if len(path) > _DEEPEST_TREE:
        raise InputError(f"{source} is nested too deeply to hold draws. {WHAT_TO_PASS}")
    branches = branches_of(tree)
    if isinstance(tree, list | tuple) and branches is None and tree and branches_of(tree[0]):
        branches = dict(enumerate(tree))
    if branches is None:
        yield ".".join(path), tree
        return
    for name, branch in branches.items():
        yield from _leaves(source, branch, (*path, str(name)))


def _is_numeric(values: Any) -> bool:
    try:
        return bool(_numeric("", values).dtype.kind in "biuf")
    except InputError:
        return False


def _numeric(source: str, values: Any) -> Any:
    try:
        array = np.asanyarray(values.detach().cpu() if hasattr(values, "detach") else values)
        array = np.asarray(array) if isinstance(array, np.matrix) else array
        array = as_numbers(array) if array.ndim else array
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"{source} is not a rectangular array. Cut the chains to one length, or give a data "
            "frame with a chain column."
        ) from error
    is_text = array.dtype.kind == "O" and all(isinstance(cell, str) for cell in array.flat)
    if array.dtype.kind in "Oc" and not is_text:
        raise InputError(f"The values of {source} are not real numbers. {WHAT_TO_PASS}")
    limits.check_limit(source, array.ndim, limits.MAX_AXES, "axes")
    return array


def _assemble(
    request: Request,
    format: str,
    arrays: dict[str, Any],
    fetch: Callable[[Key], Any] | None = None,
    groups: Mapping[str, Any] | None = None,
) -> Recording:
    """Choose the arrays' leading axes, and read them. `groups` are all those of their container."""
    convention = request.convention(list(arrays))
    weights = convention.weights.column if convention.weights else None
    arrays = _with_statistics_by_chain(arrays)
    shapes = [
        array.shape
        for name, array in arrays.items()
        if array.dtype.kind in "biuf" and array.ndim and not _is_position(name, array)
        if name == weights or not convention.sets_aside(name)
    ]

    def read_as(axes: Axes) -> Recording:
        named = [_named(name, array, axes, fetch) for name, array in arrays.items()]
        if groups:
            recording = _from_groups(request, format, named, groups, axes)
        elif is_table(named) or (axes == ONE_CHAIN and _has_unnamed_places(request, arrays)):
            recording = from_table(request, format, named)
        else:
            recording = from_arrays(request, format, named)
        doubts = [] if request.axes or axes != CHAINS_FIRST else check_axes(recording, shapes)
        return replace(recording, leading_axes=axes).with_findings(*doubts)

    axes = request.axes or _axes_of_rows(request, arrays)
    if not axes and request.is_sample and are_tall_matrices(shapes):
        return _read_tall(request.source, shapes[0], read_as)
    axes = axes or guess_axes(request.source, shapes, named=UNNAMED not in arrays)
    # One --axes serves both runs, and a run with a vector in it can only be one chain.
    return read_as(ONE_CHAIN if min(map(len, shapes), default=2) < len(axes) else axes)


def _read_tall(
    source: str, shape: tuple[int, ...], read_as: Callable[[Axes], Recording]
) -> Recording:
    """Read tall matrices with a row for each draw.

    They could also be many short chains. That reading is kept, in case another run of the command
    has each name as a scalar.
    """
    by_rows = read_as(ONE_CHAIN).with_findings(
        Finding.of("doubtful-shape", source, "draws", shape=shape)
    )
    return replace(by_rows, other_reading=partial(read_as, CHAINS_FIRST))


def _from_groups(
    request: Request, format: str, chosen: list[NamedArray], groups: Mapping[str, Any], axes: Axes
) -> Recording:
    def arrays_of(group: str) -> list[NamedArray]:
        if group == (request.group or "posterior"):
            return chosen
        leaves = _leaves(request.source, groups[group], ())
        # What is not numeric is kept as text, so that a statistic among it is reported.
        return [
            _named(name, _numeric(name, leaf) if _is_numeric(leaf) else np.array(""), axes, None)
            for name, leaf in leaves
        ]

    return from_groups(request, format, list(groups), arrays_of)


def _with_statistics_by_chain(arrays: dict[str, Any]) -> dict[str, Any]:
    """Give statistics the draws' chain axis if they lack it, as NumPyro's do by default.

    A flag or count that still does not fit the draws becomes a scalar, which is reported.
    """
    leading = {array.shape[:2] for name, array in arrays.items() if not role_of(name)}
    if len(leading) != 1 or len(shape := leading.pop()) < 2 or 1 in shape[1:]:
        return arrays
    fitted = dict(arrays)
    for name, array in arrays.items():
        if array.shape == (math.prod(shape),):
            fitted[name] = array.reshape(shape)
        elif is_unmistakable(name) and array.shape[:2] != shape[: array.ndim]:
            fitted[name] = np.array(np.nan)
    return fitted


def _has_unnamed_places(request: Request, arrays: dict[str, Any]) -> bool:
    """Return whether a lone matrix has a column for the chain, as a table without a header can."""
    matrix = arrays.get(UNNAMED)
    if matrix is None or matrix.ndim != 2 or request.is_plain or len(arrays) > 1:
        return False
    return bool(unnamed_places(range(matrix.shape[1]), lambda k: np.asarray(matrix[:, k], float)))


def _axes_of_rows(request: Request, arrays: dict[str, Any]) -> Axes | None:
    """Return `ONE_CHAIN` for a tall unnamed matrix whose rows cycle through chains.

    Such a matrix has a row for each draw, and so have arrays beside a vector of a fit's densities.
    For anything else, return None.
    """
    if any(
        role_of(name) is Role.LOG_Q and one.ndim == 1 and name.endswith("__")
        for name, one in arrays.items()
    ):
        return ONE_CHAIN
    matrix = arrays.get(UNNAMED)
    if matrix is None or matrix.ndim != 2 or len(matrix) <= matrix.shape[1]:
        return None
    rows = np.asarray(matrix[: cycles.SAMPLED_ROWS, : cycles.SAMPLED_VARIABLES], np.float64)
    is_cycle = request.interleaved or (not request.is_plain and cycles.cycle_of(rows))
    return ONE_CHAIN if is_cycle else None


def _is_position(name: str, array: Any) -> bool:
    """Return whether an array may merely number the chains or the draws of the others."""
    return bool(
        name in ("chain", "draw")
        and array.ndim == 1
        and array.dtype.kind in "iu"
        and (np.diff(array) == 1).all()
    )


def _named(name: str, array: Any, leading: Axes, fetch: Callable[[Key], Any] | None) -> NamedArray:
    axes = (*leading, *(f"axis {k}" for k in range(array.ndim)))[: array.ndim]
    if len(leading) > 1 and _is_position(name, array):
        axes = ("position",)
    named = NamedArray(name, axes, array.shape, array.dtype.kind, fetch or array.__getitem__)
    if type(array) is np.ndarray and array.dtype in (np.float32, np.float64):
        named.in_memory = array
    return named
