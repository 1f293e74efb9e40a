"""What there is to know about one sampler's output."""

from pathlib import Path
from typing import Any

from wassdiag.readers.formats.netcdf import NetcdfFile
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request


class Sampler:
    """Each sampler overrides what applies to it. Names are in lower case."""

    # Bookkeeping under names that only a sampler would use.
    statistics: frozenset[str] = frozenset()
    # Names that a model could use too, so they are bookkeeping only beside `statistics`.
    doubtful_statistics: frozenset[str] = frozenset()

    def is_bookkeeping(self, name: str) -> bool:
        """For a column that is never a variable, and says nothing about those beside it."""
        return False

    def is_side_file(self, path: Path) -> bool:
        """Whether the sampler leaves this file beside its draws."""
        return False

    def read_text(self, request: Request, text: bytes) -> Recording | None:
        """None unless this sampler wrote the text."""
        return None

    def read_hdf5(self, request: Request, file: NetcdfFile, root: Any) -> Recording | None:
        """None unless this sampler wrote the file, whose root group is open."""
        return None
