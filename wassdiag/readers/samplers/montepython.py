"""MontePython, which writes GetDist's columns with spacing of its own, and not always names."""

import re
from pathlib import Path

from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.files import is_headerless
from wassdiag.readers.samplers.getdist import GetDist, is_montepythons

# Spaces after the count of repeats, then a tab after every value.
_ROW = re.compile(rb"(?:#.*\n)*\d[\d.e+]* +[-+\d.e]+\t(?: *[-+\d.e]+\t)+\n")
_CHAIN_FILE = re.compile(r".+__[0-9]+\.txt")


class MontePython(GetDist):
    name = "MontePython"
    aliases = ()

    def draw_files(self, directory: Path, files: list[Path]) -> list[Path]:
        is_its_own = is_montepythons(directory)
        return [path for path in files if is_its_own and _CHAIN_FILE.fullmatch(path.name)]

    def read_text(self, request: Request, text: bytes) -> Recording | None:
        path = request.path
        is_chain = path and _CHAIN_FILE.fullmatch(path.name) and is_montepythons(path.parent)
        is_asked = request.asked is self and is_headerless(text)
        is_alike = not request.is_plain and _ROW.match(text)
        return self.read_rows(request, text) if is_chain or is_asked or is_alike else None


SAMPLER = MontePython()
