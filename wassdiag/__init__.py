"""MCMC diagnostics from the squared Wasserstein distance.

`check` says whether a run's draws can be trusted. `bias` and `compare` say how far approximations
are from a reference; `converge` and `coupling` say how fast chains converge; `race` says which
sampler is accurate soonest; `verify` tests whether a sampler is exact. Only `__all__` and
`wassdiag.testing` are public.
"""

import importlib
from typing import TYPE_CHECKING

from wassdiag.errors import InputError, SolverError
from wassdiag.version import VERSION

if TYPE_CHECKING:
    from wassdiag.diagnostics.bias.entry import bias, compare
    from wassdiag.diagnostics.check.entry import check
    from wassdiag.diagnostics.converge.entry import converge
    from wassdiag.diagnostics.coupling import coupling
    from wassdiag.diagnostics.race.entry import race
    from wassdiag.diagnostics.verify.entry import verify
    from wassdiag.readers import read
    from wassdiag.readers.fits import from_numpyro, from_pymc
    from wassdiag.transport import w2_squared

__version__ = VERSION
__all__ = [
    "InputError",
    "SolverError",
    "bias",
    "check",
    "compare",
    "converge",
    "coupling",
    "from_numpyro",
    "from_pymc",
    "race",
    "read",
    "verify",
    "w2_squared",
]

_HOMES = {
    "bias": "diagnostics.bias.entry",
    "check": "diagnostics.check.entry",
    "compare": "diagnostics.bias.entry",
    "converge": "diagnostics.converge.entry",
    "coupling": "diagnostics.coupling",
    "from_numpyro": "readers.fits",
    "from_pymc": "readers.fits",
    "race": "diagnostics.race.entry",
    "read": "readers",
    "verify": "diagnostics.verify.entry",
    "w2_squared": "transport",
}


def __getattr__(name: str) -> object:
    # Loaded on first use, so that `wassdiag --help` does not wait for NumPy.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = importlib.import_module(f"wassdiag.{_HOMES[name]}")
    globals()[name] = getattr(home, name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
