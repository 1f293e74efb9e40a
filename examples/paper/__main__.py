"""Run the paper's experiments, and write a figure and a table for each."""

import argparse
import importlib
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from examples.paper.work import Work

EXPERIMENTS = (
    "centring",
    "overdispersion",
    "langevin_bias",
    "logistic",
    "half_t",
    "gibbs",
    "langevin_mixing",
    "volatility",
    "two_modes",
)
TAKE_DATA = ("logistic", "half_t")


def read_table(path):
    data = np.genfromtxt(path, delimiter=",", ndmin=2)
    data = data[~np.isnan(data).all(axis=1)]  # a header is read as a row that holds no number
    if not data.size or not np.isfinite(data).all():
        raise SystemExit(f"{path} has missing values. Give a comma-separated table of numbers.")
    return data


def run(name, size, directory, data=None, pool=None):
    """One experiment's findings as Markdown, once its files are written."""
    module = importlib.import_module(f"examples.paper.experiments.{name}")
    options = {"data": read_table(data)} if data else {}
    started, work = time.process_time(), Work(directory / "pieces", pool)
    outcome = module.run(np.random.default_rng(0), work, **module.SIZES[size], **options)
    minutes = (time.process_time() - started + work.seconds_elsewhere) / 60
    stem = f"{name}-{data.name.partition('.')[0]}" if data else name
    outcome.figure.savefig(directory / f"{stem}.png", dpi=150)
    outcome.table.to_csv(directory / f"{stem}.csv", index=False, float_format="%.5g")
    rows = [
        f"| {claim} | {rule} | {measured} | {'yes' if agrees else '**no**'} |"
        for claim, rule, measured, agrees in outcome.findings
    ]
    heading = f"## {stem} ({minutes:.1f} minutes of one core)\n\n{module.SIZES[size]}\n"
    columns = "| the paper | rule | measured | agrees |", "| --- | --- | --- | --- |"
    return "\n".join([heading, *columns, *rows, ""])


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m examples.paper", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(EXPERIMENTS)}; default all")
    for size, meaning in (("full", "the paper's sizes"), ("tiny", "a smoke test")):
        parser.add_argument(
            f"--{size}", dest="size", action="store_const", const=size, help=meaning
        )
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("paper-results"),
        help="the directory to fill; a stopped run resumes from its folder pieces/",
    )
    parser.add_argument(
        "--data", type=Path, help="a CSV file for a regression, with the response last"
    )
    parser.add_argument("--jobs", type=int, help="processes for the pieces; default all cores")
    options = parser.parse_args(arguments)
    if unknown := set(options.names) - set(EXPERIMENTS):
        parser.error(f"no experiment is called {', '.join(sorted(unknown))}")
    if options.data and not (len(options.names) == 1 and options.names[0] in TAKE_DATA):
        parser.error(f"--data goes with one experiment: {' or '.join(TAKE_DATA)}")
    if options.data and not options.data.is_file():
        parser.error(f"{options.data} does not exist")
    with ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn")) as pool:
        for name in options.names or EXPERIMENTS:
            print(
                run(name, options.size or "default", options.output, options.data, pool), flush=True
            )


if __name__ == "__main__":
    main()
