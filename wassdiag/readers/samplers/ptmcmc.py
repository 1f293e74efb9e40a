"""PTMCMCSampler, whose rows end in the log posterior, the log-likelihood and two rates.

It writes a chain for each temperature. Enterprise puts the names in pars.txt.
"""

import re
from pathlib import Path

from wassdiag.errors import InputError
from wassdiag.findings import Finding
from wassdiag.readers.guesses.densities import log_densities
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.files import header_of, is_headerless
from wassdiag.readers.samplers.sampler import Sampler
from wassdiag.readers.tables.cells import parse_cells
from wassdiag.readers.tables.decoding import as_utf8
from wassdiag.readers.tables.table import read_cells

_OWN = ["log_posterior__", "log_likelihood__", "acceptance__", "swap_acceptance__"]
_CHAIN = re.compile(r"chain_([0-9]+(?:\.[0-9]+)?(?:e\+[0-9]+)?|hot)\.txt(\.gz)?")
_BESIDE = ("pars.txt", "cov.npy", "jumps.txt")
_ROW = re.compile(rb"(?: *[-+\w.]+\t){3,}(?:0\.\d+|1\.0+)\t(?:0\.\d+|1\.0+)\n")
_RATE = re.compile(r"0(\.\d*)?|1(\.0*)?|\d\.\d+e-\d+|[01]\.0+e\+00")


class Ptmcmc(Sampler):
    name = "PTMCMCSampler"
    aliases = ("PTMCMC", "enterprise")
    marks_own_columns = True

    def draw_files(self, directory: Path, files: list[Path]) -> list[Path]:
        return [path for path in files if _temperature(path) == 1 and _is_in_its_directory(path)]

    def side_files(self, files: list[Path]) -> list[Path]:
        """Return the hot chains, and any other files that lie beside the cold chain."""
        cold = {path.parent for path in self.draw_files(Path(), files)}
        return [path for path in files if path.parent in cold and _temperature(path) != 1]

    def companions(self, path: Path) -> list[Path]:
        names = [path.with_name("pars.txt")] if _temperature(path) else []
        return [one for one in names if one.is_file()]

    def read_text(self, request: Request, text: bytes) -> Recording | None:
        path = request.path
        is_sure = request.asked is self or (path is not None and _is_in_its_directory(path))
        if not is_headerless(text) or not (is_sure or (not request.is_plain and _ROW.match(text))):
            return None
        cells = parse_cells(request.source, text)
        count = cells.width - len(_OWN)
        if count < 1:
            return None
        names = [str(number) for number in range(1, count + 1)]
        for file in self.companions(path) if path else ():
            names = as_utf8(str(file), file)[0][:].decode().split()
            if len(names) != count:
                raise InputError(
                    f"{file} names {len(names)} parameters, but {request.source} has {count} "
                    "before the sampler's own four columns. Give files of one run."
                )
        cells = cells._replace(names=[*names, *_OWN])
        recording = read_cells(request.written_by(self.name), cells, "table")
        if is_sure:
            return recording.with_findings(*_check_temperature(request))
        densities = [k for name in _OWN[:2] if (k := recording.column_of(name)) is not None]
        return recording if len(log_densities(recording, [], densities)) == 2 else None


def _temperature(path: Path) -> float:
    """Return the temperature in a chain's file name, or 0 if it is not a chain's name."""
    match = _CHAIN.fullmatch(path.name)
    return 0 if not match else float("inf" if match[1] == "hot" else match[1])


def _is_in_its_directory(path: Path) -> bool:
    """Return whether a file is a chain in a directory that PTMCMCSampler wrote.

    Other programs write chain_1.txt and cov.npy too, so the rows of an uncompressed file must also
    end in two rates.
    """
    if not _temperature(path) or not any(path.with_name(name).is_file() for name in _BESIDE):
        return False
    last = header_of(path)[-2:]
    return path.suffix == ".gz" or (len(last) == 2 and all(map(_RATE.fullmatch, last)))


def _check_temperature(request: Request) -> list[Finding]:
    if request.path is None or (temperature := _temperature(request.path)) <= 1:
        return []
    return [Finding.of("tempered-draws", request.source, temperature=temperature, can_reset=False)]


SAMPLER = Ptmcmc()
