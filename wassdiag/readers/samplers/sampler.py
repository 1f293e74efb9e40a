"""What there is to know about one sampler's output."""

from collections.abc import Sequence, Set
from pathlib import Path
from typing import Any

from wassdiag.findings import Controls, Finding
from wassdiag.readers.convention import Convention
from wassdiag.readers.formats.netcdf_file import NetcdfFile
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.statistics import bare_name


class Sampler(Convention):
    """The conventions of one sampler's output.

    Each sampler overrides what applies to it. Its sets of names are in lower case.
    """

    name: str
    # Names that together show beyond doubt that this sampler wrote a table.
    signature: frozenset[str] = frozenset()
    # Its bookkeeping under names that only a sampler would use,
    statistics: frozenset[str] = frozenset()
    # and under names that a model could use too.
    doubtful_statistics: frozenset[str] = frozenset()
    # All that it saves unless it is asked for more, if that is too little to be a signature.
    saved_by_default: frozenset[str] = frozenset()
    # Other names by which --convention knows it.
    aliases: tuple[str, ...] = ()
    # The names of its options, for the remedies.
    controls = Controls()

    def is_bookkeeping(self, name: str) -> bool:
        if not self.statistics:
            return name.lower() in self.doubtful_statistics
        # A kernel within another puts a prefix before these names, or an index after them.
        names = self.statistics | (frozenset() if "[" in name else self.doubtful_statistics)
        return bare_name(name) in names

    def has_signed(self, names: Set[str]) -> bool:
        return bool(self.signature) and self.signature <= names

    def may_have_written(self, names: Set[str]) -> bool:
        """Return whether the column names suggest this sampler.

        One name could be a coincidence, so it takes two.
        """
        names = set(map(bare_name, names))
        own = names & self.statistics
        return bool(own) and len(own) + len(names & self.doubtful_statistics) > 1

    def is_certain(self, names: Sequence[str]) -> bool:
        return self.marks_own_columns or len(set(map(bare_name, names)) & self.statistics) > 1

    def draw_files(self, directory: Path, files: list[Path]) -> list[Path]:
        """Return the files that hold draws, or none if this sampler did not write them."""
        return []

    def side_files(self, files: list[Path]) -> list[Path]:
        """Return the files that the sampler left beside its draws, which must not be pooled."""
        return []

    def chain_of(self, path: Path) -> str | None:
        """Return the model and data of which a file says that it is one chain, or else None."""
        return None

    def companions(self, path: Path) -> list[Path]:
        """Return the other files that are opened in reading this one."""
        return []

    def read_text(self, request: Request, text: bytes) -> Recording | None:
        """Read this sampler's text format, or return None for a plain table or other text."""
        return None

    def read_hdf5(self, request: Request, file: NetcdfFile, root: Any) -> Recording | None:
        """Read an HDF5 file from its open `root`, or return None if it is not this sampler's."""
        return None

    def doubts(self, recording: Recording) -> list[Finding]:
        """Return warnings about a run that was read by this convention, from any container."""
        return []

    def unwrap(self, request: Request, source: Any) -> tuple[Request, Any] | None:
        """Return a request and the plain data inside one of this sampler's objects, or None."""
        return None


def is_from(library: str, source: object) -> bool:
    return any(kind.__module__.partition(".")[0] == library for kind in type(source).__mro__)
