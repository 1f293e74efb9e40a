"""Write the sample files in this directory: python examples/make_samples.py

The posterior is a correlated Gaussian over `alpha` and two elements of `beta`.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

MEAN = np.array([1.0, -0.5, 2.0])
COVARIANCE = np.array([[1.0, 0.7, 0.2], [0.7, 1.0, 0.4], [0.2, 0.4, 0.5]])
NAMES = ["alpha", "beta[1]", "beta[2]"]


def autoregressive(rng, chains, draws, correlation, start_spread):
    """Chains that converge to the posterior from a start that is `start_spread` times as wide."""
    values = rng.multivariate_normal(np.zeros(3), COVARIANCE, (chains, draws), method="cholesky")
    values[:, 0] *= start_spread
    for t in range(1, draws):
        values[:, t] = correlation * values[:, t - 1] + np.sqrt(1 - correlation**2) * values[:, t]
    return MEAN + values


def posterior_group(values):
    chains, draws, _ = values.shape
    return xr.Dataset(
        {
            "alpha": (("chain", "draw"), values[..., 0]),
            "beta": (("chain", "draw", "term"), values[..., 1:]),
        },
        {"chain": range(chains), "draw": range(draws), "term": ["age", "dose"]},
    )


def main(directory):
    rng = np.random.default_rng(0)
    run = autoregressive(rng, 4, 1000, 0.1, 30)
    groups = {"warmup_posterior": run[:, :200], "posterior": run[:, 200:]}
    tree = xr.DataTree.from_dict({name: posterior_group(part) for name, part in groups.items()})
    tree.to_netcdf(directory / "reference.nc")

    # The best mean-field fit has the conditional variances, which are too small.
    spread = np.diag(np.linalg.inv(COVARIANCE)) ** -0.5
    fits = {
        "mean_field.csv": MEAN + spread * rng.normal(size=(3200, 3)),
        "full_rank.csv": autoregressive(rng, 1, 3200, 0, 1)[0],
    }
    for name, values in fits.items():
        pd.DataFrame(values, columns=NAMES).to_csv(
            directory / name, index=False, float_format="%.5f"
        )

    np.save(directory / "chains.npy", autoregressive(rng, 256, 120, 0.85, 6).astype(np.float32))

    # Partners that start apart and share their noise at a lag of 10, so that their gap decays.
    ahead = autoregressive(rng, 32, 80, 0.7, 6)
    gaps = autoregressive(rng, 32, 1, 0.7, 6) - ahead[:, 10:11]
    np.save(directory / "ahead.npy", ahead)
    np.save(directory / "behind.npy", ahead[:, 10:] + gaps * 0.7 ** np.arange(70)[:, None])


if __name__ == "__main__":
    main(Path(__file__).parent)
