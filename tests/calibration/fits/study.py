"""`check` on real fits by NumPyro: python -m tests.calibration.fits.study held_out DIRECTORY

It needs NumPyro. Each model is fitted by each guide, and the fits are held against a long run of
NUTS. All of those are kept in the directory, and are made again only if they are missing.
"""

import argparse
import importlib
from pathlib import Path

import numpy as np
import pandas as pd

import wassdiag
from tests import markdown

GUIDES = "AutoNormal", "AutoMultivariateNormal", "AutoLaplaceApproximation"
# The steps of a hasty fit and of a careful one, and the draws that are kept of each.
EFFORTS = {1500: 1000, 20_000: 4000}


def exact_run(model):
    import jax
    from numpyro.infer import MCMC, NUTS

    mcmc = MCMC(
        NUTS(model, target_accept_prob=0.95, dense_mass=True),
        num_warmup=2000,
        num_samples=30_000,
        progress_bar=False,
    )
    mcmc.run(jax.random.key(0))
    return wassdiag.read(mcmc)


def fitted(model, guide, steps):
    import jax
    from numpyro import infer, optim

    optimiser = optim.Adam(lambda step: 0.05 / (1 + step / 500))
    svi = infer.SVI(model, getattr(infer.autoguide, guide)(model), optimiser, infer.Trace_ELBO(4))
    return wassdiag.from_numpyro(svi, svi.run(jax.random.key(steps), steps, progress_bar=False))


def kept(path, make, *arguments, draws=None):
    """Return the path of a table with all the columns of a run."""
    if not path.exists():
        run = make(*arguments)._recording
        columns = {one.name: run.values_of(k, 0)[:draws] for k, one in enumerate(run.columns)}
        pd.DataFrame(columns).to_csv(path, index=False)
    return path


def rows_of(path, exact):
    """Return a row for each variable of a fit, with its true error and what `check` made of it."""
    found, own = wassdiag.check(path, jobs=1).runs[0], pd.read_csv(path)
    grid, rows = (np.arange(1000) + 0.5) / 1000, []
    for one in (one for one in found.summary if exact[one.variable].std() > 1e-6):
        name, truth = one.variable, exact[one.variable]
        gaps = np.quantile(own[name], grid) - np.quantile(truth, grid)
        row = {"fit": str(path), "verdict": found.verdict, "variable": name}
        row["error"] = np.sqrt(np.mean(gaps**2)) / truth.std()
        if posterior := found._posterior:
            (low, _, high), (lowest, median, highest) = (
                posterior.quantiles[name],
                np.quantile(truth, [0.05, 0.5, 0.95]),
            )
            row["unmarked"] = name not in posterior.rough
            row["holds"] = low <= median <= high
            row["width"] = (high - low) / (highest - lowest)
            if one.sd_ratio and name in posterior.limited:
                row["limit holds"] = own[name].std() / truth.std() <= one.sd_ratio.ci[1]
        rows.append(row)
    return rows


def figures(rows):
    """Return the figures that have a target, and those that show at what price they are met."""
    fits = rows.groupby("fit").agg({"error": "max", "verdict": "first"})
    poor, good = fits[fits.error >= 0.5], fits[fits.error < 0.15]
    unmarked = rows[rows.unmarked.eq(True)]
    found = {
        "a pass, if some variable is off by 0.5 sd": poor.verdict == "pass",
        "a fail, for the same": poor.verdict == "fail",
        "a pass, if every variable is within 0.15 sd": good.verdict == "pass",
        "a fail, for those": good.verdict == "fail",
        "an estimate has no mark": rows.unmarked.dropna(),
        "its 90% interval then holds the true median": unmarked.holds,
        "its width is then within a factor of 1.5": unmarked.width.between(1 / 1.5, 1.5),
        "a ratio that is given as a limit is within it": rows["limit holds"].dropna(),
    }
    return [
        {"figure": name, "of": len(flags), "measured": f"{flags.astype(float).mean():.1%}"}
        for name, flags in found.items()
    ]


def all_rows(models, directory):
    rows = []
    for name, model in importlib.import_module(f"tests.calibration.fits.{models}").MODELS.items():
        (folder := directory / name).mkdir(parents=True, exist_ok=True)
        exact = pd.read_csv(kept(folder / "nuts.csv", exact_run, model))
        for guide in GUIDES:
            for steps, draws in EFFORTS.items():
                path = folder / f"{guide}-{steps}.csv"
                kept(path, fitted, model, guide, steps, draws=draws)
                rows += rows_of(path, exact)
    return pd.DataFrame(rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", help="tuning or held_out")
    parser.add_argument("directory", type=Path)
    options = parser.parse_args()
    print(markdown.table(figures(all_rows(options.models, options.directory))))


if __name__ == "__main__":
    main()
