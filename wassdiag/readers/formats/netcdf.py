"""NetCDF and HDF5 files, flat or with ArviZ's groups."""

from collections.abc import Iterator, Set
from contextlib import suppress
from functools import cache, partial
from typing import Any

from wassdiag.readers import limits
from wassdiag.readers.arrays.groups import from_groups
from wassdiag.readers.arrays.named import NamedArray
from wassdiag.readers.arrays.stacked import with_chain_axis
from wassdiag.readers.formats.netcdf_file import NetcdfFile, attributes_of, decoded, stored_values
from wassdiag.readers.labels import joint_labels, label_of, step_of
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request

_DURATIONS = ("days", "hours", "minutes", "seconds", "milliseconds", "microseconds", "nanoseconds")


def read_netcdf(request: Request, file: NetcdfFile, root: Any) -> Recording:
    def attributes(group: str) -> dict[str, Any]:
        return attributes_of(root[group] if group else root)

    groups = list(_group_paths(root))
    return from_groups(request, "NetCDF", groups, partial(_arrays, file, root), attributes)


def _group_paths(node: Any, above: str = "") -> Iterator[str]:
    for name, child in node.groups.items():
        yield above + name
        yield from _group_paths(child, f"{above}{name}/")


def _arrays(file: NetcdfFile, root: Any, group: str) -> list[NamedArray]:
    node = root[group] if group else root
    coordinates: set[str] = set()
    for variable in node.variables.values():
        coordinates.update(str(attributes_of(variable).get("coordinates", "")).split())
    arrays = [
        file.array(f"{group}/{name}".lstrip("/"), variable, name, variable.dimensions)
        for name, variable in node.variables.items()
        # An array may have the name of one of its dimensions, without being its labels.
        if not _is_along(variable, name)
    ]
    labels = cache(partial(_labels, node, coordinates))
    numbers = node.variables.get("draw")
    thin = (
        step_of(stored_values(numbers, (slice(64),)))
        if numbers is not None and numbers.ndim == 1
        else None
    )
    for one in arrays:
        one.thin = thin
        one.is_coordinate = one.name in coordinates
    arrays = with_chain_axis(file.source, arrays)
    for one in arrays:
        if one.draw_axis is not None:
            limits.check_limit(file.source, one.width, limits.MAX_VARIABLES, "variables")
            one.labels = {one.axes[axis]: labels(one.axes[axis]) for axis in one.inner}
    return arrays


def _labels(group: Any, coordinates: Set[str], axis: str) -> list[str]:
    """Return the labels of an axis, from its own coordinate or else from those along it."""
    node = group
    while node is not None and not (
        axis in node.variables and _is_along(node.variables[axis], axis)
    ):
        node = node.parent
    if node is not None:
        return _as_labels(node.variables[axis])
    levels = (one for name, one in group.variables.items() if name in coordinates)
    return joint_labels([_as_labels(one) for one in levels if _is_along(one, axis)])


def _is_along(variable: Any, axis: str) -> bool:
    is_characters = variable.ndim == 2 and variable.dtype == "S1"
    return bool(variable.dimensions[:1] == (axis,) and (variable.ndim == 1 or is_characters))


def _as_labels(variable: Any) -> list[str]:
    values, attributes = stored_values(variable, (slice(None),)), attributes_of(variable)
    if values.ndim == 2:  # the classic format stores a string as a row of characters
        return [label_of(row.tobytes().rstrip(b"\0")) for row in values]
    units = str(attributes.get("units", ""))
    is_duration = str(attributes.get("dtype", "")).startswith("timedelta") and units in _DURATIONS
    if " since " in units or is_duration:
        # Units such as "years since enrolment" give no date.
        with suppress(ValueError, OverflowError):
            return list(map(label_of, _as_times(values, attributes)))
    if attributes.get("dtype") == "bool":
        values = values.astype(bool)
    elif values.dtype.kind in "iuf":
        values = decoded(values, attributes)
    return [label_of(value) for value in values]


def _as_times(offsets: Any, attributes: dict[str, Any]) -> Any:
    """Decode stored offsets as dates or durations, since each file has its own time origin."""
    import xarray

    encoded = xarray.Dataset({"times": ("axis", offsets, attributes)})
    return xarray.decode_cf(encoded, decode_timedelta=True)["times"].values
