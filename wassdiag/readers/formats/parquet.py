"""Parquet tables."""

import io
from pathlib import Path

from wassdiag.errors import InputError
from wassdiag.extras import require
from wassdiag.readers import limits
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.tables.table import read_frame

SIGNATURE = b"PAR1"


def read_parquet(request: Request, content: Path | bytes) -> Recording:
    source = request.source
    require("pyarrow", "parquet", f"Reading the Parquet file {source}")
    import pyarrow.parquet

    try:
        file = io.BytesIO(content) if isinstance(content, bytes) else content
        with pyarrow.parquet.ParquetFile(file) as table:
            size = 8 * table.metadata.num_rows * table.metadata.num_columns
            limits.check_limit(source, size, limits.MAX_BYTES, "bytes once unpacked")
            frame = table.read().to_pandas()
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{source} cannot be read as Parquet ({error}). Save it again.") from error
    return read_frame(request, frame, "Parquet")
