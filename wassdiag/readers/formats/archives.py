"""Zip archives: NumPy's .npz, and posteriordb's zipped JSON."""

import io
import zipfile
import zlib
from pathlib import Path

from wassdiag.errors import InputError
from wassdiag.readers import limits
from wassdiag.readers.formats.json_files import read_json
from wassdiag.readers.formats.numpy_files import read_npz
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request

SIGNATURE = b"PK\x03\x04"
OLD_SPREADSHEET_SIGNATURE = b"\xd0\xcf\x11\xe0"


def read_archive(request: Request, content: Path | bytes) -> Recording:
    source = request.source
    try:
        with zipfile.ZipFile(
            io.BytesIO(content) if isinstance(content, bytes) else content
        ) as file:
            members = [one for one in file.infolist() if not one.is_dir()]
            size = sum(member.file_size for member in members)
            limits.check_limit(source, size, limits.MAX_BYTES, "bytes once unpacked")
            names = [one.filename for one in members if not one.filename.startswith("__MACOSX/")]
            if names and all(name.endswith(".npy") for name in names):
                return read_npz(request, file)
            if len(names) == 1 and names[0].endswith(".json"):
                return read_json(request, file.read(names[0]))
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise InputError(
            f"{source} cannot be read as a zip or .npz archive ({error}). Save it again."
        ) from error
    if "xl/workbook.xml" in names or "content.xml" in names:
        raise spreadsheet(source)
    raise InputError(f"{source} is a zip archive, but not of NumPy arrays or JSON. Unpack it.")


def spreadsheet(source: str) -> InputError:
    return InputError(
        f"{source} is a spreadsheet. Save the sheet as CSV, or export it with "
        f'pandas.read_excel("{source}").to_csv("draws.csv", index=False)'
    )
