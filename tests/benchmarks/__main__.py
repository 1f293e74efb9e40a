"""The benchmarks: python -m tests.benchmarks [SECTION...]"""

import argparse
import importlib
import os

from tests import markdown

SECTIONS = {
    "peers": "solver",
    "products": "solver",
    "scaling": "solver",
    "work": "commands",
    "reading": "reading",
    "racing": "racing",
    "checking": "checking",
    "solver_against_release": "release",
    "skewed_clouds_against_release": "release",
    "commands_against_release": "release",
    "large_jobs_against_release": "release",
    "bias_against_release": "release",
    "converge_against_release": "release",
    "many_chains_against_release": "release",
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default all")
    # Before NumPy loads, and for the processes that measure memory too.
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    for section in parser.parse_args().sections or SECTIONS:
        module = importlib.import_module(f"tests.benchmarks.{SECTIONS[section]}")
        print(f"## {section}\n\n{markdown.table(getattr(module, section)())}\n", flush=True)
