"""What `verify` can run: a program, a function, or a kernel that starts from exact draws."""

import copy
import inspect
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.errors import InputError
from wassdiag.readers import Reading, Recording, Source, read_runs
from wassdiag.readers.draws import Draws
from wassdiag.readers.laws import Law, as_law, draw_from
from wassdiag.readers.programs import Program
from wassdiag.readers.shuffling import unshuffled

# Two runs have one seed if so many of their first draws are equal, though they change value at
# least so often. For a fair coin, the chance of that is one in a billion.
_COMPARED, _FEWEST_CHANGES = 1000, 30
_ROUNDING = 4 * float(np.finfo(np.float32).eps)


@dataclass(frozen=True)
class Function:
    """A function `(draws, seed)` that returns a run. It is used as a `Program` is."""

    function: Callable[[int, int], object]

    def call(self, draws: int, seed: int) -> str:
        """Return the call that makes one run."""
        if isinstance(self.function, Kernel):
            return f"assert_invariant(..., steps={self.function.steps}, draws={draws}, seed={seed})"
        name = getattr(self.function, "__name__", "")
        return f"{name if name.isidentifier() else 'sampler'}({draws}, {seed})"

    @contextmanager
    def output(self, draws: int, seed: int) -> Iterator[object]:
        """Yield one run."""
        run = self.function(draws, seed)
        if run is None or as_law(run):
            raise InputError(f"{self.call(draws, seed)} must return its draws, not {run!r}.")
        yield run


def as_sampler(sampler: Any, timeout: float | None) -> Program | Function:
    """Return what runs a function, or the words of a command."""
    if isinstance(sampler, list | tuple) and sampler:
        words = [os.fspath(one) if isinstance(one, os.PathLike) else str(one) for one in sampler]
        return Program(words, timeout)
    _require_two_arguments(
        sampler, "The sampler must be a function (draws, seed), or a list of a command's words."
    )
    if timeout is not None:
        raise InputError("A function cannot be stopped from outside, so timeout needs a command.")
    return Function(sampler)


def _require_two_arguments(function: Any, message: str) -> None:
    try:
        inspect.signature(function).bind(1, 1)
    except TypeError:
        raise InputError(message) from None
    except ValueError:
        pass  # A compiled function may have no signature.


@dataclass
class SeedWatch:
    """Refuses a sampler that ignores its seed, since a fluke would then show in every run."""

    _starts: dict[int, Floats] = field(default_factory=dict)

    def add(self, run: Recording, seed: int) -> None:
        """Hold the start of a run's first chain against those of the runs before it."""
        run = unshuffled(run)
        iterations = np.arange(min(run.lengths[0], _COMPARED))
        columns = np.arange(min(len(run.variables), _COMPARED))
        (start,) = run.store.read(range(1), iterations, columns)
        for earlier, known in self._starts.items():
            shared = start[: len(known)]
            changes = np.count_nonzero((shared[1:] != shared[:-1]).any(axis=1))
            if changes >= _FEWEST_CHANGES and np.array_equal(shared, known[: len(shared)]):
                raise InputError(
                    f"The sampler gave the same draws for the seeds {earlier} and {seed}, so its "
                    "runs are not independent. Make it use its seed."
                )
        self._starts[seed] = np.array(start)


class Kernel:
    """A sampler that starts each of many chains at an exact draw, and keeps only its last state."""

    def __init__(self, law: object, kernel: Callable[[Any, int], Any], steps: int) -> None:
        if not (known := as_law(law)):
            raise InputError(
                "The chains must start at new exact draws, so give a law and not stored draws: a "
                "SciPy distribution, or a function (n, rng)."
            )
        _require_two_arguments(kernel, "The kernel must be a function (states, seed).")
        if not isinstance(steps, int | np.integer) or steps < 1:
            raise InputError(f"steps takes a whole number from 1, not {steps!r}.")
        self._law: Law = known
        self._kernel, self.steps = kernel, int(steps)
        # The share of the chains that ended away from their start, in the last run.
        self.moved = 0.0

    def __call__(self, chains: int, seed: int) -> Draws:
        rng = replace(self._law, seed=(seed + 1,)).generator(1)
        first = draw_from(self._law.name or "the law", self._law.maker, chains, rng)
        states = copy.deepcopy(first)
        for step_seed in rng.choice(2**31, self.steps, replace=False).tolist():
            states = self._kernel(states, step_seed)
            if _shapes(states) != _shapes(first):
                raise InputError(
                    f"The kernel must return states like those that it is given, of the shape "
                    f"{_shapes(first)}, and not {None if states is None else _shapes(states)}."
                )
        before, after = _as_draws(first), _as_draws(states)
        order = [after.variables.index(name) for name in before.variables]
        # JAX rounds to single precision, which is no move.
        start, end = before.to_array(), after.to_array()[..., order]
        self.moved = float((~np.isclose(start, end, _ROUNDING, 0)).any(axis=2).mean())
        return after


def _shapes(states: Any) -> Any:
    if isinstance(states, Mapping):
        return {name: _shapes(one) for name, one in states.items()}
    return tuple(np.shape(states))


def _as_draws(states: Any) -> Draws:
    """Read states as independent draws, to which no test of a chain applies."""
    (run,) = read_runs([Source("the kernel's states", states, "draw")], Reading(convention="plain"))
    return Draws(replace(run, is_fit=True))
