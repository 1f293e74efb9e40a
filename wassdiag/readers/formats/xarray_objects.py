"""xarray objects and ArviZ's containers."""

from typing import Any

from wassdiag.errors import InputError
from wassdiag.readers import limits
from wassdiag.readers.arrays.groups import ROOT, from_groups
from wassdiag.readers.arrays.named import Key, NamedArray
from wassdiag.readers.labels import label_of
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.variables import UNNAMED


def read_xarray(request: Request, data: Any, format: str = "xarray") -> Recording:
    """Read a `DataTree`, `InferenceData`, `Dataset` or `DataArray`."""
    if hasattr(data, "children"):
        groups = [path.strip("/") for path in data.groups if path != "/"]
    elif hasattr(data, "data_vars"):
        groups = []
    elif hasattr(data, "to_dataset"):
        data, groups = data.to_dataset(name=data.name or UNNAMED), []
    else:
        groups = list(data.groups())

    def arrays_of(name: str) -> list[NamedArray]:
        node = data if name == ROOT else data[name]
        if {"chain", "draw"} <= set(getattr(node.indexes.get("sample"), "names", ())):
            node = node.unstack("sample")
        return [_named(request.source, str(name), array) for name, array in node.data_vars.items()]

    return from_groups(request, format, groups, arrays_of)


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
    named.labels = {
        axes[axis]: [label_of(value) for value in array[axes[axis]].values] for axis in named.inner
    }
    return named
