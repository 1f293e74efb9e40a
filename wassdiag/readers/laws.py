"""A known law in place of draws: a SciPy distribution, or a function that draws from one.

A law can also be named in text, as in `scipy:gamma(3, scale=2)`, which is parsed and never run.
"""

import ast
import difflib
import inspect
import math
import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.errors import InputError
from wassdiag.phrases import counted, with_and
from wassdiag.readers.convention import Plain
from wassdiag.readers.dispatch import read_source
from wassdiag.readers.formats.numpy_objects import WHAT_TO_PASS
from wassdiag.readers.matching import is_unnamed
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.sampler import is_from

# A user's own seed is unlikely to be this one, which spells the project's name. With the same seed,
# an exact sampler would give the very same draws.
_SEED = int.from_bytes(b"wassdiag")
# The fewest draws fill both halves at the default --max-samples, and the most are all that a
# summary keeps in memory. Between those, four times a run's draws add only an eighth to its
# standard errors.
_FEWEST, _MOST, _TIMES = 10_000, 80_000, 4
# This only bounds the time and the memory, for a law with very many variables.
_MOST_VALUES = 1 << 24
PREFIX = "scipy:"
_EXAMPLE = "as in 'scipy:gamma(3, scale=2)' or 'scipy:norm([0, 5], [1, 2])'"


@dataclass(frozen=True)
class Law:
    """Something that makes draws, and does not hold them."""

    # A SciPy distribution, or a function (n, rng).
    maker: Any
    # The text that named it, if any did.
    name: str | None = None
    # Other numbers here give other draws.
    seed: tuple[int, ...] = ()
    # The fewest draws that the caller needs.
    fewest: int = 0

    def generator(self, place: int) -> np.random.Generator:
        """Return its random numbers for one place among a command's sources."""
        return np.random.default_rng([_SEED, place, *self.seed])

    def support(self) -> Floats | None:
        """Return each variable's least and greatest value, shaped (2, variable), if SciPy can."""
        if not is_from("scipy", self.maker) or not hasattr(self.maker, "support"):
            return None
        return np.reshape(np.broadcast_arrays(*self.maker.support()), (2, -1)).astype(np.float64)


def as_law(source: Any) -> Law | None:
    """Return the law that a source is or names, or else None."""
    if isinstance(source, Law):
        return source
    if isinstance(source, str):
        is_named = source.startswith(PREFIX) and not os.path.exists(source)  # noqa: PTH110
        return Law(parse_law(source), source) if is_named else None
    if is_from("scipy", source):
        return Law(source) if hasattr(source, "rvs") or hasattr(source, "sample") else None
    return Law(source) if callable(source) and not hasattr(source, "__getitem__") else None


