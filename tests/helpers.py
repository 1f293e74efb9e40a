"""What the tests of several diagnostics share."""

import numpy as np

CHANGES = {
    "plain": lambda run: run,
    "tiny": lambda run: run * 1e-8,
    "huge": lambda run: run * 1e8,
    "offset": lambda run: run + 1e6,
    "repeated": lambda run: np.repeat(run[:, ::5], 5, axis=1),
    "one constant": lambda run: run * [1, 0, 1] + 0.1,
    "all constant": lambda run: run * 0 + run[0, 0],
    "one variable": lambda run: run[..., :1],
}


def values(result):
    return {name: estimate.value for name, estimate in result.estimates.items()}


def codes(result):
    return {notice.code for notice in result.warnings}
