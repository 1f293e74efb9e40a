"""Optional dependencies."""

import importlib

from wassdiag.errors import InputError


def require(module: str, extra: str, purpose: str) -> None:
    try:
        importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the {module} package. Install it with `pip install {module}`, "
            f"or install wassdiag with its [{extra}] extra."
        ) from error
