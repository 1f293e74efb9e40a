"""NumPy's .npy and .npz files. Nothing is unpickled."""

import io
import tokenize
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from wassdiag.arrays import Indices
from wassdiag.errors import InputError
from wassdiag.readers.arrays.named import Key
from wassdiag.readers.formats.numpy_objects import read_array
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request

NPY_SIGNATURE = b"\x93NUMPY"
_MAPPED_BYTES = 1 << 27
_DAMAGE = (ValueError, OSError, EOFError, MemoryError, SyntaxError, TypeError, tokenize.TokenError)


def read_npy(request: Request, content: Path | bytes) -> Recording:
    source = request.source
    try:
        if isinstance(content, bytes):
            array = np.load(io.BytesIO(content), allow_pickle=False)
        else:
            array = np.load(content, mmap_mode="r", allow_pickle=False)
    except _DAMAGE as error:
        raise _unreadable(source, error) from error
    if isinstance(content, bytes):
        return read_array(request, array, "NumPy")
    if array.nbytes <= _MAPPED_BYTES or array.ndim < 2:
        return read_array(request, np.array(array), "NumPy")
    step = max(_MAPPED_BYTES * len(array) // array.nbytes, 1)

    def fetch(key: Key) -> Any:
        # Mapped pages count as memory until they are unmapped, so map a few slices at a time.
        wanted = np.arange(len(array))[key[0]]
        groups = np.split(wanted, np.flatnonzero(np.diff(wanted // step)) + 1)
        if len(groups) == 1:
            return piece(wanted, key[1])
        return np.concatenate([piece(some, key[1]).copy() for some in groups])

    def piece(some: Indices, second: slice | Indices) -> Any:
        span = np.load(content, mmap_mode="r")[some[0] : some[-1] + 1, second]
        return np.asarray(span if len(span) == len(some) else span[some - some[0]])

    return read_array(request, array, "NumPy", fetch)


def unpack_npz(source: str, archive: zipfile.ZipFile) -> dict[str, Any]:
    members = [one for one in archive.infolist() if one.filename.endswith(".npy")]
    try:
        return {
            member.filename[:-4]: np.lib.format.read_array(archive.open(member), allow_pickle=False)
            for member in members
            if not member.filename.startswith("__MACOSX/")
        }
    except _DAMAGE as error:
        raise _unreadable(source, error) from error


def _unreadable(source: str, error: Exception) -> InputError:
    return InputError(
        f"{source} cannot be read as NumPy data ({error}). Save it again as plain numeric "
        "arrays; pickled objects are never loaded."
    )
