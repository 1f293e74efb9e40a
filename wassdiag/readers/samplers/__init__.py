"""One file for each sampler's conventions. Every file here that defines `SAMPLER` is applied."""

import importlib
import pkgutil
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from wassdiag.readers.samplers.sampler import Sampler


@cache
def samplers() -> list[Sampler]:
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    modules = [importlib.import_module(f"{__name__}.{name}") for name in names]
    return [module.SAMPLER for module in modules if hasattr(module, "SAMPLER")]


def bookkeeping(names: Iterable[str]) -> set[str]:
    """The names that are any sampler's bookkeeping."""
    names = set(names)
    found: set[str] = set()
    for sampler in samplers():
        found.update(name for name in names if name.lower() in sampler.statistics)
    if found:
        found.update(*(names & sampler.doubtful_statistics for sampler in samplers()))
    return found.union(*(filter(sampler.is_bookkeeping, names) for sampler in samplers()))


def is_side_file(path: Path) -> bool:
    return any(sampler.is_side_file(path) for sampler in samplers())
