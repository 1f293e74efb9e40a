"""`check` on real CmdStan fits: python -m tests.calibration.stan_fits CMDSTAN DIRECTORY

It needs CmdStan, which the project does not install. Each fit is held against a long NUTS run. The
programs and their output are kept in the directory, and are made again only if they are missing.
"""

import argparse
import json
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import wassdiag
from tests import markdown

METHODS = {
    "mean-field": "variational algorithm=meanfield",
    "full-rank": "variational algorithm=fullrank",
    "mean-field, tuned": "variational algorithm=meanfield grad_samples=20 tol_rel_obj=1e-5 "
    "iter=4000",
    "full-rank, tuned": "variational algorithm=fullrank grad_samples=20 tol_rel_obj=1e-5 iter=4000",
    "Laplace": "laplace mode={mode}",
    "Pathfinder": "pathfinder psis_resample=false num_draws=250",
    "Pathfinder, one path": "pathfinder num_paths=1",
}


def regression(family, size, width, *, offset=0.0, groups=0, spread=0.5):
    """Return simulated data. An `offset` leaves the first predictor uncentred."""
    rng = np.random.default_rng([family, size, width, groups])
    x, group = (
        np.c_[np.ones(size), rng.normal(size=(size, width - 1))],
        np.arange(size) % (groups or 1),
    )
    eta = x @ rng.normal(0, width**-0.5, width) + bool(groups) * rng.normal(0, spread, size)[group]
    y = [rng.normal(eta), rng.random(size) < 1 / (1 + np.exp(-eta)), rng.poisson(np.exp(eta))]
    x[:, 1] += offset
    sizes = {"N": size, "K": width, "J": groups, "family": family}
    return "regression", sizes | {"X": x, "group": group + 1, "y": 1.0 * y[family - 1]}


def mixture(size, gap):
    rng = np.random.default_rng(size)
    return "mixture", {"N": size, "y": rng.normal(size=size) + gap * (rng.random(size) < 0.6)}


def series(size, phi, level):
    y, noise = np.zeros(size), np.random.default_rng(size).normal(size=size)
    for t in range(1, size):
        y[t] = phi * y[t - 1] + noise[t]
    return "series", {"N": size, "y": y + level}


def covariance(size, correlation):
    noise = np.random.default_rng(size).normal(size=(size, 4))
    y = correlation**0.5 * noise[:, :1] + (1 - correlation) ** 0.5 * noise[:, 1:]
    return "covariance", {"N": size, "K": 3, "y": y}


POSTERIORS = {
    "linear, 200 × 5": regression(1, 200, 5),
    "linear, 15 × 4": regression(1, 15, 4),
    "linear, 300 × 18": regression(1, 300, 18),
    "linear, offset 2": regression(1, 200, 5, offset=2),
    "linear, offset 9": regression(1, 200, 5, offset=9),
    "logistic, 500 × 8": regression(2, 500, 8),
    "logistic, 800 × 20": regression(2, 800, 20),
    "logistic, 30 × 5": regression(2, 30, 5),
    "logistic, offset 3": regression(2, 500, 10, offset=3),
    "logistic, offset 8": regression(2, 500, 4, offset=8),
    "Poisson, 200 × 4": regression(3, 200, 4),
    "Poisson, offset 5": regression(3, 200, 6, offset=5),
    "linear, 600 × 60": regression(1, 600, 60),
    "8 groups": regression(1, 40, 2, groups=8),
    "8 groups, binary": regression(2, 64, 2, groups=8, spread=0.3),
    "30 groups, Poisson": regression(3, 150, 3, groups=30),
    "mixture, apart": mixture(300, 5),
    "mixture, close": mixture(120, 2.5),
    "series, centred": series(200, 0.5, 0),
    "series, offset": series(200, 0.6, 4),
    "series, near a unit root": series(60, 0.95, 0),
    "covariance, 200": covariance(200, 0.2),
    "covariance, 20": covariance(20, 0.7),
}


def program(name, cmdstan, directory):
    path = directory / name
    if not path.exists():
        shutil.copy(Path(__file__).parent / "models" / f"{name}.stan", directory)
        subprocess.run(["make", "-C", cmdstan, "O=1", path], check=True, capture_output=True)
    return path


