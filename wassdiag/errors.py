"""The two ways in which a run can stop without an answer."""


class InputError(ValueError):
    """The draws or the options cannot give an answer. The message names the cause and the fix."""


class SolverError(RuntimeError):
    """A transport problem was not solved to proven optimality."""


class NotFiniteError(InputError):
    """A draw is NaN, infinite, or too large to square."""


class NoDrawsYetError(InputError):
    """A sampler has begun a file, and has not yet written a draw to it."""
