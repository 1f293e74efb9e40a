"""A law that is named in text, as in `scipy:gamma(3, scale=2)`. It is parsed, and never run."""

import ast
import difflib
import inspect
import math
import warnings
from typing import Any

from wassdiag.errors import InputError
from wassdiag.phrases import with_and

PREFIX = "scipy:"
_EXAMPLE = "as in 'scipy:gamma(3, scale=2)' or 'scipy:norm([0, 5], [1, 2])'"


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
