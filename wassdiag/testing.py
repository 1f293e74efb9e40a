"""`check` and the gates of `bias` as assertions, with the report as the failure message."""

from typing import Any

import wassdiag
from wassdiag.results.bias import BiasResult
from wassdiag.results.check import CheckResult

__all__ = ["assert_converged", "assert_same_distribution", "assert_within"]


def assert_converged(*runs: object, **options: Any) -> CheckResult:
    """Fail unless every run can be read, and passes `wassdiag.check`.

    Args:
        runs: The runs, as `wassdiag.read` takes them.
        options: Keywords of `wassdiag.check`, such as `min_ess`.

    >>> import numpy as np
    >>> assert_converged(np.random.default_rng(0).normal(size=(4, 300, 2))).verdict
    'pass'
    """
    __tracebackhide__ = True
    result = wassdiag.check(*runs, **options)
    if any(run.verdict != "pass" for run in result.runs):
        raise AssertionError(str(result))
    return result


def assert_same_distribution(
    reference: object, approximation: object, **options: Any
) -> BiasResult:
    """Fail on evidence that two runs differ, or if they are too poor to tell.

    Correct samplers fail in up to 1 - `ci_prob` of runs.

    Args:
        reference, approximation: The runs, as `wassdiag.read` takes them.
        options: Keywords of `wassdiag.bias`.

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
