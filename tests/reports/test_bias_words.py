import re

import numpy as np
import pytest

import wassdiag
from wassdiag.rounding import shown


def words(result):
    return " ".join(str(result).split())


def test_one_bad_variable_is_named_after_a_pass(rng):
    x, y = rng.normal(size=(2, 4, 300, 20)) * np.r_[0.01, np.ones(19)]
    y[..., 0] += 0.02
    result = wassdiag.bias(x, y, tolerance="20%")
    assert result.verdict == "pass"
    shift = float(re.search(r"its own yardstick: x\[1\] is (\S+) sd too high\.", words(result))[1])
    assert shift == pytest.approx(2, abs=0.2)


def test_the_table_has_at_most_ten_variables(rng):
    x, y = rng.normal(size=(2, 4, 200, 14))
    text = str(wassdiag.bias(x, y + np.r_[np.ones(12), 0, 0]))
    assert len(re.findall(r"(?m)^x\[\d+\] .* mean", text)) == 10
    assert "10 of 12 variables that differ" in text


@pytest.mark.parametrize("judge", ["bounds", "estimate"])
@pytest.mark.parametrize("tolerance", [0.1, 5])
def test_sentences_quote_the_table(judge, tolerance, rng):
    x, y = rng.normal(size=(2, 4, 200, 3))
    text = str(wassdiag.bias(x, y * [1, 0.3, 1] + [0.7, 0, 0], tolerance=tolerance, judge=judge))
    tables, closing = re.split(r"(?m)^(?:PASS|FAIL):", text)
    # What only the sentences have: the tolerance, and the distance in standard deviations.
    closing = re.sub(r"tolerance of \S+|off by \S+ sd", "", " ".join(closing.split()))
    quoted = set(re.findall(r"\d+\.\d+|\d+%", closing))
    assert len(quoted) >= 7
    assert quoted <= set(re.findall(r"\d+\.\d+|\d+%", tables))


def test_a_limit_is_not_quoted_when_rounding_takes_it_past_the_tolerance(rng):
    runs = rng.normal(size=(2, 4, 100, 2)) + np.array([0, 1])[:, None, None, None]
    distance = wassdiag.bias(*runs).distance
    low, high = distance.ci
    for tolerance, verdict in ((high, "pass"), (low * (1 - 1e-9), "fail")):
        result = wassdiag.bias(*runs, tolerance=tolerance, judge="estimate")
        limit = shown(distance).high if verdict == "pass" else shown(distance).low
        keeps_its_side = (float(limit) <= tolerance) == (verdict == "pass")
        assert result.verdict == verdict
        assert ("just" in result.reason) != keeps_its_side
