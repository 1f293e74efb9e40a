"""GetDist's layout, which CosmoMC and PolyChord write too.

Each row is a weight, minus a log density, and the parameters. Their names are in ROOT.paramnames.
"""

import re
from pathlib import Path

from wassdiag.errors import InputError
from wassdiag.readers.convention import Weights
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.files import is_headerless, of_one_run
from wassdiag.readers.samplers.sampler import Sampler
from wassdiag.readers.tables.cells import Cells, parse_cells
from wassdiag.readers.tables.decoding import as_utf8
from wassdiag.readers.tables.table import read_cells

_FIRST_COLUMNS = ["weight", "minuslogpost"]
_BOOKKEEPING = re.compile(r"(chi2|minuslogprior|loglike|logprior)(_.*)?|minuslogpost|logL(_birth)?")
_ENDING = re.compile(r"([_.][0-9]+|_equal_weights)$")
# PolyChord's other lists of points, which have no weights.
_POINTS = re.compile(r"(.+?)_(dead|phys_live|prior)(-birth)?\.txt")
_SIDE_FILE = re.compile(
    r".+\.(paramnames|ranges|ini|inputparams|likelihoods|chk|converge_stat|stats|resume|prior_info)"
)


class GetDist(Sampler):
    name = "GetDist"
    aliases: tuple[str, ...] = ("CosmoMC", "PolyChord", "MultiNest")
    weights = Weights("weight")
    counts_repeats = True
    marks_own_columns = True

    def is_bookkeeping(self, name: str) -> bool:
        return _BOOKKEEPING.fullmatch(name) is not None

    def draw_files(self, directory: Path, files: list[Path]) -> list[Path]:
        if is_montepythons(directory) or not any(path.suffix == ".paramnames" for path in files):
            return []
        passed_over = self.side_files(files)
        found = {path: self.companions(path) for path in files if path not in passed_over}
        return of_one_run(
            directory, {path: beside[0].stem for path, beside in found.items() if beside}
        )

    def side_files(self, files: list[Path]) -> list[Path]:
        names = {path.name for path in files}

        def is_copy(name: str) -> bool:
            points = _POINTS.fullmatch(name) or re.fullmatch(r"(.+)_equal_weights\.txt", name)
            return points is not None and f"{points[1]}.txt" in names

        return [path for path in files if _SIDE_FILE.fullmatch(path.name) or is_copy(path.name)]

    def companions(self, path: Path) -> list[Path]:
        root = path.name.removesuffix(".gz")
        roots = (root[:-4], _ENDING.sub("", root[:-4])) if root.endswith(".txt") else ()
        beside = (path.with_name(f"{root}.paramnames") for root in roots)
        return [names for names in beside if names.is_file()][:1]

    def read_text(self, request: Request, text: bytes) -> Recording | None:
        if request.asked is self and is_headerless(text):
            return self.read_rows(request, text)
        if request.path is None:
            return None
        if is_montepythons(request.path.parent) and "__" in request.path.name:
            return None
        points = _POINTS.fullmatch(request.path.name)
        if points and request.path.with_name(f"{points[1]}.paramnames").is_file():
            raise InputError(
                f"{request.source} lists PolyChord's points without weights. Give {points[1]}.txt."
            )
        if not self.companions(request.path) or not is_headerless(text):
            return None
        return self.read_rows(request, text)

    def read_rows(self, request: Request, text: bytes) -> Recording:
        cells = parse_cells(request.source, text[:].replace(b"\t", b" ") if b"\t" in text else text)
        if cells.width <= len(_FIRST_COLUMNS):
            raise InputError(
                f"{request.source} has no column after the weight and the log density. "
                "Check that the sampler finished."
            )
        names_files = self.companions(request.path) if request.path else []
        numbers = [str(number) for number in range(1, cells.width - 1)]
        names = _read_names(request.source, names_files[0], cells) if names_files else numbers
        cells = cells._replace(names=[*_FIRST_COLUMNS, *names])
        return read_cells(request.written_by(self.name), cells, "table")


def is_montepythons(directory: Path) -> bool:
    """Return whether MontePython wrote this directory.

    It writes GetDist's files too, with names for each day on which it was started.
    """
    return (directory / "log.param").exists()


def _read_names(source: str, path: Path, cells: Cells) -> list[str]:
    lines = as_utf8(str(path), path)[0][:].decode().splitlines()
    # A star marks a derived parameter, and the rest of the line is a label.
    names = [line.split()[0].rstrip("*") for line in lines if line.strip()]
    if len(names) != cells.width - len(_FIRST_COLUMNS):
        raise InputError(
            f"{path} names {len(names)} parameters, but {source} has {cells.width} "
            "columns, of which two are the weight and the log density. Give files of one run."
        )
    return [f"{name}_parameter" if name in _FIRST_COLUMNS else name for name in names]


SAMPLER = GetDist()
