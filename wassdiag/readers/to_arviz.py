"""A recording as ArviZ's own object, which is an `InferenceData` in 0.x and a `DataTree` in 1.x."""

import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.readers.arrays.groups import attributes_of_run
from wassdiag.readers.labels import Text
from wassdiag.readers.log_density import in_log_density, is_a_term, log_density_columns
from wassdiag.readers.recording import Recording
from wassdiag.readers.statistics import Role, role_of, statistic
from wassdiag.readers.variables import Position, Variable

_STATISTICS = {
    Role.DIVERGENCE: "diverging",
    Role.AT_DEPTH_LIMIT: "reached_max_treedepth",
    Role.TREE_DEPTH: "tree_depth",
    Role.STEPS: "n_steps",
    Role.STEP_SIZE: "step_size",
    Role.ACCEPTANCE: "acceptance_rate",
    Role.ENERGY: "energy",
}
_FLAGS = "diverging", "reached_max_treedepth"

# The names of its axes after the chain and the draw, and its values.
_Array = tuple[list[str], Floats]


def as_arviz(recording: Recording) -> Any:
    """Return the draws, the warm-up and the sampler's statistics in ArviZ's groups.

    Cells that the source lacks, such as the end of a short chain, are NaN.
    """
    import arviz
    import xarray

    values = _every_column(recording)
    # An axis must not take the name of an array, which its labels would then replace.
    labels: dict[str, list[Any]] = {_saved_name(one.array): [None] for one in recording.columns}
    width = len(recording.variables)
    # Readers know a fit by the densities that stand beside its draws.
    count = width + len(recording.aside) * recording.is_fit
    posterior = _arrays(recording.columns[:count], values[..., :count], labels)
    statistics = {} if recording.is_fit else _statistics(recording, values, labels)
    if recording.weights:
        warnings.warn(
            f"ArviZ does not apply the weights in {recording.weights.column}, so its summaries "
            "and plots of these draws are not those of the posterior.",
            stacklevel=3,
        )

    def dataset(arrays: dict[str, _Array], draws: slice) -> Any:
        variables = {}
        for name, (axes, own) in arrays.items():
            part = own[:, draws]
            is_flag = arrays is statistics and name in _FLAGS and not np.isnan(part).any()
            variables[name] = ["chain", "draw", *axes], part.astype(bool) if is_flag else part
        found = xarray.Dataset(variables, attrs=attributes_of_run(recording))
        return found.assign_coords(
            {axis: labels.get(str(axis), np.arange(size)) for axis, size in found.sizes.items()}
        )

    warmup = recording.warmup_draws
    phases = {"": slice(warmup, None)} | ({"warmup_": slice(warmup)} if warmup else {})
    groups = {
        prefix + name: dataset(arrays, draws)
        for prefix, draws in phases.items()
        for name, arrays in (("posterior", posterior), ("sample_stats", statistics))
        if arrays
    }
    is_old = arviz.__version__.startswith("0.")
    return arviz.InferenceData(**groups) if is_old else xarray.DataTree.from_dict(groups)


def _saved_name(array: str) -> str:
    """Return an array's name, changed if ArviZ keeps it for an axis or NetCDF forbids it."""
    name = array.replace("/", "_").lstrip(".") or "x"
    return f"{name}_" if name in ("chain", "draw") else name


def _every_column(recording: Recording) -> Floats:
    """Return the variables and what was set aside, shaped (chain, iteration, column)."""
    columns = np.arange(len(recording.columns))
    values = np.full((recording.chains, max(recording.lengths), len(columns)), np.nan)
    for chain, length in enumerate(recording.lengths):
        if length:
            own = recording.store.read(range(chain, chain + 1), np.arange(length), columns)
            values[chain, :length] = own[0]
    return values


def _statistics(
    recording: Recording, values: Floats, labels: dict[str, list[Any]]
) -> dict[str, _Array]:
    """Return the statistics that have a role under ArviZ's names, and the rest under their own."""
    found: dict[str, _Array] = {}
    for role, name in _STATISTICS.items():
        if chains := statistic(recording, role):
            found[name] = [], np.full(values.shape[:2], np.nan)
            for row, own in zip(found[name][1], chains, strict=True):
                row[: len(own)] = own
    density = [k for k in log_density_columns(recording) if not is_a_term(recording, k)][:1]
    for column in density:
        found["lp"] = [], values[..., column] * in_log_density(recording, column)
    rest = [
        column
        for column, one in enumerate(recording.aside, len(recording.variables))
        if column not in density and role_of(one.name) not in _STATISTICS
        # R's tables number their rows in columns that begin with a dot.
        if not np.isnan(values[..., column]).all() and not one.name.startswith(".")
    ]
    return _arrays([recording.columns[k] for k in rest], values[..., rest], labels) | found


def _arrays(
    variables: Sequence[Variable], values: Floats, labels: dict[str, list[Any]]
) -> dict[str, _Array]:
    """Gather columns into their arrays, and add the labels of each axis to `labels`."""
    members: dict[tuple[str, int], list[int]] = {}
    for column, one in enumerate(variables):
        members.setdefault((_saved_name(one.array), len(one.index)), []).append(column)
    arrays: dict[str, _Array] = {}
    for (name, rank), columns in members.items():
        if sum(other == name for other, _ in members) > 1:
            # Arrays of one name and several ranks can only be kept element by element.
            arrays |= {variables[k].name: ([], values[..., k]) for k in columns}
            continue
        indices = [variables[column].index for column in columns]
        along = [sorted({*own}, key=lambda one: one.number) for own in zip(*indices, strict=True)]
        array = np.full((*values.shape[:2], *map(len, along)), np.nan)
        places = [{one: place for place, one in enumerate(own)} for own in along]
        for column, index in zip(columns, indices, strict=True):
            place: list[Any] = [places[k][index[k]] for k in range(rank)]
            array[(..., *place)] = values[..., column]
        axes: list[str] = []
        for k, own in enumerate(along):
            axes.append(_axis(own, f"{name}_dim_{k}", axes, labels))
        arrays[name] = axes, array
    return arrays


def _axis(
    positions: Sequence[Position], usual: str, taken: Sequence[str], labels: dict[str, list[Any]]
) -> str:
    """Return an axis's own name if it has one that is free for these labels, or else the usual."""
    own: list[Any] = [str(one.label) for one in positions]
    are_text = any(isinstance(one.label, Text) for one in positions)
    if not are_text and all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", label) for label in own):
        own = list(map(int, own))
    name = positions[0].axis
    is_usable = name and not re.fullmatch(r"axis \d+|chain|draw", name) and name not in taken
    name = name if is_usable and labels.get(name, own) == own else usual
    while labels.get(name, own) != own:
        name += "_"
    labels[name] = own
    return name
