"""PhyloBayes, whose trace has the seconds of each cycle, and the share spent on the tree."""

from collections.abc import Sequence
from pathlib import Path

from wassdiag.readers.samplers.sampler import Sampler


class PhyloBayes(Sampler):
    name = "PhyloBayes"
    signature = doubtful_statistics = frozenset({"time", "topo", "loglik"})

    def is_certain(self, names: Sequence[str]) -> bool:
        return True

    def draw_files(self, directory: Path, files: list[Path]) -> list[Path]:
        traces = [path for path in files if path.suffix == ".trace"]
        return [path for path in traces if path.with_suffix(".param") in files]


SAMPLER = PhyloBayes()
