"""RevBayes, which logs each replicate to a file, and may combine them in another."""

import re
from collections.abc import Set
from pathlib import Path

from wassdiag.readers.samplers.files import header_of
from wassdiag.readers.samplers.sampler import Sampler

_REPLICATE = re.compile(r"_run_[0-9]+(?=\.(log|p)$)")


class RevBayes(Sampler):
    name = "RevBayes"
    doubtful_statistics = frozenset({"posterior", "likelihood", "prior"})
    chain_columns = ("replicate_id",)
    draw_columns = ("iteration",)

    def has_signed(self, names: Set[str]) -> bool:
        is_clear = "replicate_id" in names or len(names & self.doubtful_statistics) > 1
        return is_clear and "iteration" in names

    def draw_files(self, directory: Path, files: list[Path]) -> list[Path]:
        logs = [path for path in files if path.suffix in (".log", ".p")]
        logs = [path for path in logs if self.has_signed(set(header_of(path)))]
        return [path for path in logs if path not in self.side_files(logs)]

    def side_files(self, files: list[Path]) -> list[Path]:
        """Return the replicates' own files, if the file that combines them is there too."""
        combined = {
            path: path.with_name(_REPLICATE.sub("", path.name)) for path in files if path.name
        }
        return [path for path, whole in combined.items() if whole != path and whole in combined]


SAMPLER = RevBayes()
