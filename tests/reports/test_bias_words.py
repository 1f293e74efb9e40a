import re

import numpy as np
import pytest

import wassdiag
from tests.helpers import words
from wassdiag.rounding import shown


def test_one_bad_variable_is_named_after_a_pass(rng):
    x, y = rng.normal(size=(2, 4, 300, 20)) * np.r_[0.01, np.ones(19)]
    y[..., 0] += 0.02
    result = wassdiag.bias(x, y, tolerance="20%")
    assert result.verdict == "pass"
    shift = float(re.search(r"Pass: .*: x\[1\] is (\S+) sd too high\.", words(result))[1])
    assert shift == pytest.approx(2, abs=0.2)


def test_the_table_has_at_most_eight_elements_of_an_array(rng):
    x, y = rng.normal(size=(2, 4, 200, 14))
    text = str(wassdiag.bias(x, y + np.r_[np.ones(12), 0, 0]))
    assert len(re.findall(r"(?m)^x\[\d+\] .*%", text)) == 8
    assert "12 of 14 variables differ" in " ".join(text.split())


@pytest.mark.parametrize("judge", ["bounds", "estimate"])
@pytest.mark.parametrize("tolerance", [0.1, 5])
def test_sentences_quote_the_table(judge, tolerance, rng):
    x, y = rng.normal(size=(2, 4, 200, 3))
    result = wassdiag.bias(x, y * [1, 0.3, 1] + [0.7, 0, 0], tolerance=tolerance, judge=judge)
    text = str(result)
    *opening, tables = text.split("\n\n", 2)
    sentences = " ".join(opening)
    # No table has the regions, so their sentence is held against the result itself.
    sentences, about_region = sentences.split("Clearest region:")
    region = result.regions[0]
    shares = [float(one) / 100 for one in re.findall(r"([\d.]+)%", about_region)]
    assert shares == pytest.approx([region.approximation, region.reference], rel=0.05)
    # What only the sentences have: the tolerance, the unit-free distance, and the joint findings.
    sentences = re.sub(
        r"tolerance of \S+|distance is about \S+|\(.*?\)|Worst .*", "", " ".join(sentences.split())
    )
    quoted = set(re.findall(r"\d+\.\d+%?|\d+%", sentences))
    assert len(quoted) >= 2
    assert quoted <= set(re.findall(r"\d+\.\d+%?|\d+%", tables))
    (fault,) = re.findall(r"x\[\d\] (?:is|has) (\S+)", sentences)
    assert fault in tables.split()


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
