"""The two ways into POT's network simplex: its compiled functions, or else `ot.emd`.

The compiled functions load in a tenth of the time, and are quicker to call. But they are no part of
POT's public interface, so they are used only if they solve a known problem correctly.
"""

import importlib
import importlib.util
import sys
import threading
import warnings
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.errors import SolverError

_OPTIMAL = 1
# Far above what any problem needs; it only rules out an endless loop.
_MAX_PIVOTS = 1 << 36
_ALIAS = "_wassdiag_pot"
_LOADING = threading.Lock()
_LOADED: list["Public | Compiled"] = []

# The flow between all rows and columns, and the potentials of each.
DenseFlow = tuple[Floats, Floats, Floats]
# The rows, columns and masses of the arcs that are used, and the potentials.
SparseFlow = tuple[Indices, Indices, Floats, Floats, Floats]


class Public:
    """The simplex through `ot.emd`."""

    def __init__(self) -> None:
        import ot

        self._emd = ot.emd

    def dense(self, supply: Floats, demand: Floats, costs: Any) -> DenseFlow:
        """Solve over a matrix of costs."""
        # Centring the potentials would round them.
        flow, log = self._emd(
            supply, demand, costs, numItermax=_MAX_PIVOTS, log=True, center_dual=False
        )
        _require_optimal(log["result_code"])
        return flow, log["u"], log["v"]

    def sparse(
        self, supply: Floats, demand: Floats, rows: Indices, columns: Indices, costs: Floats
    ) -> SparseFlow:
        """Solve over the given arcs."""
        from scipy.sparse import coo_matrix

        matrix = coo_matrix((costs, (rows, columns)), (len(supply), len(demand)))
        flow, phi, psi = self.dense(supply, demand, matrix)
        used: Any = coo_matrix(flow)
        return used.row, used.col, used.data, phi, psi


class Compiled:
    """The simplex through the functions that `ot.emd` calls."""

    def __init__(self) -> None:
        self._module = _import_compiled_module()

    def dense(self, supply: Floats, demand: Floats, costs: Floats) -> DenseFlow:
        """Solve over a matrix of costs."""
        flow, _, phi, psi, status = self._module.emd_c(supply, demand, costs, _MAX_PIVOTS, 1)
        _require_optimal(status)
        return flow, phi, psi

    def sparse(
        self, supply: Floats, demand: Floats, rows: Indices, columns: Indices, costs: Floats
    ) -> SparseFlow:
        """Solve over the given arcs."""
        ends = rows.astype(np.uint64), columns.astype(np.uint64)
        rows, columns, mass, _, phi, psi, status = self._module.emd_c_sparse(
            supply, demand, *ends, costs, _MAX_PIVOTS
        )
        _require_optimal(status)
        return rows, columns, mass, phi, psi


def load_pot() -> Public | Compiled:
    """Return the quicker way that works.

    The import waits for the first solve. The parts of `scipy.sparse` import one another, so threads
    that load them at once can deadlock. They therefore take turns, and all are loaded here.
    """
    with _LOADING:
        if not _LOADED:
            with warnings.catch_warnings():
                # Newer Pythons warn when they compile POT, as they must where there is no bytecode.
                warnings.simplefilter("ignore", SyntaxWarning)
                importlib.import_module("scipy.sparse.csgraph")
                _LOADED.append(_compiled_if_sound() or Public())
    return _LOADED[0]


def _compiled_if_sound() -> Compiled | None:
    """Return the compiled functions, unless they are gone or take or give something else."""
    supply, demand = np.array([1.0, 5.0]), np.array([2.0, 3.0, 1.0])
    costs, best = np.array([[3.0, 1, 9], [4, 7, 2]]), np.array([[0, 1, 0], [2, 2, 1]])
    with suppress(Exception):
        solver = Compiled()
        rows, columns = np.nonzero(costs)
        rows, columns, mass, *potentials = solver.sparse(
            supply, demand, rows, columns, costs.ravel()
        )
        flow = np.zeros(costs.shape)
        flow[rows, columns] = mass
        if all(
            np.array_equal(found, best) and np.allclose((phi[:, None] + psi - costs) * best, 0)
            for found, phi, psi in ((flow, *potentials), solver.dense(supply, demand, costs))
        ):
            return solver
    return None


def _import_compiled_module() -> Any:
    """Import it without the rest of POT, which brings in most of SciPy.

    Its two packages are made without running their code. They stand under another name, so that an
    `import ot`, now or later and on any thread, gets the whole of POT.
    """
    if "ot" in sys.modules:
        return importlib.import_module("ot.lp.emd_wrap")
    spec: Any = importlib.util.find_spec("ot")
    folder = Path(spec.origin).parent
    for name, path in ((_ALIAS, folder), (f"{_ALIAS}.lp", folder / "lp")):
        package = sys.modules[name] = ModuleType(name)
        package.__path__ = [str(path)]
    compiled = importlib.import_module(f"{_ALIAS}.lp.emd_wrap")
    if "ot" not in sys.modules:
        # Cython also lists it under its own name, which would hide it from the real `ot.lp`.
        sys.modules.pop("ot.lp.emd_wrap", None)
    return compiled


def _require_optimal(status: int) -> None:
    if status != _OPTIMAL:
        raise SolverError(f"the network simplex stopped short of the optimum (POT status {status})")
