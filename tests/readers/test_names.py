import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wassdiag
from tests.helpers import recording_of
from wassdiag.readers.matching import match_variables
from wassdiag.readers.names import parse_names

PIECES = ["b", "x1", "0", "1", "5", "05", "00", ".", "..", "[", "]", ",", ", ", "][", "_", "u"]
NUMBERS = st.sampled_from(["0", "1", "2", "5", "05", "50", "005"])
NAMES = st.one_of(
    st.lists(st.sampled_from(PIECES), min_size=1, max_size=6).map("".join).map("b{}".format),
    st.builds("b{}.{}".format, NUMBERS, NUMBERS),
    st.builds("b[{}]".format, NUMBERS),
    st.builds("b.{}..{}.".format, NUMBERS, NUMBERS),
).map(str.strip)


def table(names):
    return recording_of(pd.DataFrame(np.full((2, len(names)), 0.5), columns=names))


@pytest.mark.slow
@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.lists(NAMES.filter(lambda name: "__" not in name), min_size=2, max_size=8, unique=True))
def test_distinct_columns_never_share_a_key(names):
    try:
        recording = table(names)
    except wassdiag.InputError as error:
        refusal = str(error)
    else:
        assert len(set(recording.names)) == len(names)
        assert match_variables(recording, recording) == {k: k for k in range(len(names))}
        return
    assert "more than one column" in refusal


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("b_dose0.05 b_dose0.5", "b_dose0.05 b_dose0.5"),
        ("b_dose1.0 b_dose1.5 b_dose2.0", "b_dose1.0 b_dose1.5 b_dose2.0"),
        ("x2.1 x2.2 x3.7.", "x2[1] x2[2] x3[7]"),
        ("x.1..2. x.2.1. x.2.2", "x[1,2] x[2,1] x[2,2]"),
        ("b[05] b[5] beta.7", "b[05] b[5] beta[7]"),
        ("t[2020-01-02T00:00:00.000000000]", "t[2020-01-02]"),
    ],
)
def test_names(written, shown):
    assert [variable.name for variable in parse_names("", written.split())] == shown.split()


def test_names_mangled_by_r_match_their_originals():
    pairs = match_variables(table(["x[1, 2]", "x[2, 1]"]), table(["x.2..1.", "x.1..2."]))
    assert pairs == {0: 1, 1: 0}
