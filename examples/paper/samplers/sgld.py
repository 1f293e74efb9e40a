"""Stochastic gradient Langevin dynamics, with or without control variates."""

import numpy as np


def sgld(target, x, noise, step, batch, anchor=None):
    """Each step draws `batch` observations with replacement. `anchor` is the control point."""
    if anchor is not None:
        anchor = np.broadcast_to(anchor, x.shape)
        at_anchor = target.gradient(anchor)
    while True:
        yield x
        rows = noise.batches.integers(target.observations, size=(len(x), batch))
        gradient = target.batch_gradient(x, rows)
        if anchor is not None:
            gradient += at_anchor - target.batch_gradient(anchor, rows)
        x = x + step**2 / 2 * gradient + step * noise.moves.normal(size=x.shape)
