"""Fit one applied model: python -m tests.calibration.applied.fitting tuning.NAME DIRECTORY

It needs the model's library and ArviZ, or CmdStan in the directory that $CMDSTAN names. The project
installs none of them. Whatever is not given is left at the library's default, with four chains.
"""

import argparse
import hashlib
import importlib
import json
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

CHAINS = 4


def given(**settings):
    return {name: value for name, value in settings.items() if value is not None}


def compiled(program):
    """Return a Stan program's executable, which is kept for the next fit."""
    path = Path(tempfile.gettempdir(), "stan-programs", hashlib.sha1(program.encode()).hexdigest())
    path = path.with_name(f"model_{path.name[:12]}")
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        path.with_suffix(".stan").write_text(program)
        subprocess.run(["make", "-s", "-C", os.environ["CMDSTAN"], "O=1", path], check=True)
    return path


def as_json(values, path):
    path.write_text(json.dumps(values, default=lambda one: one.tolist()))
    return path


def with_stan(model, asked, folder):
    def words(**settings):
        return [f"{name}={value}" for name, value in given(**settings).items()]

    (program, data), scratch = model, folder.parent / f"{folder.name}-inputs"
    scratch.mkdir(exist_ok=True)
    command = [
        compiled(program),
        "sample",
        *words(num_chains=CHAINS, num_samples=asked.draws, num_warmup=asked.warmup),
        "adapt",
        *words(delta=asked.target),
        *("algorithm=hmc", "engine=nuts"),
        *words(max_depth=asked.depth, metric="dense_e" if asked.dense else None),
        *("data", f"file={as_json(data, scratch / 'data.json')}"),
        *words(init=asked.start),
        *("random", f"seed={asked.seed}", "output", f"file={folder / 'output.csv'}"),
    ]
    subprocess.run(command, check=True, capture_output=True)


def start_of(asked, names):
    values = json.loads(asked.start.read_text())
    return {name: np.array(values[name]) for name in names if name in values}


def with_pymc(model, asked, folder):
    import pymc

    settings = given(draws=asked.draws, tune=asked.warmup, target_accept=asked.target)
    if asked.depth:
        settings["max_treedepth"] = asked.depth
    if asked.start:
        settings["initvals"] = start_of(asked, [one.name for one in model.free_RVs])
    # By default PyMC jitters the start, which could leave the mode again.
    settings["init"] = ("" if asked.start else "jitter+") + (
        "adapt_full" if asked.dense else "adapt_diag"
    )
    quiet = {"progressbar": False, "compute_convergence_checks": False, "cores": 1}
    fit = pymc.sample(model=model, chains=CHAINS, random_seed=asked.seed, **settings, **quiet)
    fit.to_netcdf(folder / "fit.nc")


def with_numpyro(model, asked, folder):
    import arviz
    import jax
    from numpyro.infer import MCMC, NUTS, init_to_value

    settings = given(target_accept_prob=asked.target, max_tree_depth=asked.depth)
    if asked.start:
        values = start_of(asked, json.loads(asked.start.read_text()))
        settings["init_strategy"] = init_to_value(values=values)
    mcmc = MCMC(
        NUTS(model, dense_mass=asked.dense, **settings),
        num_warmup=asked.warmup or 1000,
        num_samples=asked.draws or 1000,
        num_chains=CHAINS,
        # This compiles the model once, and runs the chains one after another.
        chain_method=lambda run: lambda starts: jax.lax.map(run, starts),
        progress_bar=False,
    )
    fields = ("energy", "num_steps", "potential_energy") if asked.statistics else ()
    mcmc.run(jax.random.key(asked.seed), extra_fields=fields)
    arviz.from_numpyro(mcmc, log_likelihood=False).to_netcdf(folder / "fit.nc")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("directory", type=Path)
    parser.add_argument("--mended", nargs="*", default=[], help="the faults to rewrite")
    for name in ("draws", "warmup", "depth"):
        parser.add_argument(f"--{name}", type=int)
    parser.add_argument("--target", type=float, help="the target acceptance rate")
    parser.add_argument("--dense", action="store_true", help="use a dense mass matrix")
    parser.add_argument("--start", type=Path, help="a JSON file of the parameters' first values")
    parser.add_argument("--statistics", action="store_true", help="save NumPyro's extra fields")
    parser.add_argument("--seed", type=int, default=1)
    asked = parser.parse_args()
    module = importlib.import_module(f"tests.calibration.applied.{asked.model}")
    asked.directory.mkdir(parents=True, exist_ok=True)
    fit = {"stan": with_stan, "pymc": with_pymc, "numpyro": with_numpyro}[module.LIBRARY]
    fit(module.model(frozenset(asked.mended)), asked, asked.directory.resolve())


if __name__ == "__main__":
    main()
