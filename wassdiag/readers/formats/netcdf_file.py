"""Opening NetCDF and HDF5 files, and fetching their values."""

import mmap
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from io import BytesIO
from pathlib import Path
from threading import RLock
from typing import Any

import numpy as np

from wassdiag.errors import InputError
from wassdiag.readers.arrays.named import Key, NamedArray

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
SIGNATURES = (HDF5_SIGNATURE, b"CDF\x01", b"CDF\x02", b"CDF\x05")
# What NetCDF leaves in a cell that was never written. Smaller integers may well take theirs.
_UNWRITTEN_FLOAT = 9.969209968386869e36
_UNWRITTEN = {"i4": -2147483647, "u4": 4294967295, "i8": -(2.0**63), "u8": 2.0**64}
_SMALL_FILE, _HEADER_BLOCK, _PADDINGS = 1 << 24, 1 << 16, (b"\0", b"\1")
# The NetCDF library may be called from one thread at a time.
_LIBRARY = RLock()


class NetcdfFile:
    """A file that is open only while it is read, so that the sampler can write it again."""

    def __init__(self, source: str, content: Path | bytes, head: bytes) -> None:
        self.source = source
        self._content = content.resolve() if isinstance(content, Path) else content
        self._root: Any = None
        self._holders = 0
        self._closing = ExitStack()
        with errors_explained(self.source):
            self._needs_h5py = head.startswith(HDF5_SIGNATURE) and self._is_beyond_netcdf()
            if not head.startswith(HDF5_SIGNATURE):
                self._require_whole()

    @contextmanager
    def held_open(self) -> Iterator[None]:
        """Keep the file open within this context, so that it is opened at most once."""
        with _LIBRARY, errors_explained(self.source):
            self._holders += 1
            try:
                yield
            finally:
                self._holders -= 1
                if not self._holders:
                    self._root = None
                    self._closing.close()

    @contextmanager
    def opened(self) -> Iterator[Any]:
        """Open the file if necessary, and yield its root group."""
        with self.held_open():
            if self._root is None:
                self._root = self._closing.enter_context(self._open())
            yield self._root

    def array(self, path: str, variable: Any, name: str, axes: tuple[str, ...]) -> NamedArray:
        """Return one of the file's variables as an array whose values are fetched on demand."""
        attributes = attributes_of(variable)

        def fetch(key: Key) -> Any:
            with self.opened() as root:
                return decoded(stored_values(root[path], key), attributes)

        kind = variable.dtype.kind if isinstance(variable.dtype, np.dtype) else "U"
        unwritten = _UNWRITTEN.get(variable.dtype.str[1:], np.nan) if kind in "iu" else np.nan
        return NamedArray(name, axes, variable.shape, kind, fetch, {}, unwritten, self.held_open)

    def _open(self) -> Any:
        if self._needs_h5py:
            from h5netcdf import legacyapi

            return legacyapi.Dataset(self._file(), "r", phony_dims="access")
        import netCDF4

        if isinstance(self._content, Path):
            try:
                return netCDF4.Dataset(self._content)
            except (OSError, UnicodeError):
                # On Windows, netCDF4 cannot open a path with an accent, but Python can.
                if str(self._content).isascii():
                    raise
        return netCDF4.Dataset("memory", memory=self._buffer())

    def _buffer(self) -> Any:
        if not isinstance(self._content, Path):
            return self._content
        with self._content.open("rb") as file:
            return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)

    def _file(self) -> Path | BytesIO:
        return self._content if isinstance(self._content, Path) else BytesIO(self._content)

    def _is_beyond_netcdf(self) -> bool:
        """Return whether the file uses half precision or LZF compression.

        The netCDF4 library crashes on the first, and lacks the second.
        """
        from h5py import File, h5d, h5o, h5z

        def is_unusual(name: bytes, info: Any) -> bool | None:
            if info.type != h5o.TYPE_DATASET:
                return None
            dataset = h5d.open(file.id, name)
            is_half = dataset.dtype.kind == "f" and dataset.dtype.itemsize == 2
            return (
                is_half or bool(dataset.get_create_plist().get_filter_by_id(h5z.FILTER_LZF)) or None
            )

        with File(self._file(), "r") as file:
            return bool(h5o.visit(file.id, is_unusual, info=True))

    def _require_whole(self) -> None:
        """Refuse a classic NetCDF file that is cut short.

        The library pads such a file with zeros, but will not read past the end of a buffer, so the
        file is tested as a buffer.
        """
        buffer = self._buffer()
        try:
            if len(buffer) > _SMALL_FILE:
                _last_values(buffer)
                return
            # It reads a header in blocks that can overrun a small file. So pad that in two ways.
            first, second = (_last_values(buffer[:] + byte * _HEADER_BLOCK) for byte in _PADDINGS)
            if first == second:
                return
        except (OSError, RuntimeError):
            pass
        raise InputError(
            f"{self.source} is cut short: it ends before the values that its header lists. "
            "Copy or save it again."
        )


@contextmanager
def errors_explained(source: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, LookupError, AttributeError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error)
        remedy = "It may be cut short, or still open in the sampler: save it again."
        if "filter" in cause.lower():
            remedy = "Its compression needs a plug-in: save it again with zlib, or with none."
        raise InputError(
            f"{source} cannot be read as NetCDF or HDF5 ({cause}). {remedy}"
        ) from error


def _last_values(buffer: Any) -> list[bytes]:
    import netCDF4

    with _LIBRARY, netCDF4.Dataset("memory", memory=buffer) as root:
        filled = (variable for variable in root.variables.values() if variable.size)
        return [stored_values(variable, (-1,) * variable.ndim).tobytes() for variable in filled]


def attributes_of(node: Any) -> dict[str, Any]:
    return {name: node.getncattr(name) for name in node.ncattrs()}


def stored_values(variable: Any, key: Any) -> Any:
    """Return the values at `key` as they are stored, without masking or scaling."""
    if hasattr(type(variable), "set_auto_maskandscale"):
        variable.set_auto_maskandscale(False)
        return np.asarray(variable[key])
    # h5py takes a list along one axis only, and without repeats.
    listed = next((axis for axis, part in enumerate(key) if isinstance(part, np.ndarray)), None)
    if listed is None:
        return np.asarray(variable[key])
    distinct, order = np.unique(key[listed], return_inverse=True)
    return variable[(*key[:listed], distinct, *key[listed + 1 :])].take(order, axis=listed)


def decoded(stored: Any, attributes: dict[str, Any]) -> Any:
    """Apply NetCDF's conventions for missing and packed values, as xarray does."""
    marks = [attributes[name] for name in ("_FillValue", "missing_value") if name in attributes]
    if stored.dtype.kind == "f" and stored.dtype.itemsize > 2 and "_FillValue" not in attributes:
        marks.append(stored.dtype.type(_UNWRITTEN_FLOAT))
    marks = [mark for mark in np.hstack([[], *marks]) if mark == mark]
    missing = np.isin(stored, marks) if marks else None
    if str(attributes.get("_Unsigned")).lower() == "true" and stored.dtype.kind == "i":
        stored = stored.view(stored.dtype.str.replace("i", "u"))
    if "scale_factor" in attributes or "add_offset" in attributes:
        stored = stored * attributes.get("scale_factor", 1.0) + attributes.get("add_offset", 0.0)
    return stored if missing is None or not missing.any() else np.where(missing, np.nan, stored)
