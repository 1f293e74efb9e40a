"""The calibration study: python -m tests.calibration.study"""

import argparse
import sys
import time
import zlib
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from tests import markdown
from tests.calibration.cells import CELLS

# The range that each figure must lie in.
TARGETS = {
    "U covers": (0.93, 1),
    "L covers": (0.93, 1),
    "U width": (0, 1.5),
    "L width": (0, 1.5),
    "false alarm": (0, 0.06),
    "wrong pass": (0, 0.05),
    "caught": (0.9, 1),
    "bracket holds": (0.9, 1),
    "passes": (0, 0),
}


def name(cell):
    return f"{cell.table}: {', '.join(map(str, cell.labels().values()))}"


def replicate(cell, number):
    return cell.replicate(np.random.default_rng([zlib.crc32(name(cell).encode()), number]))


def shown(key, value):
    if not isinstance(value, float):
        return value
    text = f"{value:.2f}" if "width" in key else f"{value:.1%}"
    low, high = TARGETS.get(key, (0, np.inf))
    return text if low <= value <= high else f"**{text}** (miss)"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=400)
    parser.add_argument("--only", default="", help="run the cells whose name holds this text")
    options = parser.parse_args()
    tables = defaultdict(list)
    with ProcessPoolExecutor() as pool:
        for cell in (cell for cell in CELLS if options.only in name(cell)):
            started = time.perf_counter()
            rows = list(pool.map(partial(replicate, cell), range(options.replicates), chunksize=4))
            figures = {key: shown(key, value) for key, value in cell.summarise(rows).items()}
            tables[cell.table].append(cell.labels() | figures)
            warnings = dict(Counter(code for row in rows for code in row.get("warnings", ())))
            seconds = f"{time.perf_counter() - started:.0f} s"
            print(name(cell), *figures.values(), warnings, seconds, sep="  ", file=sys.stderr)
    for title, rows in tables.items():
        print(f"## {title}\n\n{markdown.table(rows)}\n")


if __name__ == "__main__":
    main()
