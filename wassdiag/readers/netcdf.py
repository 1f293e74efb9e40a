"""NetCDF and HDF5 files: ArviZ's groups, flat files and emcee's backend."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from wassdiag.errors import InputError
from wassdiag.notices import Notice
from wassdiag.readers import limits
from wassdiag.readers.draws import Draws
from wassdiag.readers.fields import Field, Key, from_fields
from wassdiag.readers.groups import from_groups
from wassdiag.readers.variables import UNNAMED

SIGNATURES = (b"\x89HDF\r\n\x1a\n", b"CDF\x01", b"CDF\x02", b"CDF\x05")


def read_netcdf(source: str, content: Path | bytes, group: str | None) -> Draws:
    with _opened(source, content) as root:
        for name, node in root.groups.items():
            is_emcee = "nwalkers" in node.ncattrs() and "chain" in node.variables
            if is_emcee and (group == name or group not in root.groups):
                return _read_emcee(source, content, node)
        fields_of = partial(_fields, source, content, root)
        return from_groups(source, "NetCDF", list(_group_paths(root)), fields_of, group)


@contextmanager
def _opened(source: str, content: Path | bytes) -> Iterator[Any]:
    """The file, open only while it is read, so that the sampler can write it again."""
    import netCDF4

    try:
        if isinstance(content, Path):
            root = netCDF4.Dataset(content.resolve())
        else:
            root = netCDF4.Dataset("memory", memory=content)
        with root:
            yield root
    except (OSError, RuntimeError, UnicodeError, AttributeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"{source} cannot be read as NetCDF or HDF5 ({cause}). It may be cut short, or still "
            "open in the sampler: save it again."
        ) from error


def _group_paths(node: Any) -> Iterator[str]:
    for child in node.groups.values():
        yield child.path.strip("/")
        yield from _group_paths(child)


def _fields(source: str, content: Path | bytes, root: Any, group: str) -> list[Field]:
    node = root[group] if group else root
    coordinates = set(node.dimensions) | {"chain", "draw"}
    for variable in node.variables.values():
        coordinates.update(str(getattr(variable, "coordinates", "")).split())
    fields = [
        _field(source, content, variable, name, variable.dimensions)
        for name, variable in node.variables.items()
        if name not in coordinates
    ]
    for one in fields:
        if one.draw_axis is not None:
            limits.check_limit(source, one.width, limits.MAX_VARIABLES, "variables")
            one.labels = {one.axes[axis]: _labels(node, one.axes[axis]) for axis in one.inner}
    return fields


def _field(
    source: str, content: Path | bytes, variable: Any, name: str, axes: tuple[str, ...]
) -> Field:
    path = f"{variable.group().path.rstrip('/')}/{variable.name}"

    def fetch(key: Key) -> Any:
        with _opened(source, content) as root:
            return root[path][key]

    kind = variable.dtype.kind if isinstance(variable.dtype, np.dtype) else "U"
    return Field(name, axes, variable.shape, kind, fetch)


def _labels(node: Any, axis: str) -> list[str]:
    while node is not None and axis not in node.variables:
        node = node.parent
    if node is None:
        return []
    values = np.asarray(node.variables[axis][:])
    if values.ndim == 2:  # the classic format stores a string as a row of characters
        return [row.tobytes().rstrip(b"\0").decode(errors="replace") for row in values]
    return [str(value) for value in values]


def _read_emcee(source: str, content: Path | bytes, node: Any) -> Draws:
    field = _field(source, content, node.variables["chain"], UNNAMED, ("draw", "chain", "element"))
    # emcee allocates all its steps ahead, and counts those that it has filled.
    steps = min(int(node.getncattr("iteration")), field.draws)
    whole = field.fetch

    def fetch(key: Key) -> Any:
        filled = slice(*key[0].indices(steps)) if isinstance(key[0], slice) else key[0]
        return whole((filled, *key[1:]))

    draws = from_fields(
        source, "emcee HDF5", [replace(field, shape=(steps, *field.shape[1:]), fetch=fetch)]
    )
    message = (
        f"The walkers of {source} are treated as chains. They are not independent, so the "
        "intervals may be too narrow; a second, separate run is the check."
    )
    return replace(draws, _notices=(*draws._notices, Notice("dependent-walkers", message)))
