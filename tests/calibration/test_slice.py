"""A quick slice of the study. It fails when a rate is surely worse than its target."""

import pytest
from scipy.stats import binom

from tests.calibration.study import CELLS, TARGETS, name, replicate

SLICE = {
    "null: Gaussian, 4 × 1000, 10, 0, 0.9": 80,
    "null: Gaussian, 4 × 1000, 1, 0.9, 0.9": 80,
    "apart: skewed, 32 × 100, 1, 0.9, 0": 80,
    "apart: Gaussian, 4 × 1000, 1, 0.5, weights": 80,
    "converge: 4 × 1000, 0.9, overdispersed": 20,
    "broken: random walk, 4 × 400": 10,
    "distance: exponential, its Gaussian fit, rotated, 10, 0.8, 0": 30,
    "distance: log-gamma(2), its Gaussian fit, 100, 0.8, 0": 8,
    "alike: exponential, 1, 0.9, 0": 100,
    "unit-free: N(0, I), a third as wide, 6, 0.9, 0": 20,
    "same: a funnel, 10, 0.8, short": 20,
    "direction: Gaussian, condition 1e+08, 2, 0.9, 0, shifted by 0.5": 20,
    "any: Gaussian, condition 100, 2, 0.8, 0, narrower": 20,
    "mixing: Gaussian, shifted, 256 × 150 × 1, 0.9, 5%": 30,
    "healthy: exponential, 2, 0.6": 30,
    "sound: Gaussian, condition 1e6, 4 × 1000 × 10, 0.65": 10,
    "thin: Gaussian, condition 1e+06, 10, 0.65, one chain is 1 sd off": 10,
    "odd chain: one chain has a correlation of 0.6, 10, 0.6": 10,
    "check healthy: 4 × 1000 × 10, lag-one 0.65": 30,
    "check healthy: 1024 × 20 × 5, lag-one 0.9": 5,
    "check longer: 1 variable, lag-one 0.85, 800": 20,
    "check looks: a drift of 8 sd in all": 3,
    "race floor: 0.5, 2.39%, 4 × 2000 × 1": 30,
    "race cost: normal, lag-one 0, 4 × 1000 × 10, 10000": 20,
    "power: a shift of 0.25 sd in one of 50 variables": 3,
}


@pytest.mark.slow
@pytest.mark.parametrize(("title", "count"), SLICE.items())
def test_cell(title, count):
    (cell,) = (cell for cell in CELLS if name(cell) == title)
    figures = cell.summarise([replicate(cell, number) for number in range(count)])
    for key in figures.keys() & TARGETS.keys():
        low, high = TARGETS[key]
        # The worst of a trace's 40 or so rates has as many chances to be low.
        chance = 0.001 / 40 if "worst" in key else 0.001
        if isinstance(figures[key], str):
            continue  # it has no target in this cell
        if "width" in key:
            high *= 1 + 3 / (2 * count) ** 0.5  # three errors of a standard deviation
        elif "ratio" not in key:
            low, high = (
                binom.ppf(chance, count, low) / count,
                binom.isf(chance, count, high) / count,
            )
        assert low <= figures[key] <= high, key
