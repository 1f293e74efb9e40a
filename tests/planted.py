"""Sound runs of any shape, and gross faults that can be planted anywhere in them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import wassdiag
from tests.processes import autoregressive

LIMITS = {"chains": (2, 4096), "draws": (4, 2000), "variables": (1, 300)}

LAWS = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "uniform": lambda rng, shape: rng.uniform(size=shape),
    "lognormal": lambda rng, shape: rng.lognormal(0, 3, shape),
    "Cauchy": lambda rng, shape: rng.standard_cauchy(shape),
    "rounded": lambda rng, shape: rng.normal(size=shape).round(1),
    "two modes": lambda rng, shape: rng.normal(size=shape) + 20 * (rng.random(shape) < 0.1),
    "spike and slab": lambda rng, shape: rng.normal(size=shape) * (rng.random(shape) < 0.2),
    "coin": lambda rng, shape: 1.0 * (rng.random(shape) < 0.5),
    "rare event": lambda rng, shape: 1.0 * (rng.random(shape) < 0.01),
    "counts": lambda rng, shape: 1.0 * rng.poisson(3, shape),
    "many labels": lambda rng, shape: 1.0 * rng.integers(200, size=shape),
}


class Shape(NamedTuple):
    lengths: np.ndarray
    variables: int

    def __repr__(self):
        lengths = self.lengths
        return f"{len(lengths)} × {lengths.min()} to {lengths.max()} × {self.variables}"


def random_shape(rng, most_values, fewest_draws=0):
    """A shape whose sizes are uniform in their logarithms, with the limits themselves favoured."""
    while True:
        chains, draws, variables = (
            int(np.clip(np.exp(rng.uniform(np.log(low) - 0.4, np.log(high) + 0.4)), low, high))
            for low, high in LIMITS.values()
        )
        if fewest_draws <= chains * draws <= most_values / variables:
            break
    lengths, kind = np.full(chains, draws), rng.integers(6)
    if kind == 0:
        lengths = rng.integers(max(int(draws * rng.uniform(0.1, 0.9)), 4), draws + 1, chains)
    elif kind == 1:
        lengths[rng.integers(chains)] = rng.integers(4, draws + 1)
    return Shape(lengths, variables)


def sound_chains(rng, shape, law="normal", correlation=0.0):
    """A list of chains, whose last column is for the log density."""
    size = len(shape.lengths), shape.lengths.max(), shape.variables + 1
    values = autoregressive(rng, *size, correlation) if correlation else LAWS[law](rng, size)
    values[..., -1] = autoregressive(rng, *size[:2], 1, correlation)[..., 0] - 100
    return [chain[:length] for chain, length in zip(values, shape.lengths, strict=True)]


def checked(chains, *others, **options):
    """The verdict on a list of chains, which is checked beside any other lists."""
    return wassdiag.check(*map(as_source, (chains, *others)), axes="chain,draw", **options).runs[0]


def as_source(chains):
    lengths = list(map(len, chains))
    if len({*lengths}) == 1:
        values = np.array(chains)
        return {"x": values[..., :-1], "lp__": values[..., -1]}
    names = [*(f"x[{k}]" for k in range(1, chains[0].shape[1])), "lp__"]
    numbers = pd.Series(np.arange(len(chains)).repeat(lengths), name="chain__")
    return pd.concat([numbers, pd.DataFrame(np.vstack(chains), columns=names)], axis=1)


def _shift(chains, chain, columns, rng):
    chains[chain][:, columns] += rng.choice([-1, 1]) * rng.uniform(15, 50)


def _jump(chains, chain, columns, rng):
    chains[chain][len(chains[chain]) // 2 :, columns] += rng.uniform(15, 50)


def _leave_at_the_end(chains, chain, columns, rng):
    chains[chain][-rng.integers(4, len(chains[chain]) // 2 + 1) :, columns] += rng.uniform(25, 50)


def _die(chains, chain, columns, rng):
    last = rng.integers(20, len(chains[chain]))
    chains[chain][-last:, columns] = chains[chain][-last, columns]


def _go_and_return(chains, chain, columns, rng):
    length = len(chains[chain])
    draws = rng.integers(max(length // 20, 4), length // 4 + 1)
    first = rng.integers(length - draws)
    chains[chain][first : first + draws, columns] += rng.uniform(30, 100)


def _pause(chains, chain, columns, rng):
    draws = len(chains[chain]) // 3
    first = rng.integers(2 * draws)
    chains[chain][first : first + draws, columns] = chains[chain][first, columns]


def _widen(chains, chain, columns, rng):
    centres = np.median(np.vstack(chains)[:, columns], axis=0)
    chains[chain][:, columns] = centres + 100 * (chains[chain][:, columns] - centres)


def _freeze(chains, chain, columns, rng):
    chains[chain][:, columns] = chains[chain][0, columns]


def _copy(chains, chain, columns, rng, lag=0):
    others = [k for k in range(len(chains)) if k != chain]
    other = chains[rng.choice(others)][lag:]
    length = min(len(other), len(chains[chain]))
    chains[chain][:length, columns] = other[:length, columns]


def _copy_a_step_behind(chains, chain, columns, rng):
    _copy(chains, chain, columns, rng, lag=1)


# Each has the fewest draws that a chain needs for the fault to be gross. A shorter one is shifted.
FAULTS = {
    "shifted": (_shift, 4),
    "jumps halfway": (_jump, 8),
    "leaves at the end": (_leave_at_the_end, 8),
    "dies": (_die, 21),
    "goes and returns": (_go_and_return, 16),
    "pauses": (_pause, 60),
    "far too wide": (_widen, 8),
    "frozen": (_freeze, 8),
    "copied": (_copy, 8),
    "copied a step behind": (_copy_a_step_behind, 8),
}


def plant(rng, chains, fault):
    """Spoil one chain: in every column, in one variable, or in the log density. Return where."""
    chain, width = int(rng.integers(len(chains))), chains[0].shape[1]
    columns = [list(range(width)), [int(rng.integers(width - 1))], [width - 1]][rng.integers(3)]
    spoil, fewest = FAULTS[fault]
    (spoil if len(chains[chain]) >= fewest else _shift)(chains, chain, columns, rng)
    return chain, columns
