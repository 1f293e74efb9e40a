"""Write the files of the manual's race into a directory: python examples/race.py DIRECTORY

The target is a Gaussian in ten variables with correlations 0.6^lag. Three samplers run on it from
a far start: Hamiltonian Monte Carlo, its one-step case MALA, and that without the Metropolis step.
"""

import sys
from pathlib import Path

import numpy as np

SIZE, CHAINS = 10, 32
COVARIANCE = 0.6 ** np.abs(np.subtract.outer(np.arange(SIZE), np.arange(SIZE)))
PRECISION = np.linalg.inv(COVARIANCE)


def energy(x, momentum):
    return ((x @ PRECISION) * x + momentum**2).sum(axis=1) / 2


def hamiltonian(rng, draws, step, most_steps, adjusted=True):
    """Each draw takes a random number of leapfrog steps, which is saved as NumPyro names it."""
    x = 3 * rng.normal(size=(CHAINS, SIZE))
    saved, counts = np.empty((CHAINS, draws, SIZE)), rng.integers(1, most_steps + 1, draws)
    for draw, count in enumerate(counts):
        first = rng.normal(size=x.shape)
        moved, momentum = x, first
        for _ in range(count):
            momentum = momentum - step / 2 * moved @ PRECISION
            moved = moved + step * momentum
            momentum = momentum - step / 2 * moved @ PRECISION
        gain = energy(x, first) - energy(moved, momentum) if adjusted else np.zeros(CHAINS)
        saved[:, draw] = x = np.where((np.log(rng.random(CHAINS)) < gain)[:, None], moved, x)
    return {"x": saved, "num_steps": np.tile(counts, (CHAINS, 1))}


def main(directory):
    rng, directory = np.random.default_rng(0), Path(directory)
    directory.mkdir(exist_ok=True)
    exact = rng.multivariate_normal(np.zeros(SIZE), COVARIANCE, (4, 5000), method="cholesky")
    np.savez(directory / "exact.npz", x=exact)
    np.savez(directory / "hmc.npz", **hamiltonian(rng, 1200, 0.5, 8))
    np.savez(directory / "mala.npz", **hamiltonian(rng, 6000, 0.55, 1))
    np.savez(directory / "ula.npz", **hamiltonian(rng, 3000, 0.8, 1, adjusted=False))


if __name__ == "__main__":
    main(sys.argv[1])
