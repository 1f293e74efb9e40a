"""`check`, `verify` and the gates of `bias` as assertions, whose message is the report."""

from collections.abc import Callable, Sequence
from typing import Any

import wassdiag
from wassdiag.results.bias import BiasResult
from wassdiag.results.check import CheckResult
from wassdiag.results.verify import VerifyResult

__all__ = [
    "assert_converged",
    "assert_invariant",
    "assert_same_distribution",
    "assert_sampler",
    "assert_within",
]

# Were fewer chains to move, they could all go a whole sd astray within the default `detect`.
_FEWEST_MOVED = 0.1


def assert_converged(*runs: object, **options: Any) -> CheckResult:
    """Fail unless every run can be read, and passes `wassdiag.check`.

    Args:
        runs: The runs, as `wassdiag.read` takes them.
        options: Keywords of `wassdiag.check`, such as `min_ess`.

    Returns:
        The result of `wassdiag.check`.

    Raises:
        AssertionError: Unless the verdict is a pass. Its message is the report.

    >>> import numpy as np
    >>> assert_converged(np.random.default_rng(0).normal(size=(4, 300, 2))).verdict
    'pass'
    """
    __tracebackhide__ = True
    result = wassdiag.check(*runs, **options)
    if any(run.verdict != "pass" for run in result.runs):
        raise AssertionError(str(result))
    return result


def assert_sampler(
    reference: object, sampler: Callable[[int, int], object] | Sequence[str], **options: Any
) -> VerifyResult:
    """Fail unless a sampler passes `wassdiag.verify`.

    Args:
        reference: A law, or exact draws.
        sampler: A function `(draws, seed)` that returns a run, or the words of a command.
        options: Keywords of `wassdiag.verify`, such as `detect`.

    Returns:
        The result of `wassdiag.verify`.

    Raises:
        AssertionError: Unless the verdict is a pass. Its message is the report.

    >>> import numpy as np
    >>> def sampler(draws, seed):
    ...     return np.random.default_rng(seed).normal(size=(4, draws))
    >>> assert_sampler("scipy:norm()", sampler).verdict
    'pass'
    """
    __tracebackhide__ = True
    result = wassdiag.verify(reference, sampler, **options)
    if result.verdict != "pass":
        raise AssertionError(str(result))
    return result


def assert_invariant(
    law: object,
    kernel: Callable[[Any, int], Any],
    *,
    steps: int = 10,
    draws: int = 4000,
    **options: Any,
) -> VerifyResult:
    """Fail unless chains that start at exact draws still follow the law after a few steps.

    The chains are independent and need no warm-up, so this is fair to a kernel that mixes slowly.
    It sees only as much of an error as builds up in those steps.

    Args:
        law: A SciPy distribution, or a function `(n, rng)` that returns n independent draws.
        kernel: A function `(states, seed)` that takes one step in every chain, and returns the new
            states. They are shaped as the law's draws are, with a row for each chain.
        steps: How many times the kernel is applied, each time with a new seed.
        draws: The number of chains in the first stage.
        options: Keywords of `wassdiag.verify`, such as `detect`.

    Returns:
        The result of `wassdiag.verify`.

    Raises:
        AssertionError: Unless the verdict is a pass. Its message is the report.

    >>> import numpy as np
    >>> def kernel(states, seed):
    ...     return 0.8 * states + 0.6 * np.random.default_rng(seed).normal(size=states.shape)
    >>> assert_invariant("scipy:norm()", kernel).verdict
    'pass'
    """
    from wassdiag.diagnostics.verify.samplers import Kernel

    __tracebackhide__ = True
    chains = Kernel(law, kernel, steps)
    result = assert_sampler(law, chains, draws=draws, **options)
    if chains.moved < _FEWEST_MOVED:
        raise AssertionError(
            f"Inconclusive: only {chains.moved:.1%} of the chains moved in {steps} steps, so the "
            "draws are still those of the law. Give more steps, or find out why the kernel stays."
        )
    return result


def assert_same_distribution(
    reference: object, approximation: object, **options: Any
) -> BiasResult:
    """Fail on evidence that two runs differ, or if they are too poor to tell.

    Correct samplers fail in up to 1 - `ci_prob` of runs, so prefer `assert_sampler` in CI.

    Args:
        reference, approximation: The runs, as `wassdiag.read` takes them.
        options: Keywords of `wassdiag.bias`.

    Returns:
        The result of `wassdiag.bias`.

    Raises:
        AssertionError: Unless the verdict is a pass. Its message is the report.

    >>> import numpy as np
    >>> exact, other = np.random.default_rng(0).normal(size=(2, 4, 300, 2))
    >>> assert_same_distribution(exact, other).verdict
    'pass'
    """
    __tracebackhide__ = True
    return _passed(wassdiag.bias(reference, approximation, expect_same=True, **options))


def assert_within(
    reference: object, approximation: object, tolerance: float | str | None = None, **options: Any
) -> BiasResult:
    """Fail unless W2² is shown to be at most `tolerance`, a number or a share such as "5%".

    Args:
        reference, approximation: The runs, as `wassdiag.read` takes them.
        tolerance: The limit. It may be left out if `tolerance_each` or `tolerance_any` is given.
        options: Keywords of `wassdiag.bias`, such as `judge`, `tolerance_each` and `tolerance_any`.

    Returns:
        The result of `wassdiag.bias`.

    Raises:
        AssertionError: Unless the verdict is a pass. Its message is the report.

    >>> import numpy as np
    >>> exact, other = np.random.default_rng(0).normal(size=(2, 4, 300, 2))
    >>> assert_within(exact, 1.1 * other, "25%").verdict
    'pass'
    >>> assert_within(exact, other, tolerance_any="10%", rank_normalize=True).verdict
    'pass'
    """
    __tracebackhide__ = True
    limits = tolerance, options.get("tolerance_each"), options.get("tolerance_any")
    if all(limit is None for limit in limits):
        raise TypeError("assert_within needs a tolerance, a tolerance_each or a tolerance_any.")
    return _passed(wassdiag.bias(reference, approximation, tolerance=tolerance, **options))


def _passed(result: BiasResult) -> BiasResult:
    __tracebackhide__ = True
    if result.verdict != "pass":
        raise AssertionError(f"{result.verdict}: {result.reason}\n\n{result}")
    return result