def read_law(request: Request, law: Law, place: int, others: Sequence[Recording]) -> Recording:
    """Draw as much from a law as a comparison with the other runs can use.

    Its `place` among the sources is part of the seed, so that two laws get independent draws.
    """
    if law.name and not request.is_sample:
        raise InputError(f"{law.name} is a law, which has no chains. It can only be a reference.")
    if not request.is_sample:
        raise InputError(
            f"A law or a function has no chains, so it cannot be {request.source}. {WHAT_TO_PASS}"
        )
    largest = max((one.chains * one.draws for one in others), default=0)
    width = max((len(one.variables) for one in others), default=1)
    size = min(max(_FEWEST, _TIMES * largest), _MOST, max(_MOST_VALUES // width, largest))
    size = max(size, min(law.fewest, _MOST_VALUES // width))
    name = law.name or f"{request.source} law"
    request = replace(request.named(name), axes=("draw",), asked=Plain(), repeats=None)
    drawn = draw_from(request.source, law.maker, size, law.generator(place))
    recording = read_source(request, drawn)
    if recording.chains * recording.draws != size:
        raise InputError(
            f"Asked for {size:,} draws, {request.source} gave "
            f"{recording.chains * recording.draws:,}. Its function must return an array, or a dict "
            "of arrays, with n rows."
        )
    for other in others:
        if is_unnamed(other) and len(other.variables) != len(recording.variables):
            raise InputError(
                f"The dimensions differ: {request.source} has "
                f"{counted(len(recording.variables), 'variable')}, and {other.source} has "
                f"{len(other.variables):,} in {counted(other.chains, 'chain')}. If that is a "
                "misreading, give --axes draw for one chain, or --axes chain,draw."
            )
    # Its draws are independent, so as for a fit no test of chains applies.
    return replace(recording, is_fit=True)


def draw_from(source: str, law: Any, size: int, rng: np.random.Generator) -> Any:
    """Return so many independent draws from a SciPy distribution or a function."""
    if inspect.isclass(law):
        raise InputError(f"For {source}, give an instance of {law.__name__}, and not the class.")
    if not is_from("scipy", law):
        if hasattr(law, "log_prob"):
            raise InputError(
                f"{type(law).__name__} is not one of SciPy's distributions, so give a function "
                "(n, rng) that returns n draws from it."
            )
        try:
            inspect.signature(law).bind(size, rng)
        except (TypeError, ValueError):
            raise InputError(
                f"The function for {source} must take (n, rng), and return n draws."
            ) from None
        return law(size, rng)
    try:
        if not hasattr(law, "rvs"):
            return law.sample(size, rng=rng)
        # A univariate law with arrays for its parameters is that many independent variables.
        shape = np.shape(law.support()[0]) if hasattr(law, "dist") else ()
        return law.rvs(size=(size, *shape) if shape else size, random_state=rng)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"SciPy could not draw from {source}: {str(error).rstrip('.')}. Give the distribution "
            "its parameters, as in gamma(2)."
        ) from None


def parse_law(text: str) -> Any:
    """Return the distribution of `scipy.stats` that a text names, with its parameters."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text.removeprefix(PREFIX).strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        tree = None
    call = ast.Call(tree, [], []) if isinstance(tree, ast.Name) else tree
    if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)):
        raise InputError(f"{text} is not a law. Give a name and its parameters, {_EXAMPLE}.")
    family = _family(text, call.func.id)
    arguments = [_numbers(text, one) for one in call.args]
    keywords = {str(one.arg): _numbers(text, one.value) for one in call.keywords}
    if len(keywords) < len(call.keywords):
        raise InputError(f"{text} gives a parameter twice.")
    try:
        return family(*arguments, **keywords)
    except (TypeError, ValueError, IndexError, ArithmeticError) as error:
        # A family of one variable lists its parameters. The others say what is wrong themselves.
        if isinstance(error, TypeError) and hasattr(family, "shapes"):
            names = [*filter(None, [family.shapes]), "loc", *["scale"] * hasattr(family, "pdf")]
            raise InputError(
                f"{text} does not fit SciPy's {call.func.id}({', '.join(names)})."
            ) from None
        raise InputError(f"SciPy refuses the parameters of {text}: {error}") from None


def _family(text: str, name: str) -> Any:
    from scipy import stats

    everything = {one: getattr(stats, one) for one in stats.__all__}
    families = {
        one: family
        for one, family in everything.items()
        if callable(family) and hasattr(family, "sample" if inspect.isclass(family) else "rvs")
    }
    if name in families:
        return families[name]
    usual = [one for one in families if one.islower()]
    parts = [part for part in name.lower().split("_") if part in usual]
    nearest = list(dict.fromkeys(parts + difflib.get_close_matches(name.lower(), usual)))
    advice = f"The nearest: {with_and(nearest)}." if nearest else f"Name one, {_EXAMPLE}."
    raise InputError(f"In {text}, {name} is no distribution of scipy.stats. {advice}")


def _numbers(text: str, node: ast.expr) -> Any:
    """Return a number, or a list of numbers or of such lists."""
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            return number
        case ast.Name(id="inf"):
            return math.inf
        case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, ast.Constant() | ast.Name() as size):
            return _numbers(text, size) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.List(elts=elements) | ast.Tuple(elts=elements):
            return [_numbers(text, one) for one in elements]
    raise InputError(f"The parameters in {text} must be plain numbers or lists, {_EXAMPLE}.")
