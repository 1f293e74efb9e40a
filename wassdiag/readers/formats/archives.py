"""Zip archives: NumPy's .npz, and a zipped table or JSON file."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path

from wassdiag.errors import InputError
from wassdiag.readers import limits
from wassdiag.readers.formats.numpy_files import unpack_npz
from wassdiag.readers.formats.numpy_objects import read_array, read_arrays
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.streams import size_of

SIGNATURE = b"PK\x03\x04"
OLD_SPREADSHEET_SIGNATURE = b"\xd0\xcf\x11\xe0"
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
)


def read_archive(
    request: Request, content: Path | bytes, read_member: Callable[[Request, bytes], Recording]
) -> Recording:
    source = request.source
    packed = size_of(content)
    try:
        with zipfile.ZipFile(
            io.BytesIO(content) if isinstance(content, bytes) else content
        ) as file:
            members = [one for one in file.infolist() if not one.is_dir()]
            limits.check_unpacked(source, sum(member.file_size for member in members), packed)
            names = [one.filename for one in members if not one.filename.startswith("__MACOSX/")]
            arrays = (
                unpack_npz(source, file)
                if names and all(name.endswith(".npy") for name in names)
                else {}
            )
            member = file.read(names[0]) if len(names) == 1 and not arrays else b""
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{source} cannot be read as a zip or .npz archive ({error}). Save it again."
        ) from error
    if arrays:
        is_lone = list(arrays) == ["arr_0"]
        return (
            read_array(request, arrays["arr_0"], "NumPy")
            if is_lone
            else read_arrays(request, arrays, "NumPy")
        )
    if member:
        return read_member(request, member)
    if "xl/workbook.xml" in names or "content.xml" in names:
        raise spreadsheet(source)
    raise InputError(
        f"{source} is a zip archive, but not of NumPy arrays or of one file. Unpack it."
    )


def spreadsheet(source: str) -> InputError:
    return InputError(
        f"{source} is a spreadsheet. Save the sheet as CSV, or export it with "
        f'pandas.read_excel("{source}").to_csv("draws.csv", index=False)'
    )
