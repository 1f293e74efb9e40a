"""xarray objects and ArviZ's containers."""

from dataclasses import replace
from typing import Any

import numpy as np

from wassdiag.errors import InputError
from wassdiag.readers import limits
from wassdiag.readers.arrays.groups import ROOT, from_groups
from wassdiag.readers.arrays.named import Key, NamedArray
from wassdiag.readers.formats.numpy_objects import read_array
from wassdiag.readers.joined import join
from wassdiag.readers.labels import label_of, step_of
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

    def arrays_of(name: str) -> list[NamedArray]:
        node = data if name == ROOT else data[name]
        if _is_stacked(node):
            node = node.unstack("sample")
        # A Zarr store keeps no order.
        names = sorted(node.data_vars, key=natural_key) if format == "Zarr" else node.data_vars
        extra = [name for name in node.coords if name not in (*node.dims, "chain", "draw")]
        arrays = [_named(request.source, str(name), node[name]) for name in (*names, *extra)]
        for one in arrays[len(names) :]:
            one.is_coordinate = True
        return arrays

    if not groups and _is_stacked(data):
        return _read_stacked(request, data, format)
    return from_groups(request, format, groups, arrays_of)


def _is_stacked(node: Any) -> bool:
    return {"chain", "draw"} <= set(getattr(node.indexes.get("sample"), "names", ()))


def _read_stacked(request: Request, data: Any, format: str) -> Recording:
    """Read the result of `az.extract`, putting its draws back in order of chain and draw.

    It may be a shuffled subset of the run.
    """
    chains, draws = data["chain"].values, data["draw"].values
    order = np.lexsort((draws, chains))
    plain = data.reset_index("sample", drop=True)
    parts = [
        read_xarray(request, plain.isel(sample=rows), format)
        for rows in np.split(order, np.flatnonzero(chains[order][1:] != chains[order][:-1]) + 1)
    ]
    return join(request.source, parts)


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
    limits.check_limit(source, named.width, limits.MAX_VARIABLES, "variables")
    named.thin = step_of(array["draw"].values) if "draw" in array.dims else 1
    named.labels = {
        axes[axis]: [label_of(value) for value in array[axes[axis]].values] for axis in named.inner
    }
    return named
