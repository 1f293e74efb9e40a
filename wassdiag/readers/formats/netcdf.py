"""NetCDF and HDF5 files, flat or with ArviZ's groups."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from wassdiag.errors import InputError
from wassdiag.readers import limits
from wassdiag.readers.arrays.groups import from_groups
from wassdiag.readers.arrays.named import Key, NamedArray
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request

SIGNATURES = (b"\x89HDF\r\n\x1a\n", b"CDF\x01", b"CDF\x02", b"CDF\x05")


@dataclass(frozen=True)
class NetcdfFile:
    source: str
    content: Path | bytes

    @contextmanager
    def opened(self) -> Iterator[Any]:
        """The root group, open only while it is read, so that the sampler can write it again."""
        import netCDF4

        try:
            if isinstance(self.content, Path):
                root = netCDF4.Dataset(self.content.resolve())
            else:
                root = netCDF4.Dataset("memory", memory=self.content)
            with root:
                yield root
        except (OSError, RuntimeError, UnicodeError, AttributeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(
                f"{self.source} cannot be read as NetCDF or HDF5 ({cause}). It may be cut short, "
                "or still open in the sampler: save it again."
            ) from error

    def array(self, variable: Any, name: str, axes: tuple[str, ...]) -> NamedArray:
        """One of the file's variables, to be fetched when its values are asked for."""
        path = f"{variable.group().path.rstrip('/')}/{variable.name}"

        def fetch(key: Key) -> Any:
            with self.opened() as root:
                return root[path][key]

        kind = variable.dtype.kind if isinstance(variable.dtype, np.dtype) else "U"
        return NamedArray(name, axes, variable.shape, kind, fetch)


def read_netcdf(request: Request, file: NetcdfFile, root: Any) -> Recording:
    return from_groups(request, "NetCDF", list(_group_paths(root)), partial(_arrays, file, root))


def _group_paths(node: Any) -> Iterator[str]:
    for child in node.groups.values():
        yield child.path.strip("/")
        yield from _group_paths(child)


def _arrays(file: NetcdfFile, root: Any, group: str) -> list[NamedArray]:
    node = root[group] if group else root
    coordinates = set(node.dimensions) | {"chain", "draw"}
    for variable in node.variables.values():
        coordinates.update(str(getattr(variable, "coordinates", "")).split())
    arrays = [
        file.array(variable, name, variable.dimensions)
        for name, variable in node.variables.items()
        if name not in coordinates
    ]
    for one in arrays:
        if one.draw_axis is not None:
            limits.check_limit(file.source, one.width, limits.MAX_VARIABLES, "variables")
            one.labels = {one.axes[axis]: _labels(node, one.axes[axis]) for axis in one.inner}
    return arrays


def _labels(node: Any, axis: str) -> list[str]:
    while node is not None and axis not in node.variables:
        node = node.parent
    if node is None:
        return []
    values = np.asarray(node.variables[axis][:])
    if values.ndim == 2:  # the classic format stores a string as a row of characters
        return [row.tobytes().rstrip(b"\0").decode(errors="replace") for row in values]
    return [str(value) for value in values]
