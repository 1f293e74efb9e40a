"""Run the paper's experiments, and write a figure and a table for each."""

import argparse
import importlib
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

# The slowest come first, so that they do not run alone at the end.
EXPERIMENTS = (
    "volatility",
    "half_t",
    "centring",
    "overdispersion",
    "langevin_bias",
    "langevin_mixing",
    "gibbs",
    "logistic",
    "two_modes",
)
TAKE_DATA = ("logistic", "half_t")


def run(name, size, directory, data=None):
    """One experiment's findings as Markdown, once its files are written."""
    module = importlib.import_module(f"examples.paper.experiments.{name}")
    started, settings = time.perf_counter(), module.SIZES[size]
    options = {"data": np.genfromtxt(data, delimiter=",")} if data else {}
    if data:  # a header is read as a row that holds no number
        options["data"] = options["data"][~np.isnan(options["data"]).all(axis=1)]
        if not np.isfinite(options["data"]).all():
            raise SystemExit(f"{data} has missing values. Give a comma-separated table of numbers.")
    with threadpool_limits(1):
        outcome = module.run(np.random.default_rng(0), **settings, **options)
    outcome.figure.savefig(directory / f"{name}.png", dpi=150)
    outcome.table.to_csv(directory / f"{name}.csv", index=False, float_format="%.5g")
    rows = [
        f"| {claim} | {measured} | {'yes' if agrees else '**no**'} |"
        for claim, measured, agrees in outcome.findings
    ]
    heading = f"## {name} ({time.perf_counter() - started:.0f} s)\n\n{settings}\n"
    return "\n".join(
        [heading, "| the paper | measured | agrees |", "| --- | --- | --- |", *rows, ""]
    )


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m examples.paper", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(EXPERIMENTS)}; default all")
    parser.add_argument(
        "--full", dest="size", action="store_const", const="full", help="the paper's sizes"
    )
    parser.add_argument(
        "--tiny", dest="size", action="store_const", const="tiny", help="a smoke test"
    )
    parser.add_argument(
        "--output", type=Path, default=Path("paper-results"), help="the directory to fill"
    )
    parser.add_argument(
        "--data", type=Path, help="a CSV file for a regression, with the response last"
    )
    options = parser.parse_args(arguments)
    if unknown := set(options.names) - set(EXPERIMENTS):
        parser.error(f"no experiment is called {', '.join(sorted(unknown))}")
    if options.data and not (len(options.names) == 1 and options.names[0] in TAKE_DATA):
        parser.error(f"--data goes with one experiment: {' or '.join(TAKE_DATA)}")
    if options.data and not options.data.is_file():
        parser.error(f"{options.data} does not exist")
    options.output.mkdir(parents=True, exist_ok=True)
    task = partial(run, size=options.size or "default", directory=options.output, data=options.data)
    # At full size, one experiment at a time is all that memory allows.
    with ProcessPoolExecutor(1 if options.size == "full" else 2) as pool:
        for report in pool.map(task, options.names or EXPERIMENTS):
            print(report, flush=True)


if __name__ == "__main__":
    main()
