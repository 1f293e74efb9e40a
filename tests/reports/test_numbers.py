import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wassdiag
from tests.helpers import AWKWARD_COLUMNS, awkward_run
from wassdiag.estimate import Estimate
from wassdiag.reports.content.any_result import pages_of
from wassdiag.reports.content.outline import thinned
from wassdiag.rounding import in_order, number_format, rounded, shown, shown_as_share, shown_in_sd


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.025234, 0.0072, "0.0252"),
        (1234.5, 260, "1230"),
        (-0.00001, 0.02, "0.000"),
        (2.5234e-16, 7.2e-17, "2.52e-16"),
        (2.5234e14, 7.2e13, "2.52e+14"),
        (0, 0, "0"),
    ],
)
def test_rounding_to_the_error(value, error, text):
    assert rounded(value, error) == text


@pytest.mark.parametrize("focus", [0, 10, 700, 5000])
def test_a_long_trace_has_about_twenty_rows(focus):
    rows = thinned(1000, focus, keep=[123])
    assert {0, 123, 999} <= set(rows)
    assert 15 <= len(rows) <= 22


SIZES = st.floats(-1e9, 1e9) | st.floats(-3, 3) | st.sampled_from([0.0, 0.6, 0.7, 99.999, 1e-7])
RISING = st.lists(SIZES, min_size=3, max_size=3).map(sorted)
NUMBER = r"(-?\d(?:[\d.]|,\d{3})*(?:e[+-]\d+)?)%?"


def is_rising(*texts):
    numbers = [float(re.sub("[,%]", "", text)) for text in texts]
    return numbers == sorted(numbers)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(RISING, st.lists(st.floats(0, 1e3), min_size=3, max_size=3))
def test_figures_keep_their_order_however_they_are_rounded(values, errors):
    formats = list(map(number_format, values, errors))
    assert is_rising(*in_order(values, formats))
    low, middle, high = values
    for written in shown, shown_as_share, shown_in_sd:
        text = written(Estimate(middle, None, (low, high)))
        assert is_rising(text.low, text.value, text.high)


def printed_triples(result):
    """Every figure in a report's tables that has an interval, between that interval's limits."""
    for page in pages_of(result, complete=False) + pages_of(result, complete=True):
        for row in (row for table in page.tables for row in table.rows):
            for pattern in r"{0} \({0}, {0}\)", r"{0} \| {0} to {0}":
                found = re.findall(r"(?<=\| )" + pattern.format(NUMBER), f"| {' | '.join(row)}")
                yield from ((low, value, high) for value, low, high in found)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_no_report_puts_a_figure_outside_its_interval(seed):
    rng = np.random.default_rng(seed)
    kinds = rng.integers(len(AWKWARD_COLUMNS), size=3)
    x, y = (awkward_run(kinds, [40, 101], rng) for _ in range(2))
    # Slow chains have rough quantiles, and a wall ties the median to one end of the interval.
    walk = rng.normal(size=x.shape[:2]).cumsum(axis=1) * 10.0 ** rng.integers(-2, 3)
    walled = np.minimum(walk, np.quantile(walk, rng.uniform(0.2, 0.5)))
    options = {"axes": "chain,draw"}
    results = [
        wassdiag.check(np.dstack([x, walk, walled]), **options),
        wassdiag.compare(x, y, y + 1, **options),
        wassdiag.converge(x, **options),
    ]
    triples = [triple for result in results for triple in printed_triples(result)]
    assert len(triples) > 20
    assert [triple for triple in triples if not is_rising(*triple)] == []
