"""Parquet tables."""

import io
from pathlib import Path
from typing import Any

from wassdiag.errors import InputError
from wassdiag.extras import require
from wassdiag.readers import limits
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.streams import size_of
from wassdiag.readers.tables.table import read_frame

SIGNATURE = b"PAR1"


def read_parquet(request: Request, content: Path | bytes) -> Recording:
    source = request.source
    require("pyarrow", "parquet", f"Reading the Parquet file {source}")
    import pyarrow.parquet

    try:
        file = io.BytesIO(content) if isinstance(content, bytes) else content
        metadata = pyarrow.parquet.read_metadata(file)
        _check_size(source, metadata, size_of(content))
        # One long string can stand in every row, so each is kept once.
        texts = [one.path for one in metadata.schema if one.physical_type == "BYTE_ARRAY"]
        with pyarrow.parquet.ParquetFile(file, read_dictionary=texts) as table:
            frame = table.read().to_pandas()
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{source} cannot be read as Parquet ({error}). Save it again.") from error
    return read_frame(request, frame, "Parquet")


def _check_size(source: str, metadata: Any, packed: int) -> None:
    """Refuse a Parquet file whose metadata show that it is too large to read.

    The size is taken from the counts of values, which include the elements of lists.
    """
    limits.check_limit(source, metadata.num_columns, limits.MAX_VARIABLES, "columns")
    groups = (metadata.row_group(number) for number in range(metadata.num_row_groups))
    chunks = [group.column(column) for group in groups for column in range(group.num_columns)]
    values = sum(chunk.num_values for chunk in chunks)
    limits.check_limit(source, values // max(metadata.num_rows, 1), limits.MAX_VARIABLES, "columns")
    size = sum(max(8 * chunk.num_values, chunk.total_uncompressed_size) for chunk in chunks)
    limits.check_unpacked(source, size, packed)
