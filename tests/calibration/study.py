"""The calibration study: python -m tests.calibration.study"""

import argparse
import re
import sys
import time
import zlib
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from unittest import mock

import numpy as np
from threadpoolctl import threadpool_limits

from tests import markdown
from tests.calibration import (
    cells,
    check_cells,
    distance_cells,
    fit_cells,
    health_cells,
    hidden_cells,
    race_cells,
    region_cells,
    short_chain_cells,
    transient_cells,
    unit_free_cells,
    verify_cells,
)

CELLS = [
    *cells.CELLS,
    *distance_cells.DISTANCE_CELLS,
    *hidden_cells.HIDDEN_CELLS,
    *unit_free_cells.UNIT_FREE_CELLS,
    *region_cells.REGION_CELLS,
    *transient_cells.TRANSIENT_CELLS,
    *health_cells.HEALTH_CELLS,
    *check_cells.CHECK_CELLS,
    *short_chain_cells.SHORT_CHAIN_CELLS,
    *fit_cells.FIT_CELLS,
    *race_cells.RACE_CELLS,
    *verify_cells.VERIFY_CELLS,
]

# The range that each figure must lie in.
TARGETS = {
    "U covers": (0.93, 1),
    "check passes": (0, 0.03),
    "converge passes": (0, 0.03),
    "short chains pass": (0.9, 1),
    "one draw passes": (0.85, 1),
    "L covers": (0.93, 1),
    "U width": (0, 1.5),
    "L width": (0, 1.5),
    "false alarm": (0, 0.05),
    "wrong pass": (0, 0.05),
    "caught": (0.9, 1),
    "bracket holds": (0.9, 1),
    "passes": (0, 0),
    "ratio": (0.85, 1.2),
    "interval holds": (0.9, 1),
    "upper ratio": (0, 1),
    "bound holds": (0.95, 1),
    "named": (0, 0.05),
    "right order": (0.95, 1),
    "U worst": (0.92, 1),
    "time ratio": (0.85, 1.15),
    "within 30%": (0.9, 1),
    "no transient": (0.95, 1),
    "passes 10%": (0.8, 1),
    "said to disagree": (0, 0.02),
    "found and named": (0.95, 1),
    "chain named": (0.9, 1),
    "passes by the estimate": (0, 0),
    "ratio of a map's effect to the error": (0, 0.1),
    "units or combination": (0, 0.02),
    "differences found": (0, 0.05),
    "passes any 10%": (0.9, 1),
    "wrong fail": (0, 0.05),
    "combination named": (0.9, 1),
    "any such warning": (0, 0.03),
    "thin flaw named": (0.9, 1),
    "holds or voids": (0.9, 1),
    "ratio of the move to the error": (0, 1),
    "cost ratio": (0.9, 1.1),
    "order claimed": (0, 0.05),
    "floor ratio": (0.8, 1.2),
    "floor holds": (0.9, 1),
    "an exact sampler gets never": (0, 0.03),
    "a pass": (0.97, 1),
    "a fail": (0, 0.01),
    "no pass": (0.97, 1),
    "cause named": (0.9, 1),
    "then has the ESS": (0.8, 1),
    "ratio of advice to need": (0, 2.5),
    "any pass": (0, 0.05),
    "a region shows it": (0.9, 1),
    "called missing, and sized": (0.9, 1),
    "any region": (0, 0.02),
    "an exact sampler passes": (0.93, 1),
    "a fit's wrong fail": (0, 0.03),
    "a near fit passes": (0.8, 1),
    "a narrow fit fails": (0.9, 1),
    "error in the worst sd": (0, 0.2),
    "verify fails wrongly": (0, 0),
    "a correct sampler passes": (0.99, 1),
    "ratio of draws to need": (0, 3),
}


def name(cell):
    return f"{cell.table}: {', '.join(map(str, cell.labels().values()))}"


def replicate(cell, number):
    return cell.replicate(np.random.default_rng([zlib.crc32(name(cell).encode()), number]))


def replicates_of(cell, share):
    usual = getattr(cell, "replicates", 400)
    return max(round(share * usual), min(usual, 2))


def _replicate_at(place, number):
    """Cells hold closures, which cannot be sent to a process."""
    # The processes already fill the cores, and no result depends on the number of threads.
    with threadpool_limits(1), mock.patch("wassdiag.workers._usable_cores", return_value=1):
        return replicate(CELLS[place], number)


def is_ratio(key):
    return "width" in key or "ratio" in key


def shown(key, value):
    if not isinstance(value, float):
        return value
    text = f"{value:.2f}" if is_ratio(key) else f"{value:.1%}"
    low, high = TARGETS.get(key, (0, np.inf))
    return text if low <= value <= high else f"**{text}** (miss)"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, help="for each cell; by default 40 to 400")
    parser.add_argument("--share", type=float, default=1, help="of each cell's usual replicates")
    parser.add_argument("--only", default="", help="run the cells whose name matches this pattern")
    parser.add_argument("--first", type=int, default=10_000, help="the first seed; tune below it")
    options = parser.parse_args()
    tables = defaultdict(list)
    with ProcessPoolExecutor() as pool:
        for place, cell in enumerate(CELLS):
            if not re.search(options.only, name(cell)):
                continue
            started = time.perf_counter()
            count = options.replicates or replicates_of(cell, options.share)
            seeds = range(options.first, options.first + count)
            rows = list(pool.map(partial(_replicate_at, place), seeds, chunksize=2))
            figures = {key: shown(key, value) for key, value in cell.summarise(rows).items()}
            tables[cell.table].append(cell.labels() | figures)
            warnings = dict(Counter(code for row in rows for code in row.get("warnings", ())))
            seconds = f"{time.perf_counter() - started:.0f} s"
            print(name(cell), *figures.values(), warnings, seconds, sep="  ", file=sys.stderr)
    for title, rows in tables.items():
        print(f"## {title}\n\n{markdown.table(rows)}\n")


if __name__ == "__main__":
    main()
