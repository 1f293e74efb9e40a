"""BEAST 1 and 2, whose logs hold the log density of each part of the model."""

import re
from collections.abc import Set
from pathlib import Path

from wassdiag.readers.samplers.files import header_of
from wassdiag.readers.samplers.sampler import Sampler

# Sums and likelihoods, then tree priors as BEAUti names them. BEAST 1 puts a partition
# before a dot, and BEAST 2 after it.
_LOG_DENSITY = re.compile(
    r"posterior|joint|prior"
    r"|(.+\.)?(coalescent|speciescoalescent|speciation|skyline|skyride|skygrid|branchrates)"
    r"|(logp|ess)\(.*|.*likelihood(\..*|\d*)"
    r"|((calibrated)?yulemodel|birthdeath|coalescent(constant|exponential)|fbd"
    r"|(extended)?bayesianskyline)(\.t:.*|\.(?!.*(rate|size|height|prob)).*)?"
)


class Beast(Sampler):
    name = "BEAST"
    draw_columns = ("sample", "state")

    def is_bookkeeping(self, name: str) -> bool:
        return _LOG_DENSITY.fullmatch(name.lower()) is not None

    def is_log_density(self, name: str) -> bool:
        return self.is_bookkeeping(name) and not name.lower().startswith("ess(")

    def has_signed(self, names: Set[str]) -> bool:
        densities = [name for name in names if self.is_bookkeeping(name)]
        is_clear = len(densities) > 1 or any("treelikelihood" in name for name in densities)
        return is_clear and not names.isdisjoint(self.draw_columns)

    def draw_files(self, directory: Path, files: list[Path]) -> list[Path]:
        logs = [path for path in files if path.name.endswith((".log", ".log.txt"))]
        return [path for path in logs if self.has_signed(set(header_of(path)))]

    def side_files(self, files: list[Path]) -> list[Path]:
        return [path for path in files if path.suffix in (".trees", ".state", ".ops", ".xml")]


SAMPLER = Beast()
