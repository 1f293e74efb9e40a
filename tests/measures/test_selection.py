import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.helpers import recording_of
from wassdiag import InputError
from wassdiag.measures.selection import select


def read(data):
    return recording_of(data)


def columns(*names):
    return read(pd.DataFrame(np.full((3, len(names)), 0.5), columns=names))


def labelled(*labels):
    values = np.zeros((1, 3, len(labels)))
    return read(xr.Dataset({"b": (("chain", "draw", "k"), values)}, {"k": list(labels)}))


@pytest.mark.parametrize(
    ("first", "second", "order"),
    [
        (columns("b.1", "b.2"), columns("b[2]", "b[1]"), [1, 0]),
        (columns("b[0]", "b[1]"), columns("b[2]", "b[1]"), [1, 0]),
        (labelled("u", "v"), columns("b.2", "b.1"), [1, 0]),
        (labelled("u", "v"), labelled("v", "u"), [1, 0]),
        (labelled("u", "v"), columns("b[v]", "b[u]"), [1, 0]),
        (labelled(0, 1), labelled(1, 0), [1, 0]),
        (labelled(2020, 2021), columns("b[2021]", "b[2020]"), [1, 0]),
        (labelled(2020, 2021), columns("b.1", "b.2"), [0, 1]),
        (
            read(np.zeros((1, 3, 2, 2))),
            columns("b.1.1", "b.2.1", "b.1.2", "b.2.2"),
            [0, 2, 1, 3],
        ),
    ],
)
def test_matching(first, second, order):
    (one, other), _ = select([first, second])
    assert other.columns[np.argsort(one.columns)].tolist() == order


def test_named_axes_are_matched_in_any_order():
    data = xr.Dataset({"b": (("chain", "draw", "i", "j"), np.zeros((1, 3, 2, 2)))})
    (_, other), _ = select([read(data), read(data.transpose("j", "chain", "i", "draw"))])
    assert other.columns.tolist() == [0, 2, 1, 3]


def test_one_sided_variables_are_named():
    (run, _), (finding,) = select([columns("a", "b"), columns("c", "b", "a")])
    assert run.names == ("a", "b")
    assert (finding.code, finding.variables) == ("unmatched-variables", ("c",))


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        (columns("a"), columns("b"), "share no variable"),
        (read({"b": np.zeros((1, 4, 2, 3))}), read({"b": np.zeros((1, 4, 3, 2))}), "other orders"),
        (labelled("u", "v"), labelled("x", "y"), "share no variable"),
        (columns("b[0]", "b[1]", "b[2]"), columns("b[1]", "b[2]"), "numbered from 0"),
        (columns("a", "b"), read(np.zeros((1, 3, 3))), "matched by position"),
    ],
)
def test_what_cannot_be_matched_is_refused(first, second, message):
    with pytest.raises(InputError, match=message):
        select([first, second])


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({"var": "mu,m[1,2]"}, ["mu", "m[1,2]"]),
        ({"var": ["m"]}, ["m[1,1]", "m[1,2]"]),
        ({"var": "m.1.1"}, ["m[1,1]"]),
        ({"var": "b[2]"}, ["b[v]"]),
        ({"var": "m*", "exclude": "m[*,1]"}, ["mu", "m[1,2]"]),
        ({"exclude": ["m", "b[u]"]}, ["mu", "b[v]"]),
    ],
)
def test_patterns(options, names):
    (run,), _ = select([columns("mu", "m.1.1", "m.1.2", "b[u]", "b[v]")], **options)
    assert list(run.names) == names


@pytest.mark.parametrize("option", ["var", "exclude", "log"])
def test_a_pattern_that_matches_nothing_is_refused(option):
    with pytest.raises(InputError, match=f"--{option} typo matches no variable"):
        select([columns("mu")], **{option: "typo"})


def test_options_narrow_a_named_run_to_an_unnamed_one():
    runs, _ = select([columns("a", "extra", "b"), read(np.zeros((1, 3, 2)))], exclude="extra")
    assert [run.columns.tolist() for run in runs] == [[0, 2], [0, 1]]
