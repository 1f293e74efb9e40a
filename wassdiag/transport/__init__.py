"""Two point clouds to their exact cost, assignment and potentials. The only importer of POT."""

from wassdiag.transport.screens import is_large
from wassdiag.transport.simplex import prepare_solver
from wassdiag.transport.solve import Transport, solve, w2_squared

__all__ = ["Transport", "is_large", "prepare_solver", "solve", "w2_squared"]
