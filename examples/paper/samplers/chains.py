"""Random numbers that samplers can share, and the recording of their output."""

import itertools

import numpy as np


class Noise:
    """A stream for each purpose, so that one sampler's extra draws do not shift another's."""

    def __init__(self, seed):
        self.moves, self.decisions, self.batches = np.random.default_rng(seed).spawn(3)

    def accept(self, log_ratio):
        return np.log(self.decisions.random(len(log_ratio))) < log_ratio


def record(sampler, draws, thin=1, burn_in=0, dtype=np.float64):
    """Draws shaped (chain, draw, variable)."""
    kept = itertools.islice(sampler, burn_in, burn_in + thin * (draws - 1) + 1, thin)
    return np.stack([position.astype(dtype) for position in kept], axis=1)


def choose(accepted, proposed, current):
    """For each part of the state, the proposal in the chains that accepted it."""
    return [np.where(accepted, new.T, old.T).T for new, old in zip(proposed, current, strict=True)]


def squared(vectors):
    return np.einsum("...i,...i->...", vectors, vectors)
