"""xarray objects and ArviZ's containers."""

from dataclasses import replace
from functools import cache, partial
from typing import Any

from wassdiag.errors import InputError
from wassdiag.readers import limits
from wassdiag.readers.arrays.groups import ROOT, as_any_fit, from_groups
from wassdiag.readers.arrays.named import Key, NamedArray
from wassdiag.readers.arrays.stacked import with_chain_axis
from wassdiag.readers.formats.numpy_objects import read_array
from wassdiag.readers.labels import joint_labels, label_of, step_of
from wassdiag.readers.paths import natural_key
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.variables import UNNAMED


def read_xarray(request: Request, data: Any, format: str = "xarray") -> Recording:
    """Read a `DataTree` or one of its nodes, an `InferenceData`, a `Dataset` or a `DataArray`."""
    if getattr(data, "children", None):
        groups = sorted(node.relative_to(data) for node in data.subtree if node is not data)
    elif hasattr(data, "data_vars"):
        groups = []
        if request.group == getattr(data, "name", None):
            request = replace(request, group=None)
    elif hasattr(data, "to_dataset"):
        data, groups = data.to_dataset(name=data.name or UNNAMED), []
    elif callable(getattr(data, "groups", None)):
        groups = list(data.groups())
    else:
        return read_array(request, data)

    def node_of(name: str) -> Any:
        return data if name == ROOT else (data if groups else data.parent)[name]

    def arrays_of(name: str) -> list[NamedArray]:
        node = node_of(name)
        # A Zarr store keeps no order.
        names = sorted(node.data_vars, key=natural_key) if format == "Zarr" else node.data_vars
        # xarray takes an array that has the name of one of its dimensions for a coordinate.
        names = [
            *names,
            *(name for name in node.dims if name in node.coords and node[name].ndim > 1),
        ]
        extra = [name for name in node.coords if name not in node.dims]
        arrays = [_named(request.source, str(name), node[name]) for name in (*names, *extra)]
        for one in arrays[len(names) :]:
            one.is_coordinate = True
        arrays, labels = with_chain_axis(request.source, arrays), cache(partial(_labels, node))
        for one in arrays:
            if one.draw_axis is not None:
                limits.check_limit(request.source, one.width, limits.MAX_VARIABLES, "variables")
                one.labels = {one.axes[axis]: labels(one.axes[axis]) for axis in one.inner}
        return arrays

    recording = from_groups(request, format, groups, arrays_of, lambda name: node_of(name).attrs)
    if not groups and getattr(data, "parent", None) is not None and data.name == "posterior":
        return as_any_fit(recording, list(data.parent.children), arrays_of)
    return recording


def _labels(node: Any, axis: str) -> list[str]:
    """Return the labels of an axis, from its own coordinate or else from those along it."""
    if axis in node.coords and node[axis].ndim == 1:
        return list(map(label_of, node[axis].values))
    levels = (one for one in node.coords.values() if one.dims == (axis,))
    return joint_labels([list(map(label_of, one.values)) for one in levels])


def _named(source: str, name: str, array: Any) -> NamedArray:
    variable = array.variable
    axes = tuple(map(str, array.dims))

    def fetch(key: Key) -> Any:
        try:
            return variable[key].values
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(
                f"{name} in {source} cannot be read ({error}). Save it again."
            ) from error

    named = NamedArray(name, axes, array.shape, array.dtype.kind, fetch)
    named.thin = step_of(array["draw"].values) if "draw" in array.indexes else None
    return named
