"""UltraNest, whose weighted_post.txt has a weight and a log-likelihood before the parameters."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from wassdiag.readers.arrays.axes import ONE_CHAIN
from wassdiag.readers.convention import Weights
from wassdiag.readers.formats.text import read_text
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.files import of_one_run
from wassdiag.readers.samplers.sampler import Sampler

_DRAWS = "weighted_post.txt"
_OTHERS = ("equal_weighted_post.txt", "weighted_post_untransformed.txt", "run.txt")


class UltraNest(Sampler):
    name = "UltraNest"
    signature = frozenset({"weight", "logl"})
    doubtful_statistics = frozenset({"logl"})
    weights = Weights("weight")

    def draw_files(self, directory: Path, files: list[Path]) -> list[Path]:
        places = (directory / _DRAWS, directory / "chains" / _DRAWS)
        own = [path for path in places if path.is_file()][:1]
        runs = sorted(directory.glob(f"run*/chains/{_DRAWS}"))
        return own or of_one_run(directory, {path: path.parts[-3] for path in runs})

    def read_text(self, request: Request, text: bytes) -> Recording | None:
        is_its_own = request.path is not None and request.path.name == _DRAWS
        return read_text(request.written_by(self.name), text) if is_its_own else None

    def side_files(self, files: list[Path]) -> list[Path]:
        return [path for path in files if path.name in _OTHERS and path.with_name(_DRAWS) in files]

    def unwrap(self, request: Request, source: Any) -> tuple[Request, Any] | None:
        if not isinstance(source, Mapping) or not {"weighted_samples", "paramnames"} <= {*source}:
            return None
        saved = source["weighted_samples"]
        columns = dict(zip(source["paramnames"], saved["points"].T, strict=False))
        columns |= {"weight": saved["weights"], "logl": saved["logl"]}
        return replace(request, axes=ONE_CHAIN, origin=self.name), columns


SAMPLER = UltraNest()
