"""Random numbers that samplers can share, and the recording of their output."""

import itertools

import numpy as np


class Noise:
    """A stream for each purpose, so that one sampler's extra draws do not shift another's."""

    def __init__(self, seed):
        self.moves, self.decisions, self.batches = np.random.default_rng(seed).spawn(3)

    def kick(self, like):
        """Standard normals. In single precision, Box and Muller's formula is the fastest way."""
        if like.dtype != np.float32:
            return self.moves.normal(size=like.shape)
        half = -(-like.size // 2)
        radii, angles = self.moves.bit_generator.random_raw(half).view(np.uint32).reshape(2, -1)
        radii = np.sqrt(-2 * np.log((radii.astype(np.float32) + 0.5) * 2.0**-32))
        angles = angles.view(np.int32).astype(np.float32) * (np.pi * 2.0**-31)
        kicks = np.empty((2, half), np.float32)
        np.cos(angles, out=kicks[0])
        np.sin(angles, out=kicks[1])
        kicks *= radii
        return kicks.ravel()[: like.size].reshape(like.shape)

    def accept(self, log_ratio):
        return np.log(self.decisions.random(len(log_ratio))) < log_ratio


def record(sampler, draws, thin=1, burn_in=0, dtype=np.float64):
    """Draws shaped (chain, draw, variable)."""
    kept = itertools.islice(sampler, burn_in, burn_in + thin * (draws - 1) + 1, thin)
    return np.stack([position.astype(dtype) for position in kept], axis=1)


def choose(accepted, proposed, current):
    """For each part of the state, the proposal, overwritten in the chains that rejected it."""
    rejected = np.flatnonzero(~accepted)
    for new, old in zip(proposed, current, strict=True):
        new[rejected] = old[rejected]
    return proposed


def squared(vectors):
    return np.vecdot(vectors, vectors)
