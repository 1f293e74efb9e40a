"""xarray objects, ArviZ's containers and Zarr stores."""

import os
from pathlib import Path
from typing import Any

from wassdiag.errors import InputError
from wassdiag.extras import require
from wassdiag.readers import limits
from wassdiag.readers.draws import Draws
from wassdiag.readers.fields import Field, Key
from wassdiag.readers.groups import ROOT, from_groups
from wassdiag.readers.variables import UNNAMED


def read_labelled(source: str, data: Any, group: str | None, format: str = "xarray") -> Draws:
    """Read a `DataTree`, `InferenceData`, `Dataset` or `DataArray`."""
    if hasattr(data, "children"):
        groups = [path.strip("/") for path in data.groups if path != "/"]
    elif hasattr(data, "data_vars"):
        groups = []
    elif hasattr(data, "to_dataset"):
        data, groups = data.to_dataset(name=data.name or UNNAMED), []
    else:
        groups = list(data.groups())

    def fields_of(name: str) -> list[Field]:
        node = data if name == ROOT else data[name]
        if {"chain", "draw"} <= set(getattr(node.indexes.get("sample"), "names", ())):
            node = node.unstack("sample")
        return [_field(source, str(name), array) for name, array in node.data_vars.items()]

    return from_groups(source, format, groups, fields_of, group)


def _field(source: str, name: str, array: Any) -> Field:
    variable = array.variable
    axes = tuple(map(str, array.dims))

    def fetch(key: Key) -> Any:
        try:
            return variable[key].values
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(
                f"{name} in {source} cannot be read ({error}). Save it again."
            ) from error

    field = Field(name, axes, array.shape, array.dtype.kind, fetch)
    limits.check_limit(source, field.width, limits.MAX_VARIABLES, "variables")
    field.labels = {
        axes[axis]: [_label(value) for value in array[axes[axis]].values] for axis in field.inner
    }
    return field


def _label(value: object) -> str:
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)


def is_zarr(source: str) -> bool:
    return any(os.path.isfile(Path(source, name)) for name in ("zarr.json", ".zgroup"))  # noqa: PTH113


def read_zarr(source: str, directory: Path, group: str | None) -> Draws:
    require("zarr", "zarr", f"Reading the Zarr store {source}")
    import xarray

    try:
        tree = xarray.open_datatree(directory, engine="zarr", consolidated=False)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{source} cannot be read as a Zarr store ({error}). Save it again with to_zarr."
        ) from error
    return read_labelled(source, tree, group, "Zarr")
