"""One file for each sampler's conventions. Every file here that defines `SAMPLER` is applied."""

import importlib
import pkgutil
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from wassdiag.errors import InputError
from wassdiag.readers.convention import Convention, Plain
from wassdiag.readers.directories import not_draws
from wassdiag.readers.guesses.dependence import key_of
from wassdiag.readers.paths import Chooser
from wassdiag.readers.samplers.sampler import Sampler


@cache
def samplers() -> list[Sampler]:
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    modules = [importlib.import_module(f"{__name__}.{name}") for name in names]
    return [module.SAMPLER for module in modules if hasattr(module, "SAMPLER")]


def recognise(names: Sequence[str], origin: str | None) -> Convention:
    """Return the convention that explains the most columns, among those that fit."""
    lowered = {name.lower() for name in names}
    possible = [one for one in samplers() if origin is None or origin in one.saved_by]
    fitting = [one for one in possible if one.has_signed(lowered)]
    fitting = fitting or [one for one in samplers() if one.name == origin]
    fitting = fitting or [one for one in possible if one.may_have_written(lowered)]
    if fitting:
        return max(fitting, key=lambda one: _explained(one, names))
    convention = Convention()
    convention.name = origin
    return convention


def convention_named(name: object) -> Convention:
    """Return the convention that --convention names, and refuse an unknown name."""
    known: dict[str, Convention] = {"plain": Plain()}
    for sampler in samplers():
        known |= dict.fromkeys(map(key_of, (*sampler.aliases, sampler.name)), sampler)
    if key_of(str(name)) not in known:
        choices = ", ".join(one.name.split()[0] for one in samplers())
        raise InputError(
            f"--convention takes plain or a sampler, not {name!r}. These are: {choices}."
        )
    return known[key_of(str(name))]


def _explained(sampler: Sampler, names: Sequence[str]) -> int:
    return sum(sampler.sets_aside(name) or name.lower() in sampler.draw_columns for name in names)


def _draw_files(directory: Path, files: list[Path]) -> list[Path]:
    return next(filter(None, (one.draw_files(directory, files) for one in samplers())), [])


def _without_side_files(files: list[Path]) -> list[Path]:
    passed_over = {file for sampler in samplers() for file in sampler.side_files(files)}
    return [file for file in files if file not in passed_over] or files


def _not_draws(files: Sequence[Path]) -> dict[Path, str]:
    """Return the files that are not chains. A short one that says it is a chain has just begun."""
    found = not_draws(files).items()
    return {path: what for path, what in found if not chain_of(path)}


def chain_of(path: Path) -> str | None:
    """Return the model and data of which a file says that it is one chain, or else None."""
    return next(filter(None, (one.chain_of(path) for one in samplers())), None)


CHOOSER = Chooser(_draw_files, _without_side_files, _not_draws)
