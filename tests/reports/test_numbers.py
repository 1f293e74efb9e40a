import pytest

from wassdiag.reports.content.outline import thinned
from wassdiag.rounding import rounded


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