def output(program, arguments, data, seed, path):
    """Return the path of a method's output, or None if Stan gave up."""
    failure = path.with_suffix(".failed")
    if not path.exists() and not failure.exists():
        rest = ["data", f"file={data}", "random", f"seed={seed}", "output", f"file={path}"]
        if subprocess.run([program, *arguments.split(), *rest], capture_output=True).returncode:
            failure.touch()
    return None if failure.exists() else path


def fits(name, cmdstan, directory, seeds):
    """Yield each fit of a posterior, with its method and the long run."""
    model, values = POSTERIORS[name]
    stan, folder = program(model, cmdstan, directory), directory / str([*POSTERIORS].index(name))
    folder.mkdir(exist_ok=True)
    data = folder / "data.json"
    data.write_text(json.dumps(values, default=np.ndarray.tolist))
    exact = output(stan, "sample num_samples=20000 adapt delta=0.9", data, 1, folder / "nuts.csv")
    mode = output(stan, "optimize jacobian=true", data, 1, folder / "mode.csv")
    for number, (method, arguments) in enumerate(METHODS.items()):
        for seed in seeds:
            path = folder / f"fit-{number}-{seed}.csv"
            if output(stan, arguments.format(mode=mode), data, seed, path):
                yield method, path, exact


def draws_of(path):
    """Return each variable's draws, in the order of the file."""
    table = pd.read_csv(path, comment="#", skipinitialspace=True)
    return table.iloc[int("log_g__" in table) :].filter(regex="[^_]$").to_numpy()


def judged(path, exact):
    """Return a fit's verdict, its largest error, and its lowest sd ratio, true and estimated."""
    own, varies = draws_of(path), exact.std(axis=0) > 1e-6
    own, exact = own[:, varies], exact[:, varies]
    grid = (np.arange(1000) + 0.5) / 1000
    gaps = np.quantile(own, grid, axis=0) - np.quantile(exact, grid, axis=0)
    found = wassdiag.check(path).runs[0]
    return {
        "verdict": found.verdict,
        "variables": own.shape[1],
        "error": np.max(np.sqrt((gaps**2).mean(axis=0)) / exact.std(axis=0)),
        "ratio": np.min(own.std(axis=0) / exact.std(axis=0)),
        "estimated": min(
            (one.sd_ratio.value for one in found.summary if one.sd_ratio), default=np.nan
        ),
    }


def figures(fits):
    """Return a row for each class of fit that has a target."""
    is_gaussian = fits.posterior.str.contains("offset")
    narrow = fits[
        is_gaussian & fits.method.str.contains("mean-field") & fits.ratio.between(0.08, 0.5)
    ]
    classes = {
        "some variable is off by 0.5 sd or more": fits[fits.error >= 0.5],
        "the worst is off by 0.15 to 0.5 sd": fits[fits.error.between(0.15, 0.5)],
        "every variable is within 0.15 sd": fits[fits.error < 0.15],
        "the same, up to 20 variables": fits[(fits.error < 0.15) & (fits.variables <= 20)],
        "mean-field, with an sd of half or less": narrow,
    }
    error = f"{(narrow.estimated / narrow.ratio - 1).abs().median():.0%}"
    return [
        {"fits": name, "number": len(some)}
        | {one: f"{(some.verdict == one).mean():.0%}" for one in ("pass", "inconclusive", "fail")}
        | {"error in the worst sd": error if some is narrow else ""}
        for name, some in classes.items()
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cmdstan", type=Path)
    parser.add_argument("directory", type=Path)
    parser.add_argument("--replicates", type=int, default=3)
    parser.add_argument("--seed", type=int, default=10_000, help="tune below this")
    options, rows = parser.parse_args(), []
    options.directory.mkdir(exist_ok=True)
    seeds, exact_draws = range(options.seed, options.seed + options.replicates), cache(draws_of)
    for name in POSTERIORS:
        for method, path, exact in fits(name, options.cmdstan, options.directory.resolve(), seeds):
            rows.append({"posterior": name, "method": method} | judged(path, exact_draws(exact)))
            print(*rows[-1].values(), sep="  ", file=sys.stderr)
    print(markdown.table(figures(pd.DataFrame(rows))))


if __name__ == "__main__":
    main()
