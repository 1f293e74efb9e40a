"""The two ways in which a run can stop without an answer."""


class InputError(ValueError):
    """The draws or the options cannot give an answer. The message names the cause and the fix."""

    @property
    def lines(self) -> list[str]:
        """The lines in which the command line shows it."""
        return [str(self)]


class ProgramError(InputError):
    """A sampler's command failed. It takes the cause, the command and its last lines of errors."""

    @property
    def lines(self) -> list[str]:
        """The cause, and then what helps to find it."""
        cause, command, errors = self.args
        ending = "Its standard error ends:" if errors else "Its standard error is empty."
        return [cause, f"The command was: {command}", ending, *(f"  {line}" for line in errors)]

    def __str__(self) -> str:
        return "\n".join(self.lines)


class SolverError(RuntimeError):
    """A transport problem was not solved to proven optimality."""


class NotFiniteError(InputError):
    """A draw is NaN, infinite, or too large to square."""


class NoDrawsYetError(InputError):
    """A sampler has begun a file, and has not yet written a draw to it."""
