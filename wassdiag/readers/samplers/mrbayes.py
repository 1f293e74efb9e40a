"""MrBayes, which writes a .p file for each run. `Gen` starts at 0 or 1, whatever its step."""

from collections.abc import Set
from pathlib import Path

from wassdiag.readers.samplers.files import header_of
from wassdiag.readers.samplers.sampler import Sampler


class MrBayes(Sampler):
    name = "MrBayes"
    doubtful_statistics = frozenset({"lnl", "lnpr", "lnlike", "lnprior"})
    draw_columns = ("gen",)

    def has_signed(self, names: Set[str]) -> bool:
        return "gen" in names and not names.isdisjoint(self.doubtful_statistics)

    def draw_files(self, directory: Path, files: list[Path]) -> list[Path]:
        return [path for path in files if path.suffix == ".p" and header_of(path)[:1] == ["gen"]]


SAMPLER = MrBayes()
