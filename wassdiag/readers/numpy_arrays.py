"""NumPy arrays and dicts of them, in memory or in .npy and .npz files. Nothing is unpickled."""

import io
import tokenize
import zipfile
import zlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wassdiag.errors import InputError
from wassdiag.notices import Notice
from wassdiag.readers import limits
from wassdiag.readers.draws import Draws
from wassdiag.readers.fields import Field, Key, from_fields
from wassdiag.readers.variables import UNNAMED

NPY_SIGNATURE = b"\x93NUMPY"
NPZ_SIGNATURE = b"PK\x03\x04"
_MAPPED_BYTES = 1 << 27
_DAMAGE = (ValueError, OSError, EOFError, MemoryError, SyntaxError, tokenize.TokenError)


def read_array(
    source: str, array: Any, format: str = "array", fetch: Callable[[Key], Any] | None = None
) -> Draws:
    """Read one array shaped (chain, draw, ...), or (draw,)."""
    array = _numeric(source, array)
    if array.dtype.names:
        return read_arrays(source, {name: array[name] for name in array.dtype.names}, format)
    if array.ndim == 2 and array.shape[0] > array.shape[1]:
        raise InputError(
            f"{source} has shape {array.shape}, which could be (draw, variable) or (chain, draw). "
            "Give it three axes (chain, draw, variable): x[None] for one chain, or "
            "x[:, :, None] for one variable."
        )
    return from_fields(source, format, [_field(UNNAMED, array, array.ndim > 1, fetch)])


def read_arrays(source: str, arrays: Mapping[Any, Any], format: str = "dict of arrays") -> Draws:
    """Read named arrays shaped (chain, draw, ...), or (draw, ...) if any has just one axis."""
    named = {str(name): _numeric(f"{name} in {source}", array) for name, array in arrays.items()}
    named = {name: array for name, array in named.items() if array.ndim}
    has_chains = all(array.ndim > 1 for array in named.values())
    fields = [_field(name, array, has_chains) for name, array in named.items()]
    draws = from_fields(source, format, fields)
    if draws.chains > draws.draws and all(array.ndim == 2 for array in named.values()):
        message = (
            f"{source} was read as {draws.chains:,} chains of {draws.draws:,} draws. If it is one "
            "chain, give each array a first axis with x[None]."
        )
        return replace(draws, _notices=(*draws._notices, Notice("doubtful-shape", message)))
    return draws


def _numeric(source: str, values: Any) -> Any:
    try:
        array = np.asanyarray(values)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"{source} is not a rectangular array. Cut the chains to one length, or give a data "
            "frame with a chain column."
        ) from error
    if array.dtype.kind in "Oc":
        raise InputError(
            f"{source} does not hold real numbers. Give a path, an array shaped "
            "(chain, draw, ...), a dict of them, a data frame or an ArviZ object."
        )
    return array


def _field(
    name: str, array: Any, has_chains: bool, fetch: Callable[[Key], Any] | None = None
) -> Field:
    leading = ("chain", "draw") if has_chains else ("draw",)
    axes = (*leading, *(f"axis {k}" for k in range(array.ndim)))[: array.ndim]
    return Field(name, axes, array.shape, array.dtype.kind, fetch or array.__getitem__)


def read_npy(source: str, content: Path | bytes) -> Draws:
    try:
        if isinstance(content, bytes):
            array = np.load(io.BytesIO(content), allow_pickle=False)
        else:
            array = np.load(content, mmap_mode="r", allow_pickle=False)
    except _DAMAGE as error:
        raise _unreadable(source, error) from error
    if isinstance(content, bytes):
        return read_array(source, array, "NumPy")
    if array.nbytes <= _MAPPED_BYTES or array.ndim < 2:
        return read_array(source, np.array(array), "NumPy")
    step = max(_MAPPED_BYTES * len(array) // array.nbytes, 1)

    def fetch(key: Key) -> Any:
        # Mapped pages count as memory until they are unmapped, so map a few chains at a time.
        chains = np.arange(len(array))[key[0]]
        pieces = [
            np.array(np.load(content, mmap_mode="r")[some[0] : some[-1] + 1][:, key[1]])
            for some in np.split(chains, range(step, len(chains), step))
        ]
        return np.concatenate(pieces)

    return read_array(source, array, "NumPy", fetch)


def read_npz(source: str, content: Path | bytes) -> Draws:
    file = io.BytesIO(content) if isinstance(content, bytes) else content
    try:
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
            if not members or not all(member.filename.endswith(".npy") for member in members):
                raise InputError(
                    f"{source} is a zip archive or a spreadsheet, not a NumPy .npz file. "
                    "Unpack it, or save the sheet as CSV."
                )
            unpacked = sum(member.file_size for member in members)
            limits.check_limit(source, unpacked, limits.MAX_BYTES, "bytes once unpacked")
            arrays = {
                member.filename[:-4]: np.lib.format.read_array(
                    archive.open(member), allow_pickle=False
                )
                for member in members
            }
    except InputError:
        raise
    except (*_DAMAGE, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise _unreadable(source, error) from error
    if list(arrays) == ["arr_0"]:
        return read_array(source, arrays["arr_0"], "NumPy")
    return read_arrays(source, arrays, "NumPy")


def _unreadable(source: str, error: Exception) -> InputError:
    return InputError(
        f"{source} cannot be read as NumPy data ({error}). Save it again as plain numeric "
        "arrays; pickled objects are never loaded."
    )
