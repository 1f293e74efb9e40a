import numpy as np
import pandas as pd
import pytest

import wassdiag
from tests.helpers import codes
from wassdiag.diagnostics.inspect import inspect

VALUES = np.arange(3) + np.tile([[-0.5], [0.5]], (10, 1))
ARRAYS = {"p": VALUES[None]}


def table(*names):
    return pd.DataFrame(VALUES, columns=names)


@pytest.mark.parametrize(
    ("source", "index_from", "picked", "warns"),
    [
        (ARRAYS, None, 1, True),
        (ARRAYS, 1, 1, False),
        (ARRAYS, 0, 2, False),
        (table("p.1", "p.2", "p.3"), None, 1, False),
        (table("p.1", "p.2", "p.3"), 0, 2, False),
        (table("p[0]", "p[1]", "p[2]"), None, 2, False),
        (table("p[0]", "p[1]", "p[2]"), 1, 1, False),
        (table("p[u]", "p[v]", "p[w]"), 0, 2, False),
    ],
)
def test_which_element_a_number_picks(source, index_from, picked, warns):
    found = inspect(source, var="p[2]", index_from=index_from)
    assert [one.mean for one in found.summary] == [picked]
    assert ("numbered-from-one" in codes(found)) == warns


def test_the_report_says_how_elements_are_numbered():
    runs = table("p.1", "p.2", "p.3"), ARRAYS
    default, from_zero = wassdiag.bias(*runs), wassdiag.bias(*runs, index_from=0)
    assert (default.renumbered, "numbered from 1" in str(default)) == (True, True)
    assert (from_zero.renumbered, from_zero.variables) == (False, ("p[0]", "p[1]", "p[2]"))
    assert default.estimates == from_zero.estimates


def test_years_keep_their_numbers():
    names = "p[2020]", "p[2021]", "p[2022]"
    assert wassdiag.read(table(*names), index_from=0).variables == names
