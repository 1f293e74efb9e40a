"""JAGS and BUGS, which monitor the deviance like a variable. Their files are CODA."""

from pathlib import Path

from wassdiag.readers.convention import JAGS
from wassdiag.readers.formats.coda import find_coda
from wassdiag.readers.samplers.sampler import Sampler


class Jags(Sampler):
    name = JAGS
    aliases = ("JAGS", "BUGS", "CODA")
    doubtful_statistics = frozenset({"deviance"})

    def draw_files(self, directory: Path, files: list[Path]) -> list[Path]:
        indices = [path for path in files if path.name.lower().endswith(("index.txt", ".ind"))]
        run = find_coda(indices) if indices else None
        return [run.index_path, *run.chains] if run and run.chains else []


SAMPLER = Jags()
