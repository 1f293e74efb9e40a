"""NumPy's .npy and .npz files. Nothing is unpickled."""

import io
import tokenize
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from wassdiag.errors import InputError
from wassdiag.readers import limits
from wassdiag.readers.arrays.named import Key
from wassdiag.readers.formats.numpy_objects import read_array, read_arrays
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request

NPY_SIGNATURE = b"\x93NUMPY"
NPZ_SIGNATURE = b"PK\x03\x04"
_MAPPED_BYTES = 1 << 27
_DAMAGE = (ValueError, OSError, EOFError, MemoryError, SyntaxError, tokenize.TokenError)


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
        # Mapped pages count as memory until they are unmapped, so map a few chains at a time.
        chains = np.arange(len(array))[key[0]]
        pieces = [
            np.array(np.load(content, mmap_mode="r")[some[0] : some[-1] + 1][:, key[1]])
            for some in np.split(chains, range(step, len(chains), step))
        ]
        return np.concatenate(pieces)

    return read_array(request, array, "NumPy", fetch)


def read_npz(request: Request, content: Path | bytes) -> Recording:
    source = request.source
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
        return read_array(request, arrays["arr_0"], "NumPy")
    return read_arrays(request, arrays, "NumPy")


def _unreadable(source: str, error: Exception) -> InputError:
    return InputError(
        f"{source} cannot be read as NumPy data ({error}). Save it again as plain numeric "
        "arrays; pickled objects are never loaded."
    )
